# cython: language_level=3
"""The maximum or minimum of an array, to bounds consistency."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.store import CHEAP, LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import GE, INFINITE, LE, ON_BOUNDS, Literal, VarPtr, i64
from cython.cimports.fzn_symm._propagators.algorithms.citing import since
from cython.cimports.libcpp.vector import vector

ARGUMENT = cython.declare(i64, 1)  # the hint for a change to one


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
        s.hint(ARGUMENT)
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
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if not a.var:
            return Propagator.explain(self, s, a, hint)
        low: cython.int = LE if self.negated else GE
        high: cython.int = low ^ 1
        step: i64 = -1 if self.negated else 1
        if hint != ARGUMENT and a.op == low:
            earliest = self.xs[0]
            for x in self.xs:
                if since(s, literal(x, low, a.value)) < since(s, literal(earliest, low, a.value)):
                    earliest = x
            return s.cite(earliest, low, a.value)
        if hint != ARGUMENT:
            for x in self.xs:
                s.cite(x, high, a.value)
            return True
        if a.op == high:
            return s.cite(self.result, high, a.value)
        # No other argument reaches the result.
        floor = step * a.value
        for x in self.xs:
            if x != a.var:
                floor = max(floor, step * s.bound_before(x, high, s.place) + 1)
        for x in self.xs:
            if x != a.var:
                s.cite(x, high, step * (floor - 1))
        return s.cite(self.result, low, step * floor)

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
