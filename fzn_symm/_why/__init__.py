"""`symm why`: a minimal set of the modeller's constraints that has no solution."""
