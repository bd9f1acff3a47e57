# cython: language_level=3
"""Makes the counted variables of a cardinality constraint domain consistent with the bounds of the counts.

All values outside the cover act as one more value, which any number of variables may take.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has, window
from cython.cimports.fzn_symm._engine.store import COSTLY, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import ON_BOUNDS, ON_DOMAIN, Literal, VarPtr, bit, i64, lowest_bit, u64
from cython.cimports.fzn_symm._propagators.algorithms.backoff import Backoff, record_run, skips_run
from cython.cimports.fzn_symm._propagators.algorithms.flow import Flow
from cython.cimports.fzn_symm._propagators.algorithms.word_flow import Row, WordFlow
from cython.cimports.fzn_symm._propagators.counting.reasons import cite_absent, cite_within, lay_within
from cython.cimports.libcpp.algorithm import lower_bound
from cython.cimports.libcpp.vector import vector

OUTSIDE = cython.declare(cython.int, 63)


def keep_listed(s: Store, x: VarPtr, ascending: cython.pointer[vector[i64]]) -> cython.bint:
    values = ascending.data()
    if not s.set_bounds(x, values[0], ascending.back()):
        return False
    k: i64 = lower_bound(values, values + ascending.size(), x.lo + 1) - values
    while values[k - 1] < x.hi:
        if values[k - 1] + 1 < values[k] and not s.remove_range(x, values[k - 1] + 1, values[k] - 1):
            return False
        k += 1
    return True


@cython.cclass
class CardinalityFlow(Propagator):
    xs: vector[VarPtr]
    counts: vector[VarPtr]
    cover: vector[i64]
    backoff: Backoff

    def __init__(self, s: Store, xs: tuple[int, ...], counts: dict[int, int], backs_off: bool) -> None:
        self.xs, self.counts = s.vars(xs), s.vars(counts.values())
        for value in counts:
            self.cover.push_back(value)
        self.backoff.enabled = backs_off
        self.idempotent = len(set(xs)) == len(xs) and set(xs).isdisjoint(counts.values())
        s.add(self, COSTLY)
        s.watch_all(self.xs, ON_DOMAIN, self)
        s.watch_all(self.counts, ON_BOUNDS, self)


@cython.final
@cython.cclass
class WordCardinalityFlow(CardinalityFlow):
    """The cover spans at most 63 values, which leaves a bit for OUTSIDE."""

    flow: WordFlow
    covered: u64

    def __init__(self, s: Store, xs: tuple[int, ...], counts: dict[int, int], backs_off: bool) -> None:
        CardinalityFlow.__init__(self, s, xs, counts, backs_off)
        self.flow = WordFlow()
        self.flow.high[OUTSIDE] = len(xs)
        for x in self.xs:
            self.flow.rows.push_back(Row(x, 0, -1))
        for value in self.cover:
            self.covered |= bit(value - self.cover[0])

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if skips_run(address(self.backoff)):
            return True
        flow, start = self.flow, self.cover[0]
        rows, size = flow.rows.data(), flow.rows.size()
        for k in range(self.cover.size()):
            flow.low[self.cover[k] - start], flow.high[self.cover[k] - start] = self.counts[k].lo, self.counts[k].hi
        for k in range(size):
            x = rows[k].x
            values: u64 = window(x, start)
            leaves_cover: cython.bint = values & ~self.covered != 0 or x.lo < start or x.hi > start + 63
            rows[k].values = values & self.covered | (bit(OUTSIDE) if leaves_cover else 0)
        consistent = flow.solve(size, self.covered | bit(OUTSIDE))
        pruned: cython.bint = not consistent
        s.hint(flow.stuck)
        for k in range(size if consistent else 0):
            unsupported: u64 = rows[k].values & ~flow.component[rows[k].match]
            if unsupported:
                pruned = True
                consistent &= self._remove(s, rows[k].x, unsupported)
        record_run(address(self.backoff), pruned, 1 + (size >> 6))
        return consistent

    @cython.cfunc
    @cython.exceptval(-1)
    def _remove(self, s: Store, x: VarPtr, values: u64) -> cython.bint:
        while values:
            together: u64 = values
            if s.logs:
                together &= self.flow.component[lowest_bit(values)]
                s.hint(self.flow.reached_from(lowest_bit(values)))
            if not s.remove_window(x, self.cover[0], together & self.covered):
                return False
            if together & bit(OUTSIDE) and not keep_listed(s, x, address(self.cover)):
                return False
            values ^= together
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The hint is a set of values. Without `a`, more variables lie within it than its counts allow, or so many
        that too few are left for the other counts."""
        start = self.cover[0]
        values: u64 = hint
        others: u64 = self.covered & ~values
        is_open: cython.bint = values & bit(OUTSIDE) != 0
        room: i64 = self.xs.size() if is_open else 0
        left: i64 = self.xs.size()
        for k in range(self.cover.size()):
            if others & bit(self.cover[k] - start):
                left -= s.min_then(self.counts[k])
            else:
                room += s.max_then(self.counts[k])
        for k in range(self.cover.size()):
            if others & bit(self.cover[k] - start):
                if left < room:
                    s.cite_min(self.counts[k])
            elif left >= room:
                s.cite_max(self.counts[k])
        needed = min(room, left) + 1
        for x in self.xs:
            needed -= x == a.var
        for x in self.xs:
            if needed <= 0 or x == a.var or window(x, start) & others:
                continue
            if is_open and not s.window_then(x, start) & others:
                needed -= cite_absent(s, x, start, others)
            elif not is_open and lay_within(s, x, start, values):
                needed -= cite_within(s, x, start, values)
        s.effort += self.xs.size()
        return True


@cython.final
@cython.cclass
class WideCardinalityFlow(CardinalityFlow):
    """The flow's values are the cover's, and then the one for all others. It gives no reasons."""

    flow: Flow
    hints: vector[cython.int]
    pruned: cython.bint
    root_only: cython.bint

    def __init__(self, s: Store, xs: tuple[int, ...], counts: dict[int, int], backs_off: bool, root_only: bool) -> None:
        CardinalityFlow.__init__(self, s, xs, counts, backs_off)
        self.flow, self.root_only = Flow(), root_only
        self.hints.assign(len(xs), -1)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if (self.root_only and not s.levels.empty()) or skips_run(address(self.backoff)):
            return True
        self._build()
        consistent = self._match() and self._prune(s)
        work: i64 = self.flow.edges.size() + self.cover.size()
        s.effort += work
        record_run(address(self.backoff), self.pruned or not consistent, 1 + (work >> 7))
        return consistent

    @cython.cfunc
    @cython.exceptval(-1)
    def _build(self) -> cython.bint:
        flow, cover = self.flow, self.cover.data()
        flow.clear()
        for count in self.counts:
            flow.add_value(count.lo, count.hi)
        outside = flow.add_value(0, self.xs.size())
        for k in range(self.xs.size()):
            x, hint = self.xs[k], self.hints[k]
            covered: i64 = 0
            at: i64 = lower_bound(cover, cover + outside, x.lo) - cover
            while at < outside and cover[at] <= x.hi:
                if has(x, cover[at]):
                    flow.edges.push_back(at)
                    covered += 1
                at += 1
            if covered < x.size:
                flow.edges.push_back(outside)
            is_valid: cython.bint = covered < x.size if hint == outside else hint >= 0 and has(x, cover[hint])
            flow.add_row(x, hint if is_valid else -1)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _match(self) -> cython.bint:
        for row in range(self.flow.rows.size()):
            if self.flow.rows[row].match < 0 and not self.flow.place(row):
                return False
        return self.flow.meet_lows()

    @cython.cfunc
    @cython.exceptval(-1)
    def _prune(self, s: Store) -> cython.bint:
        flow = self.flow
        flow.find_components()
        self.pruned = False
        for k in range(flow.rows.size()):
            row = address(flow.rows[k])
            self.hints[k] = row.match
            for edge in range(row.first, row.end):
                at: cython.size_t = flow.edges[edge]
                if flow.values[at].component == flow.values[row.match].component:
                    continue
                self.pruned = True
                is_outside: cython.bint = at == self.cover.size()
                if not (keep_listed(s, row.x, address(self.cover)) if is_outside else s.remove(row.x, self.cover[at])):
                    return False
        return True


def post_cardinality_flow(
    s: Store, xs: tuple[int, ...], counts: dict[int, int], backs_off: bool, explained: bool
) -> None:
    """`counts` has the count of each value, in ascending order of values. Each lies within `0..len(xs)`."""
    if max(counts) - min(counts) < OUTSIDE:
        WordCardinalityFlow(s, xs, counts, backs_off)
    else:
        WideCardinalityFlow(s, xs, counts, backs_off, explained)
