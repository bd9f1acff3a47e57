from fzn_symm._symmetry.chain import Chain as Chain
from fzn_symm._symmetry.chain import Level as Level
