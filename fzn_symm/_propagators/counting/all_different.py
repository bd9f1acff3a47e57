# cython: language_level=3
"""The variables take different values.

One propagator removes the values of fixed variables, which decides the constraint. Bounds or domain
consistency comes from a second one, which runs after it and so can leave the fixed variables out.
"""

from __future__ import annotations

from collections import Counter

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, window
from cython.cimports.fzn_symm._engine.store import CHEAP, COSTLY, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    INFINITE,
    MAX_INT,
    ON_DOMAIN,
    ON_FIX,
    Gap,
    Literal,
    VarPtr,
    bit,
    count_bits,
    i64,
    lowest_bit,
    shifted,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.backoff import Backoff, record_run, skips_run
from cython.cimports.fzn_symm._propagators.algorithms.matching import Matching
from cython.cimports.fzn_symm._propagators.algorithms.word_flow import Row, WordFlow
from cython.cimports.fzn_symm._propagators.counting.reasons import cite_within, lay_within
from cython.cimports.libcpp.vector import vector

from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._problem.constraint import EXPLAINED
from fzn_symm._propagators.counting.every_value import post_every_value
from fzn_symm._propagators.counting.hall_intervals import HallIntervals


@cython.final
@cython.cclass
class DistinctValues(Propagator):
    """Removes the values of fixed variables from the others, a window of 64 values at a time."""

    xs: vector[VarPtr]  # the first `size` have yet to be seen fixed
    size: i64
    origin: i64  # windows start at multiples of 64 from here
    exempt: vector[Gap]

    def __init__(self, s: Store, xs: tuple[int, ...], exempt: IntSet) -> None:
        self.xs, self.size, self.origin = s.vars(xs), len(xs), MAX_INT
        for x in self.xs:
            self.origin = min(self.origin, max(x.lo, -MAX_INT))
        for lo, hi in exempt.ranges:
            self.exempt.push_back(Gap(lo, hi))
        self.idempotent = True
        s.add(self, CHEAP)
        s.watch_all(self.xs, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if s.logs:
            return self._remove_singly(s)
        xs, size = self.xs.data(), self.size
        has_fixed: cython.bint = True
        while has_fixed:
            if size > 256:
                PyErr_CheckSignals()
            start: i64 = 0
            taken: u64 = 0
            for k in range(size - 1, -1, -1):
                x = xs[k]
                if not is_fixed(x):
                    continue
                if self.exempt.empty() or not self._is_exempt(x.lo):
                    if not taken:
                        start = x.lo - ((x.lo - self.origin) & 63)
                    elif not 0 <= x.lo - start < 64:
                        continue
                    if taken & bit(x.lo - start):
                        return False
                    taken |= bit(x.lo - start)
                size -= 1
                xs[k], xs[size] = xs[size], x
            has_fixed = False
            for k in range(size if taken else 0):
                if not _remove_taken(s, xs[k], start, taken):
                    return False
                has_fixed |= is_fixed(xs[k])
        return s.assign(address(self.size), size)

    @cython.cfunc
    @cython.exceptval(-1)
    def _remove_singly(self, s: Store) -> cython.bint:
        """One fixed variable at a time, which is then the reason."""
        xs, size = self.xs.data(), self.size
        k: i64 = 0
        while k < size:
            x = xs[k]
            if not is_fixed(x):
                k += 1
                continue
            size -= 1
            xs[k], xs[size] = xs[size], x
            if size > 256:
                PyErr_CheckSignals()
            if self.exempt.empty() or not self._is_exempt(x.lo):
                s.because_of(x, EQ, x.lo)
                for other in range(size):
                    if has(xs[other], x.lo):
                        if not s.remove(xs[other], x.lo):
                            return False
                        k = min(k, other) if is_fixed(xs[other]) else k
        return size == self.size or s.assign(address(self.size), size)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_exempt(self, value: i64) -> cython.bint:
        for part in self.exempt:
            if value <= part.hi:
                return value >= part.lo
        return False


@cython.cfunc
@cython.inline
def _remove_taken(s: Store, x: VarPtr, start: i64, taken: u64) -> cython.bint:
    if x.width <= 64:
        return not x.word & shifted(taken, start - x.base) or s.remove_window(x, start, taken)
    while taken:
        value = start + lowest_bit(taken)
        taken &= taken - 1
        if has(x, value) and not s.remove(x, value):
            return False
    return True


@cython.final
@cython.cclass
class WordMatching(Propagator):
    """Domain consistency when all values lie in `start..start + 63`."""

    flow: WordFlow  # its first `size` rows have yet to be seen fixed
    size: i64
    start: i64
    backoff: Backoff

    def __init__(self, s: Store, xs: tuple[int, ...], start: i64, backs_off: bool) -> None:
        self.flow, self.size, self.start = WordFlow(), len(xs), start
        for number in xs:
            self.flow.rows.push_back(Row(s.var(number), 0, -1))
        for value in range(64):
            self.flow.high[value] = 1
        self.backoff.enabled = backs_off

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if skips_run(address(self.backoff)):
            return True
        rows, size = self.flow.rows.data(), self.size
        values: u64 = 0
        for k in range(size - 1, -1, -1):
            if is_fixed(rows[k].x):
                size -= 1
                rows[k], rows[size] = rows[size], rows[k]
            else:
                rows[k].values = window(rows[k].x, self.start)
                values |= rows[k].values
        if size != self.size:
            s.assign(address(self.size), size)
        consistent = self.flow.solve(size, values)
        pruned: cython.bint = not consistent
        for k in range(size if consistent else 0):
            unsupported: u64 = rows[k].values & ~self.flow.component[rows[k].match]
            if unsupported:
                pruned = True
                self._remove(s, rows[k].x, unsupported)
        record_run(address(self.backoff), pruned, 1)
        s.hint(self.flow.stuck)
        return consistent

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _remove(self, s: Store, x: VarPtr, values: u64) -> cython.bint:
        while s.logs and values:
            together: u64 = values & self.flow.component[lowest_bit(values)]
            s.hint(self.flow.reached_from(lowest_bit(values)))
            s.remove_window(x, self.start, together)
            values ^= together
        return s.remove_window(x, self.start, values)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The hint is a Hall set: values that as many variables lay within, or for a failure one more."""
        needed = count_bits(hint) + (not a.var)
        for row in self.flow.rows:
            if needed and row.x != a.var and lay_within(s, row.x, self.start, hint):
                cite_within(s, row.x, self.start, hint)
                needed -= 1
        return True


@cython.final
@cython.cclass
class WideMatching(Propagator):
    """Domain consistency over any values. It gives no reasons."""

    matching: Matching
    backoff: Backoff
    root_only: cython.bint

    def __init__(self, s: Store, xs: tuple[int, ...], backs_off: bool, root_only: bool) -> None:
        self.matching, self.root_only = Matching(s, xs), root_only
        self.backoff.enabled = backs_off

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if (self.root_only and not s.levels.empty()) or skips_run(address(self.backoff)):
            return True
        consistent: cython.bint = self.matching.count_unmatched(False) == 0 and self.matching.prune(s)
        edges: i64 = self.matching.flow.edges.size()
        s.effort += edges
        record_run(address(self.backoff), self.matching.pruned or not consistent, 1 + (edges >> 7))
        return consistent


def post_matching(s: Store, xs: tuple[int, ...], backs_off: bool, explained: bool) -> None:
    """Domain consistency on distinct variables, given that something cheaper removes the values of fixed ones."""
    lo, hi = INFINITE, -INFINITE
    for x in s.vars(xs):
        if not is_fixed(x):
            lo, hi = min(lo, x.lo), max(hi, x.hi)
    if lo < hi:
        if explained and hi - lo >= 64:
            HallIntervals(s, xs, backs_off)
        p: Propagator = (
            WordMatching(s, xs, lo, backs_off) if hi - lo < 64 else WideMatching(s, xs, backs_off, explained)
        )
        p.idempotent = True
        s.add(p, COSTLY)
        s.watch_all(s.vars(xs), ON_DOMAIN, p)


def post_all_different(s: Store, xs: tuple[int, ...], strength: str) -> None:
    if len(set(xs)) < len(xs):
        s.failed = True
        return
    DistinctValues(s, xs, EMPTY)
    explained, strength = strength.endswith(EXPLAINED), strength.removesuffix(EXPLAINED)
    if len(xs) <= 2 or strength == "value":
        return
    if explained:
        post_every_value(s, xs)
    if strength == "domain":
        post_matching(s, xs, False, explained)
    else:
        HallIntervals(s, xs, strength != "bounds")


def post_all_different_except(s: Store, xs: tuple[int, ...], exempt: IntSet) -> None:
    """Only the values of fixed variables are removed."""
    occurrences = Counter(xs)
    representable = IntSet.between(-INFINITE, INFINITE)
    for number, times in occurrences.items():
        if times > 1:
            for lo, hi in (representable - exempt).ranges:
                s.exclude(number, lo, hi)
    DistinctValues(s, tuple([number for number in xs if occurrences[number] == 1]), representable & exempt)
