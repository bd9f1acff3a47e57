"""One module for each way of breaking symmetry, and the choice among them."""
