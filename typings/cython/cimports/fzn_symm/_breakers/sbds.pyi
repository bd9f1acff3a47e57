from fzn_symm._breakers.sbds import SymmetricNogoods as SymmetricNogoods
