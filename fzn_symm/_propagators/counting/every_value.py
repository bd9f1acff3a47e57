# cython: language_level=3
"""Different variables with no value to spare take every value. This is cheap, and its reasons are short."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.domain import is_fixed, window
from cython.cimports.fzn_symm._engine.store import LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    INFINITE,
    NE,
    ON_DOMAIN,
    Literal,
    VarPtr,
    count_bits,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.libcpp.vector import vector

# Each run reads this many values of every variable, at most.
MOST_SPAN = cython.declare(i64, 1024)


@cython.final
@cython.cclass
class EveryValue(Propagator):
    xs: vector[VarPtr]
    start: i64
    values: vector[u64]  # a set, from `start` on

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for at in range(self.values.size()):
            start: i64 = self.start + 64 * cython.cast(i64, at)
            once: u64 = 0
            settled: u64 = 0  # taken, or still open to two variables
            for x in self.xs:
                values: u64 = window(x, start)
                settled |= values if is_fixed(x) else values & once
                once |= values
            if self.values[at] & ~once:
                s.hint(start + lowest_bit(self.values[at] & ~once))
                return False
            if once != settled and not self._place(s, start, once & ~settled):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _place(self, s: Store, start: i64, lonely: u64) -> cython.bint:
        for x in self.xs:
            values: u64 = window(x, start) & lonely
            while values:
                s.hint(start + lowest_bit(values))
                if not s.fix(x, start + lowest_bit(values)):
                    return False
                values &= values - 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        for x in self.xs:
            if x != a.var:
                s.cite(x, NE, hint)
        return True


def post_every_value(s: Store, xs: tuple[int, ...]) -> None:
    """The variables are known to differ. Nothing is posted if they have values to spare."""
    p = EveryValue()
    p.xs, p.start = s.vars(xs), INFINITE
    last: i64 = -INFINITE
    for x in p.xs:
        p.start, last = min(p.start, x.lo), max(last, x.hi)
    if last - p.start >= MOST_SPAN:
        return
    p.values.resize(((last - p.start) >> 6) + 1)
    count: i64 = 0
    for at in range(cython.cast(i64, p.values.size())):
        for x in p.xs:
            p.values[at] |= window(x, p.start + 64 * at)
        count += count_bits(p.values[at])
    if count <= len(xs):
        s.add(p, LINEAR)
        s.watch_all(p.xs, ON_DOMAIN, p)
