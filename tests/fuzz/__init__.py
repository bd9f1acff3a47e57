"""A seeded tester of whole models against Gecode. It drives the commands, and knows nothing of the solver's insides.

A seed gives one model of one of the `families`, and a few combinations of `flags`. A model is made of `terms`, which
are at once MiniZinc text and Python functions, so any solver's solution can be checked again. A `trial` runs the
`solvers`, and the `verdicts` hold each of symm's claims against all the solutions that passed that check.
"""
