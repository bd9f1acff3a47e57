from fzn_symm._propagators.matching import Matching as Matching
