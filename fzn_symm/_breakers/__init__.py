"""One module for each way of breaking symmetry."""
