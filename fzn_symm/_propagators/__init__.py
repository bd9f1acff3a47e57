"""A package for each family of constraints. Their `post_*` functions take variable numbers."""
