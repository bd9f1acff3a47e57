# cython: language_level=3
"""Each variable is at most, or if strict below, the next. Domain consistent if no variable repeats."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.reactions import PUSH_MAX, PUSH_MIN
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import ON_MAX, ON_MIN, i64


def post_increasing(s: Store, xs: tuple[int, ...], strict: bool) -> None:
    if strict and len(set(xs)) < len(xs):
        s.failed = True
        return
    chain = s.vars(xs)
    count: cython.int = chain.size()
    step: i64 = strict
    # A missing bound stays out of range after one step, so the store ignores it.
    for k in range(1, count):
        s.failed |= not s.set_min(chain[k], chain[k - 1].lo + step)
    for k in range(count - 1, 0, -1):
        s.failed |= not s.set_max(chain[k - 1], chain[k].hi - step)
    for k in range(1, count):
        if chain[k - 1].hi + step > chain[k].lo:
            s.react(chain[k - 1], ON_MIN, PUSH_MIN, chain[k], 0, step)
            s.react(chain[k], ON_MAX, PUSH_MAX, chain[k - 1], 0, -step)
