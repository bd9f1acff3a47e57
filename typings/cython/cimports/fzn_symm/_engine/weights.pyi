from fzn_symm._engine.weights import FailureWeights as FailureWeights
