# cython: language_level=3
"""The constants of `variable.pxd`, for modules that are not compiled."""

from cython.cimports.fzn_symm._engine import variable

MAX_INT, INFINITE = variable.MAX_INT, variable.INFINITE
EQ, NE, LE, GE = variable.EQ, variable.NE, variable.LE, variable.GE
