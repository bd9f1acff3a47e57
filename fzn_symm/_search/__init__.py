"""Branching, the path of decisions, and depth-first search."""
