from fzn_symm._propagators.cardinality_flow import keep_listed as keep_listed
