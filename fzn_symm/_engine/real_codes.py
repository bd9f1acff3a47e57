# cython: language_level=3
"""How the store holds real variables, for modules that are not compiled.

A real variable's values are *codes*: the bits of a double, which are in the order of the numbers. Search never fixes
one. A real goal also has a variable for its *step*, which is its cost rounded to the tolerance, and that is optimised.
"""

import cython
from cython.cimports.fzn_symm._engine import real
from cython.cimports.fzn_symm._engine.variable import i64

INFINITE_CODE, INFINITE_STEP = real.ENDLESS, real.LAST_STEP
ROW_SLACK, ROUNDING_SHARE, NEGLIGIBLE_SHARE = real.SLACK, real.ROUNDING, real.NEGLIGIBLE


def code_of(value: cython.double) -> int:
    return real.encoded(value)


def real_of(code: i64) -> float:
    return real.decoded(code)


def step_of(cost: cython.double) -> int:
    return real.step_of_cost(cost)


def top_of(step: i64) -> float:
    """The greatest cost that has this step."""
    return real.top_of_step(step)
