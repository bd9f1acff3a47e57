# cython: language_level=3
"""Decisions from the relaxation's point.

Pseudo-costs are those of Benichou et al., "Experiments in Mixed-Integer Linear Programming", scored by their product.
A column's first are measured by strong branching, as in Achterberg, Koch and Martin, "Branching Rules Revisited".
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Literal, absolute, i64
from cython.cimports.fzn_symm._relaxation.matrix import LpColumn, least_of, most_of
from cython.cimports.fzn_symm._relaxation.propagator import Relaxation
from cython.cimports.fzn_symm._search.branching import Brancher, Branching
from cython.cimports.libc.math import INFINITY, fabs, floor, llround
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

FRACTIONAL = cython.declare(cython.double, 1e-4)
TRIALS_PER_NODE = cython.declare(cython.int, 10)

# The rise in the bound for each unit that a column was moved in one direction: in all, and in how many cases.
PseudoCost: Any = cython.struct(total=cython.double, cases=cython.double)


@cython.final
@cython.cclass
class LpBranching(Branching):
    """It splits at a fractional value, and follows a point that has none. Without a point, it leaves the choice."""

    relaxation: Relaxation
    costs: vector[PseudoCost]  # for each column, down and then up
    usual: PseudoCost
    guide: vector[i64]  # by variable
    dives: cython.bint
    trial_work: i64
    fractional: vector[cython.int]
    # The last split, until its effect has been seen.
    split: i64
    distance: cython.double
    bound_before: cython.double
    failures_before: i64

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.split, self.usual = relaxation, -1, PseudoCost(1e-3, 1e-3)

    def renumber(self, old_columns: Sequence[int]) -> None:
        """For each column of a new program, the number that it had."""
        old = self.costs
        self.costs.assign(2 * len(old_columns), PseudoCost(0, 0))
        for k in range(cast(i64, self.costs.size()) if not old.empty() else 0):
            self.costs[k] = old[2 * old_columns[k >> 1] + (k & 1)]
        self.split = -1

    def steer(self, dives: bool, guide: Any) -> None:
        """A dive rounds up what is nearly so already. Otherwise the first branch is that of the guide, if any."""
        self.dives, self.guide, self.split = dives, guide, -1

    @cython.cfunc
    @cython.exceptval(-1)
    def choose(self, s: Store, brancher: Brancher, decision: cython.pointer[Literal]) -> cython.bint:
        relaxation = self.relaxation
        self._observe(brancher.failures)
        if not relaxation.has_point:
            return False
        columns, values = relaxation.matrix.columns.data(), relaxation.values.data()
        whole: i64 = -1
        self.fractional.clear()
        s.effort += relaxation.values.size() >> 1
        for k in range(cast(i64, relaxation.values.size())):
            if not columns[k].x or least_of(columns + k) == most_of(columns + k):
                continue
            above = values[k] - floor(values[k])
            if FRACTIONAL < above < 1 - FRACTIONAL and least_of(columns + k) < values[k] < most_of(columns + k):
                self.fractional.push_back(k)
            elif values[k] > least_of(columns + k) + 0.5 and (whole < 0 or values[whole] < columns[whole].lo + 0.5):
                whole = k
            elif whole < 0 and not columns[k].group_end:
                whole = k
        if not self.fractional.empty():
            self._try_unknown(s)
            decision[0] = self._split_at(self._best(False), brancher.failures)
        elif whole >= 0:
            decision[0] = _toward(columns + whole, llround(values[whole]))
        return whole >= 0 or not self.fractional.empty()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _best(self, is_untried: cython.bint) -> i64:
        """-1 if there is none. The untried are ranked by their weight in the cost."""
        best: i64 = -1
        best_score: cython.double = -1
        for k in self.fractional:
            above = self.relaxation.values[k] - floor(self.relaxation.values[k])
            score = above if self.dives else self._gain(2 * k, above) * self._gain(2 * k + 1, 1 - above)
            if is_untried:
                weight: cython.double = absolute(self.relaxation.matrix.columns[k].cost) + 1
                score = -1 if self.costs[2 * k].cases and self.costs[2 * k + 1].cases else above * (1 - above) * weight
            if score > best_score or (best < 0 and not is_untried):
                best, best_score = k, score
        return best

    @cython.cfunc
    @cython.exceptval(-1)
    def _try_unknown(self, s: Store) -> cython.bint:
        """For up to a third of the relaxation's work."""
        relaxation = self.relaxation
        for _ in range(0 if self.dives or not relaxation.inequality.scale else TRIALS_PER_NODE):
            k, before = self._best(True), s.effort
            if k < 0 or 3 * self.trial_work > relaxation.work:
                break
            column, value = address(relaxation.matrix.columns[k]), relaxation.values[k]
            below, bound = cast(i64, floor(value)), relaxation.inequality.bound
            self._record(2 * k, relaxation.trial_bound(s, k, column.lo, below), bound, value - below)
            self._record(2 * k + 1, relaxation.trial_bound(s, k, below + 1, column.hi), bound, below + 1 - value)
            self.trial_work += s.effort - before
            relaxation.work += s.effort - before
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _gain(self, branch: i64, distance: cython.double) -> cython.double:
        usual = self.usual.total / self.usual.cases
        cost = self.costs[branch]
        return max(cost.total / cost.cases if cost.cases else usual, 1e-4 * usual) * distance

    @cython.cfunc
    @cython.exceptval(check=False)
    def _split_at(self, k: i64, failures: i64) -> Literal:
        column, value = address(self.relaxation.matrix.columns[k]), self.relaxation.values[k]
        below = cast(i64, floor(value))
        goes_up: cython.bint = self.dives or value - below > 0.4
        if not self.dives and column.x.id < cast(i64, self.guide.size()):
            goes_up = self.guide[column.x.id] == column.value if column.group_end else self.guide[column.x.id] > below
        self.split, self.distance = 2 * k + goes_up, below + 1 - value if goes_up else value - below
        self.bound_before, self.failures_before = self.relaxation.inequality.bound, failures
        if column.group_end:
            return literal(column.x, EQ if goes_up else NE, column.value)
        return literal(column.x, GE, below + 1) if goes_up else literal(column.x, LE, below)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _observe(self, failures: i64) -> cython.void:
        """A branch that failed has closed the gap."""
        inequality, split = self.relaxation.inequality, self.split
        self.split = -1
        has_failed: cython.bint = failures != self.failures_before
        if split >= 0 and (inequality.ceiling() < INFINITY if has_failed else self.relaxation.has_point):
            reached: cython.double = 1e30 if has_failed else inequality.bound
            self._record(split, reached, self.bound_before, self.distance)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _record(
        self, branch: i64, reached: cython.double, before: cython.double, distance: cython.double
    ) -> cython.void:
        ceiling = self.relaxation.inequality.ceiling()
        ceiling = ceiling if ceiling < INFINITY else before + fabs(before) + 1
        gain = max(min(reached, ceiling) - before, 0) / max(distance, 0.05)
        cost = address(self.costs[branch])
        cost.total, cost.cases = cost.total + gain, cost.cases + 1
        self.usual = PseudoCost(self.usual.total + gain, self.usual.cases + 1)


@cython.cfunc
@cython.exceptval(check=False)
def _toward(column: cython.pointer[LpColumn], value: i64) -> Literal:
    x = column.x
    if column.group_end:
        return literal(x, EQ, column.value)
    return literal(x, GE, min(value, x.hi)) if value > x.lo else literal(x, LE, x.lo)
