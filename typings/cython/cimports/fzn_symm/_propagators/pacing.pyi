from fzn_symm._propagators.pacing import Paced as Paced
