"""symm: a MiniZinc solver backend that breaks symmetry during search."""
