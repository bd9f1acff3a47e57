# cython: language_level=3
"""The maximum or minimum of an array, to bounds consistency."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.store import CHEAP, LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, ON_BOUNDS, VarPtr, i64
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class Extremum(Propagator):
    """Written for the maximum. For the minimum, the helpers show every domain negated."""

    xs: vector[VarPtr]
    result: VarPtr
    negated: cython.bint

    def __init__(self, s: Store, xs: tuple[int, ...], result: int, negated: bool) -> None:
        self.xs, self.result, self.negated = s.vars(xs), s.var(result), negated
        s.add(self, CHEAP if len(xs) <= 8 else LINEAR)
        s.watch_all(self.xs, ON_BOUNDS, self)
        s.watch(self.result, ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        lo = hi = -INFINITE
        for x in self.xs:
            lo, hi = max(lo, self._low(x)), max(hi, self._high(x))
        if not self._narrow(s, self.result, lo, hi):
            return False
        floor, ceiling = self._low(self.result), self._high(self.result)
        if floor == lo and ceiling == hi:
            return lo < hi or s.retire(self)
        candidates = 0
        candidate = self.result
        for x in self.xs:
            if self._high(x) > ceiling and not self._narrow(s, x, -INFINITE, ceiling):
                return False
            if self._high(x) >= floor:
                candidates += 1
                candidate = x
        return candidates > 1 or (candidates == 1 and self._narrow(s, candidate, floor, ceiling))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _low(self, x: VarPtr) -> i64:
        return -x.hi if self.negated else x.lo

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _high(self, x: VarPtr) -> i64:
        return -x.lo if self.negated else x.hi

    @cython.cfunc
    @cython.exceptval(-1)
    def _narrow(self, s: Store, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        return s.set_bounds(x, -hi, -lo) if self.negated else s.set_bounds(x, lo, hi)


def post_maximum(s: Store, xs: tuple[int, ...], result: int) -> None:
    Extremum(s, xs, result, False)


def post_minimum(s: Store, xs: tuple[int, ...], result: int) -> None:
    Extremum(s, xs, result, True)
