# cython: language_level=3
"""Adds rows up in integers, and propagates the sum. Any multipliers give a true inequality, so none lose a solution.

With integer multipliers m and a scale S, the weights are r = S * c - sum(m[i] * row[i]), and every solution has
S * cost >= r.x + constant. The idea is that of CP-SAT, and of Neumaier and Shcherbina, "Safe Bounds in Linear and
Mixed-Integer Linear Programming". A variable has just one of its values, so its indicators count as one term.

Real rows are added in floating point, with room for its errors. Their real variables then give way to their bounds.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import has, is_fixed
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.real import NEGLIGIBLE, ROUNDING, SLACK, step_of_cost, top_of_step
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, INFINITE, LE, MAX_INT, NE, i64, i128
from cython.cimports.fzn_symm._relaxation.matrix import Matrix, least_of, most_of
from cython.cimports.libc.math import INFINITY, fabs, isfinite, ldexp, llround
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Goal
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._relaxation.exact import Rise

# The scale is the greatest power of two, up to the first, that keeps multipliers and sums below the others.
FINEST = cython.declare(cython.int, 40)
FINEST_WITH_REALS = cython.declare(cython.int, 60)
LARGEST_MULTIPLIER = cython.declare(cython.double, 2.0**61)
LARGEST_SUM = cython.declare(cython.double, 2.0**110)


@cython.cfunc
@cython.exceptval(check=False)
def _is_smaller(a: Rise, b: Rise) -> cython.bint:
    return a.amount < b.amount or (a.amount == b.amount and a.column < b.column)


class ExactInequality:
    def __init__(self, s: Store, matrix: Matrix, goal: Goal | None) -> None:
        self.matrix = matrix
        if goal:
            self.goal, self.sign = s.var(goal.variable), goal.sign

    def combine(
        self,
        s: Store,
        rows: cython.pointer[vector[cython.int]],
        multipliers: cython.pointer[vector[cython.double]],
        with_cost: cython.bint,
    ) -> cython.bint:
        matrix, count = self.matrix, min(rows.size(), multipliers.size())
        largest: cython.double = 0
        magnitude: cython.double = matrix.cost_magnitude
        for k in range(count):
            largest = max(largest, fabs(multipliers[0][k]))
            magnitude += fabs(multipliers[0][k]) * matrix.rows[rows[0][k]].magnitude
        bits: cython.int = FINEST_WITH_REALS if matrix.has_reals else FINEST
        while bits > 0 and (ldexp(largest, bits) > LARGEST_MULTIPLIER or ldexp(magnitude, bits) > LARGEST_SUM):
            bits -= 1
        if bits == 0 or not isfinite(magnitude):
            count = bits = 0
            multipliers.clear()
        self.scale = cast(i128, 1) << bits if with_cost and self.goal else 0
        self.constant = self.scale * matrix.constant
        self.weights.resize(matrix.columns.size())
        weights = self.weights.data()
        for k in range(matrix.columns.size()):
            weights[k] = self.scale * matrix.columns[k].cost
        for k in range(count):
            row = address(matrix.rows[rows[0][k]])
            multiplier: i128 = llround(ldexp(multipliers[0][k], bits)) if multipliers[0][k] and not row.is_real else 0
            side = row.lo if multiplier > 0 else row.hi
            if multiplier != 0 and -INFINITE < side < INFINITE:
                self.constant += multiplier * cast(i64, side)
                for at in range(row.first, row.end):
                    weights[matrix.entries[at].column] -= multiplier * cast(i64, matrix.entries[at].weight)
                s.effort += (row.end - row.first) >> 1
        self.is_void = matrix.has_reals and not self._add_real_rows(s, rows, multipliers, bits)
        return True

    def _add_real_rows(
        self,
        s: Store,
        rows: cython.pointer[vector[cython.int]],
        multipliers: cython.pointer[vector[cython.double]],
        bits: cython.int,
    ) -> cython.bint:
        """False if that leaves a real variable with no bound on the side that matters."""
        matrix = self.matrix
        self.real_weights.assign(matrix.columns.size(), 0)
        self.real_sizes.assign(matrix.columns.size(), 0)
        weights, sizes = self.real_weights.data(), self.real_sizes.data()
        # A real cost has a tolerance of its own.
        slack: cython.double = 0 if self.scale and matrix.has_real_cost else SLACK
        constant: cython.longdouble = 0
        for k in range(min(rows.size(), multipliers.size())):
            row = address(matrix.rows[rows[0][k]])
            multiplier: cython.longdouble = multipliers[0][k]
            side = row.lo if multiplier > 0 else row.hi
            if row.is_real and multiplier != 0 and -INFINITE < side < INFINITE:
                constant += multiplier * side - fabs(multipliers[0][k]) * (slack + ROUNDING * fabs(side))
                for at in range(row.first, row.end):
                    weights[matrix.entries[at].column] -= multiplier * matrix.entries[at].weight
                    sizes[matrix.entries[at].column] += fabs(multipliers[0][k] * matrix.entries[at].weight)
                s.effort += row.end - row.first
        for k in range(matrix.columns.size()):
            column = address(matrix.columns[k])
            if column.is_real:
                weight = cast(cython.double, weights[k] + (column.cost if self.scale else 0))
                self.weights[k] = 0
                if fabs(weight) > NEGLIGIBLE * sizes[k]:
                    least = weight * (column.real_lo if weight > 0 else column.real_hi)
                    if not isfinite(least):
                        return False
                    constant += least - ROUNDING * fabs(least)
            elif sizes[k]:
                self.weights[k] += cast(i128, weights[k] * ldexp(1, bits))
                constant -= (ldexp(1, -bits) + ROUNDING * sizes[k]) * matrix.extents[k]
        self.constant += cast(i128, constant * ldexp(1, bits)) - 1
        return True

    def most_cost(self) -> i64:
        return INFINITE if not self.goal else self.goal.hi if self.sign > 0 else -self.goal.lo

    def ceiling(self) -> cython.double:
        """The least cost that is not wanted."""
        most = self.most_cost()
        return top_of_step(most) if self.matrix.has_real_cost else most + 1.0 if most < INFINITE else INFINITY

    def propagate(self, s: Store) -> cython.bint:
        if self.is_void:
            return True
        least, most = self.least(), self.most_cost()
        s.effort += self.weights.size()
        if self.scale:
            self.bound = cast(cython.double, least) / cast(cython.double, self.scale)
        is_bounded: cython.bint = not self.scale or most < INFINITE
        room: i128 = self.scale * most - least
        if self.scale and self.matrix.has_real_cost:
            scaled = self.ceiling() * cast(cython.double, self.scale)
            is_bounded = scaled < 4 * LARGEST_SUM
            room = cast(i128, max(scaled, -4 * LARGEST_SUM)) + 1 - least if is_bounded else 0
        if is_bounded and room < 0:
            self._give_reason(s, -room - 1, self.scale != 0)
            return False
        # Below the root, a bound on the cost would prune nothing that this inequality does not.
        if self.scale and s.levels.size() <= (0 if s.logs else 1):
            lowest: i128 = least // self.scale + (least % self.scale > 0)
            if self.matrix.has_real_cost:
                lowest = step_of_cost(self.bound)
            if -MAX_INT < lowest < MAX_INT:
                self._give_reason(s, 0, False)
                limit = cast(i64, lowest)
                if not (s.set_min(self.goal, limit) if self.sign > 0 else s.set_max(self.goal, -limit)):
                    return False
        return not is_bounded or self._prune(s, room)

    def least(self) -> i128:
        columns, total = self.matrix.columns.data(), self.constant
        k: cython.int = 0
        while k < cast(cython.int, self.weights.size()):
            if columns[k].group_end:
                total += self._least_left(k)
                k = columns[k].group_end
            else:
                weight = self.weights[k]
                total += weight * (least_of(columns + k) if weight > 0 else most_of(columns + k))
                k += 1
        return total

    def _least_left(self, first: cython.int) -> i128:
        """The least weight of the values that a variable still has."""
        columns, weights = self.matrix.columns.data(), self.weights.data()
        least: i128 = cast(i128, 1) << 120
        for k in range(first, columns[first].group_end):
            if weights[k] < least and has(columns[k].x, columns[k].value):
                least = weights[k]
        return least

    def _prune(self, s: Store, room: i128) -> cython.bint:
        """Reduced-cost fixing. One reason serves all of it."""
        columns, weights = self.matrix.columns.data(), self.weights.data()
        has_reason: cython.bint = False
        least: i128 = 0
        for k in range(cast(cython.int, self.weights.size())):
            x, weight = columns[k].x, weights[k]
            if not x or is_fixed(x):
                continue
            if columns[k].group_end:
                if k == 0 or columns[k - 1].group_end != columns[k].group_end:
                    least = self._least_left(k)
                if weight - least <= room or not has(x, columns[k].value):
                    continue
            elif (weight if weight > 0 else -weight) * (x.hi - x.lo) <= room:
                continue
            has_reason = has_reason or self._give_reason(s, 0, self.scale != 0)
            if columns[k].group_end:
                s.remove(x, columns[k].value)
            elif weight > 0:
                s.set_max(x, x.lo + cast(i64, room // weight))
            else:
                s.set_min(x, x.hi - cast(i64, room // -weight))
        return True

    def _give_reason(self, s: Store, spare: i128, with_cost: cython.bint) -> cython.bint:
        """For the changes that follow: the bounds that make the sum as large as it is, less `spare`."""
        if not s.logs:
            return True
        s.because()
        if s.log_marks.empty():
            return True
        if with_cost:
            s.cite(self.goal, LE if self.sign > 0 else GE, self.sign * self.most_cost())
        self._note_rises(s)
        if spare:
            sort(self.rises.begin(), self.rises.end(), _is_smaller)
        for rise in self.rises:
            column, weight = address(self.matrix.columns[rise.column]), self.weights[rise.column]
            if rise.amount <= spare:
                spare -= rise.amount
            elif column.group_end:
                self._cite_absences(s, rise.column, rise.level - spare)
                spare = 0
            else:
                steps = cast(i64, spare // (weight if weight > 0 else -weight))
                spare -= steps * (weight if weight > 0 else -weight)
                s.cite(column.x, GE, column.x.lo - steps) if weight > 0 else s.cite(column.x, LE, column.x.hi + steps)
        s.effort += 2 * self.weights.size()
        return True

    def _note_rises(self, s: Store) -> cython.bint:
        columns, weights = self.matrix.columns.data(), self.weights.data()
        self.rises.clear()
        k: cython.int = 0
        while k < cast(cython.int, self.weights.size()):
            x, end = columns[k].x, max(columns[k].group_end, k + 1)
            amount: i128 = 0
            level: i128 = 0
            if columns[k].group_end:
                level = self._least_left(k)
                for at in range(k, end):
                    if level - weights[at] > amount and s.place_of_absence(x, columns[at].value) != AT_ROOT:
                        amount = level - weights[at]
            elif x and weights[k] > 0:
                amount = weights[k] * (x.lo - s.bound_before(x, GE, 0))
            elif x:
                amount = weights[k] * (x.hi - s.bound_before(x, LE, 0))
            if amount > 0:
                self.rises.push_back(Rise(amount, level, k))
            k = end
        return True

    def _cite_absences(self, s: Store, first: cython.int, level: i128) -> cython.bint:
        """The variable has no value whose weight is below the level."""
        columns, start = self.matrix.columns.data(), s.cited.size()
        x = columns[first].x
        for k in range(first, columns[first].group_end):
            if self.weights[k] < level and s.place_of_absence(x, columns[k].value) != AT_ROOT:
                s.cite(x, NE, columns[k].value)
        if is_fixed(x) and s.cited.size() > start + 1:
            s.cited.resize(start)
            s.cite(x, EQ, x.lo)
        return True
