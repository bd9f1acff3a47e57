"""Checks solutions against the FlatZinc as it was read. Nothing here shares code with the propagators."""
