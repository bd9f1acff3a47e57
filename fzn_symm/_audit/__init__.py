"""`symm audit`: whether a model's own breaking and redundant constraints lose anything."""
