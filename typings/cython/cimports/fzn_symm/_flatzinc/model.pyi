from fzn_symm._flatzinc.model import Variable as Variable
