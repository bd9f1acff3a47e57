"""Finds and proves symmetries, as automorphisms of a graph of the constraints."""
