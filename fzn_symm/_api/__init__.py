"""`solve`: runs the solver as a child process, and turns its output into Python values."""
