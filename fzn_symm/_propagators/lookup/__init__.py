"""Constraints that are given by an array, a table or an automaton."""
