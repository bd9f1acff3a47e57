# cython: language_level=3
"""Solves the relaxation at a node, as often as it can afford to. Search schedules it, so it has no watches.

The simplex has only the *active* rows. One enters when the point violates it, and leaves when it has long been idle.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.real import top_of_step
from cython.cimports.fzn_symm._engine.store import LAST, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64
from cython.cimports.fzn_symm._relaxation.exact import ExactInequality
from cython.cimports.fzn_symm._relaxation.matrix import LpRow, Matrix, least_of, most_of

from fzn_symm._problem.problem import Goal
from fzn_symm._relaxation.program import Inequality, Program
from fzn_symm._search.search import EVERY_NODE, NEVER
from fzn_symm._simplex import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED, Simplex

TOLERANCE = cython.declare(cython.double, 1e-6)
LEAST_VIOLATION = cython.declare(cython.double, 1e-4)
RUNS_PER_NODE = cython.declare(cython.int, 4)
ROUNDS_PER_RUN = cython.declare(cython.int, 4)
LEAST_PIVOTS = cython.declare(i64, 30)
IDLE_SOLVES = cython.declare(i64, 100)
MOST_ALLOWANCE = cython.declare(cython.double, 3e6)
# What HiGHS takes, as measured: for a call, for each row or column in a call, and for a pivot.
WORK_PER_CALL = cython.declare(i64, 6000)
WORK_PER_LINE = cython.declare(i64, 6)
WORK_PER_PIVOT = cython.declare(i64, 200)


class Relaxation(Propagator):
    def __init__(self, s: Store, goal: Goal | None) -> None:
        self.goal, self.mode, self.work_seen = goal, NEVER, s.events + s.effort
        s.add(self, LAST)

    def load(self, s: Store, program: Program, active: Iterable[int]) -> None:
        """At the root."""
        self.program, self.matrix = program, Matrix(s, program)
        self.inequality, self.simplex = ExactInequality(s, self.matrix, self.goal), Simplex(*self.matrix.described())
        self.active.clear()
        self.values.clear()
        self.last_used.assign(len(program.rows), -1)
        self.active_entries, self.has_point, self.is_optimal = 0, False, False
        self._activate(sorted(active))

    def add_cuts(self, cuts: list[Inequality]) -> None:
        for cut in cuts:
            self.program.rows.append(cut)
            self.matrix.add_row(cut)
            self.last_used.push_back(-1)
        self._activate(list(range(len(self.program.rows) - len(cuts), len(self.program.rows))))

    @property
    def bound(self) -> float:
        """On the cost, as last found."""
        return self.inequality.bound

    def point(self) -> list[float]:
        return [value for value in self.values]  # noqa: C416

    def active_rows(self) -> set[int]:
        return {row for row in self.active}  # noqa: C416

    def add_violated_rows(self, s: Store) -> bool:
        """Those that the point violates, or else cuts that any node would get. False if there are none."""
        if self._activate_violated(s):
            return True
        cuts = self.separate(self.point()) if self.separate and self.mode == EVERY_NODE else []
        self.add_cuts(cuts)
        return bool(cuts)

    def trivial_bound(self, s: Store) -> float:
        """Before the first solve."""
        self.multipliers.clear()
        self.inequality.combine(s, address(self.active), address(self.multipliers), True)
        if self.inequality.is_void:
            return -1e30
        return cast(cython.double, self.inequality.least()) / max(cast(cython.double, self.inequality.scale), 1)

    def allow_runs(self) -> None:
        """At the root, which is one node however long search stays there."""
        self.runs_in_epoch = 0

    def _activate(self, rows: list[int]) -> None:
        for row in rows:
            self.active.push_back(row)
            self.last_used[row] = self.solves
            self.active_entries += self.matrix.rows[row].end - self.matrix.rows[row].first
        if rows:
            self.simplex.add_rows([self.program.rows[row] for row in rows])
            self.has_point = self.is_optimal = False

    def propagate(self, s: Store) -> cython.bint:
        before: i64 = s.events + s.effort
        self.has_point = False
        if self.epoch != s.epoch:
            self.epoch, self.runs_in_epoch = s.epoch, 0
        is_paced: cython.bint = self.mode != EVERY_NODE
        if is_paced:
            self.allowance = min(self.allowance + self.share * (before - self.work_seen), MOST_ALLOWANCE)
        self.work_seen = before
        if self.mode == NEVER or (is_paced and self.allowance <= 0):
            return True
        consistent = self._bound_node(s)
        self.work_seen = s.events + s.effort
        self.work += self.work_seen - before
        if is_paced:
            self.allowance -= (self.work_seen - before) * (1 if consistent else 1 - self.refund)
        # What follows from its prunings may cut the point off.
        return consistent and (not s.first_changed or s.schedule(self))

    def _bound_node(self, s: Store) -> cython.bint:
        if self._point_is_lost(s):
            self.runs_in_epoch += 1
            if self.runs_in_epoch > RUNS_PER_NODE:
                return True
            status = self._solve(s)
            self.is_stuck = status == FAILED or status == INFEASIBLE
            if self.is_stuck:
                return status == FAILED or not self._refutes(s)
            self.inequality.combine(s, address(self.active), address(self.multipliers), True)
            self.pruned_under = -INFINITE
        self.has_point = self.is_optimal
        if self.pruned_under == self.inequality.most_cost():
            return True
        self.pruned_under = self.inequality.most_cost()
        consistent = self.inequality.propagate(s)
        self.is_optimal &= consistent
        return consistent

    def _point_is_lost(self, s: Store) -> cython.bint:
        """If so, the simplex is given the new bounds."""
        columns = self.matrix.columns.data()
        count: cython.int = self.matrix.columns.size()
        s.effort += count >> 1
        is_lost: cython.bint = not self.is_optimal
        k: cython.int = 0
        while k < count and not is_lost:
            lo, hi = least_of(columns + k), most_of(columns + k)
            is_lost = lo < columns[k].lo or hi > columns[k].hi or not lo - TOLERANCE <= self.values[k] <= hi + TOLERANCE
            is_lost &= not columns[k].is_real
            k += 1
        if not is_lost:
            return False
        changed, lows, highs = [], [], []
        for k in range(count):
            lo, hi = least_of(columns + k), most_of(columns + k)
            if lo != columns[k].lo or hi != columns[k].hi:
                columns[k].lo, columns[k].hi = lo, hi
                changed.append(k)
                lows.append(lo)
                highs.append(hi)
        if changed:
            self.simplex.set_bounds(changed, lows, highs)
        s.effort += (count >> 1) + 20 * len(changed)
        self.is_optimal = False
        return True

    def _solve(self, s: Store) -> cython.int:
        """With more rows for as long as the point violates some."""
        if self.solves % IDLE_SOLVES == 0:
            self.deactivate_slack(IDLE_SOLVES)
        status: cython.int = FAILED
        for rounds_left in range(ROUNDS_PER_RUN - 1, -1, -1):
            before = s.effort
            status = self._run_simplex(s, self.work_per_solve)
            if s.levels.size() > (0 if s.logs else 1):
                self.node_solves += 1
                self.solve_work += (s.effort - before - self.solve_work) / min(self.node_solves, 32)
            self.solves += 1
            if status == FAILED or status == INFEASIBLE:
                return status
            values, multipliers = self.simplex.solution()
            self.values, self.multipliers = values, multipliers
            self.values.resize(self.matrix.columns.size())
            for k in range(min(self.active.size(), self.multipliers.size())):
                if self.multipliers[k] != 0:
                    self.last_used[self.active[k]] = self.solves
            self.is_optimal = status == OPTIMAL
            if not (self.is_optimal and rounds_left and self.add_violated_rows(s)):
                break
        return status

    def _run_simplex(self, s: Store, work: i64) -> cython.int:
        most = self.inequality.most_cost()
        cutoff = inf if most == INFINITE else cast(cython.double, most - self.matrix.constant) + 0.1
        if self.matrix.has_real_cost:
            cutoff = top_of_step(most + 1)
        lines: i64 = self.active.size() + self.matrix.columns.size()
        per_pivot: i64 = WORK_PER_PIVOT + (lines >> 1) + self.active_entries // 16 + 2 * self.active.size()
        status, pivots = self.simplex.solve(max(work // per_pivot, LEAST_PIVOTS), cutoff)
        s.effort += WORK_PER_CALL + WORK_PER_LINE * lines + (self.active_entries >> 1) + per_pivot * pivots
        return FAILED if status == UNBOUNDED else status

    def trial_bound(self, s: Store, column: cython.int, lo: i64, hi: i64) -> cython.double:
        """Roughly the cost, were the column within these bounds. It serves only to choose decisions."""
        self.simplex.set_bounds([column], [lo], [hi])
        status = self._run_simplex(s, 0)
        bound = inf if status == INFEASIBLE else self.simplex.cost() + cast(cython.double, self.matrix.constant)
        self.simplex.set_bounds([column], [self.matrix.columns[column].lo], [self.matrix.columns[column].hi])
        return bound

    def _refutes(self, s: Store) -> cython.bint:
        """If the ray does not show that, it may still prune."""
        self.multipliers = self.simplex.ray()
        self.inequality.combine(s, address(self.active), address(self.multipliers), False)
        return not self.inequality.propagate(s)

    def _activate_violated(self, s: Store) -> cython.bint:
        """The most violated, up to a share of those that are active."""
        violated = []
        for number in range(self.matrix.rows.size() if self.active.size() < self.matrix.rows.size() else 0):
            row = address(self.matrix.rows[number])
            if self.last_used[number] < 0:
                activity = self._activity(row)
                s.effort += (row.end - row.first + 3) >> 2
                violation: cython.double = max(row.lo - activity, activity - row.hi) / row.length
                if violation > LEAST_VIOLATION:
                    violated.append((-violation, number))
        violated.sort()
        s.effort += 50 * len(violated)
        self._activate([number for _, number in violated[: 200 + self.active.size() // 2]])
        return bool(violated)

    def _activity(self, row: cython.pointer[LpRow]) -> cython.double:
        entries, values = self.matrix.entries.data(), self.values.data()
        activity: cython.double = 0
        for at in range(row.first, row.end):
            activity += entries[at].weight * values[entries[at].column]
        return activity

    def deactivate_slack(self, idle_solves: i64) -> None:
        """Rows that the last point leaves slack, so that the basis survives, and that have been idle this long."""
        places = []
        kept: cython.size_t = 0
        if self.values.size() != self.matrix.columns.size():
            return
        for k in range(self.active.size()):
            number = self.active[k]
            row = address(self.matrix.rows[number])
            is_idle: cython.bint = row.lo != row.hi and self.last_used[number] < self.solves - idle_solves
            if is_idle and row.lo + TOLERANCE < self._activity(row) < row.hi - TOLERANCE:
                places.append(k)
                self.last_used[number] = -1
                self.active_entries -= row.end - row.first
            else:
                self.active[kept] = number
                kept += 1
        self.active.resize(kept)
        if places:
            self.simplex.delete_rows(places)
