"""Successors, and their inverses."""
