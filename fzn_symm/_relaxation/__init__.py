"""A linear relaxation of the problem. An inexact LP only suggests multipliers, and `exact.py` does all the pruning."""
