# cython: language_level=3
"""Satisfies sums by moving one variable at a time to its best value. Rows that stay violated gain weight.

Luteberget and Sartor, "Feasibility Jump: an LP-free Lagrangian MIP heuristic". Here jumps are worked out when they are
sampled from a violated row, and a bound on the cost is one more row.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import cython
from cython import address
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.libc.math import floor
from cython.cimports.libcpp.vector import vector

from fzn_symm._local_search.sums import RangeRow, Sums
from fzn_symm._typing import Any

SAMPLES = cython.declare(cython.int, 30)
DRAWS_PER_SAMPLE = cython.declare(cython.int, 4)
# A variable does not go back for this many steps, and up to as many again.
TENURE = cython.declare(cython.int, 4)

Entry: Any = cython.struct(number=cython.int, weight=cython.double)
Total: Any = cython.struct(
    value=cython.double, lo=cython.double, hi=cython.double, weight=cython.double, unit=cython.double, place=cython.int
)
Column: Any = cython.struct(value=cython.double, lo=cython.double, hi=cython.double, rises_at=i64, falls_at=i64)


@cython.final
@cython.cclass
class FeasibilityJump:
    variables: list[int]
    columns: vector[Column]
    totals: vector[Total]  # by row; the last is the cost
    by_row: vector[vector[Entry]]
    by_column: vector[vector[Entry]]
    violated: vector[cython.int]  # each row knows its place here, or has -1
    random_state: u64
    steps: i64
    work = cython.declare(i64, visibility="readonly")

    def __init__(self, sums: Sums, seed: int) -> None:
        self.variables, self.random_state = list(sums.bounds), seed
        numbers = {x: k for k, x in enumerate(self.variables)}
        for lo, hi in sums.bounds.values():
            self.columns.push_back(Column(min(max(lo, 0), hi), lo, hi, 0, 0))
        self.by_column.resize(len(numbers))
        self.by_row.resize(len(sums.rows) + 1)
        for row, (terms, least, most) in enumerate([*sums.rows, RangeRow(sums.cost, -inf, inf)]):
            unit = len(terms) / sum(map(abs, terms.values())) if any(terms.values()) else 1.0
            self.totals.push_back(Total(0, least, most, unit, unit, -1))
            for x, weight in terms.items():
                if weight:
                    self.by_row[row].push_back(Entry(numbers[x], weight))
                    self.by_column[numbers[x]].push_back(Entry(row, weight))
                    self.totals[row].value += weight * self.columns[numbers[x]].value
            self._classify(row)

    def restart(self, values: Sequence[int]) -> None:
        """From these values, if there are any, and with even weights."""
        for k, x in enumerate(self.variables if values else ()):
            self._move(k, min(max(values[x], self.columns[k].lo), self.columns[k].hi) - self.columns[k].value)
        for row in range(self.totals.size()):
            self.totals[row].weight = self.totals[row].unit

    def limit_cost(self, most: float) -> None:
        self.totals[self.totals.size() - 1].hi = most
        self._classify(self.totals.size() - 1)

    def assignments(self) -> list[tuple[int, int]]:
        return [(x, int(self.columns[k].value)) for k, x in enumerate(self.variables)]

    def run(self, work: i64) -> bool:
        """Whether every row holds."""
        limit: i64 = self.work + work
        while self.work < limit and not self.violated.empty():
            self._step()
        return self.violated.empty()

    @cython.cfunc
    def _step(self) -> cython.void:
        row = self.violated[draw_below(address(self.random_state), self.violated.size())]
        entries, total = address(self.by_row[row]), address(self.totals[row])
        size: cython.int = entries.size()
        best: cython.int = -1
        best_change = best_jump = cython.cast(cython.double, 0)
        sampled: cython.int = 0
        self.steps += 1
        self.work += 10
        is_short: cython.bint = size <= SAMPLES
        for draw in range(size if is_short else SAMPLES * DRAWS_PER_SAMPLE):
            entry = entries[0][draw if is_short else draw_below(address(self.random_state), size)]
            column = address(self.columns[entry.number])
            rises: cython.bint = (entry.weight > 0) == (total.value < total.lo)
            room = column.hi - column.value if rises else column.value - column.lo
            self.work += 1
            if room > 0 and self.steps >= (column.rises_at if rises else column.falls_at):
                jump = self._jump(entry.number, 1.0 if rises else -1.0, room)
                change = self._change(entry.number, jump) + 1e-9 * draw_below(address(self.random_state), 1000)
                if best < 0 or change < best_change:
                    best, best_change, best_jump = entry.number, change, jump
                sampled += 1
                if sampled == SAMPLES:
                    break
        if best_change >= 0:
            for row in self.violated:
                self.totals[row].weight += self.totals[row].unit
            self.work += self.violated.size() // 2
        if best >= 0:
            self._move(best, best_jump)
            until: i64 = self.steps + TENURE + draw_below(address(self.random_state), TENURE)
            if best_jump > 0:
                self.columns[best].falls_at = until
            else:
                self.columns[best].rises_at = until

    @cython.cfunc
    @cython.exceptval(check=False)
    def _jump(self, column: cython.int, direction: cython.double, room: cython.double) -> cython.double:
        """The shortest of the best moves in this direction. The weighted violation is convex."""
        least: cython.double = 1
        while least < room:
            middle = floor((least + room) / 2) if least > 1 else least
            if self._change(column, direction * (middle + 1)) < self._change(column, direction * middle) - 1e-9:
                least = middle + 1
            else:
                room = middle
        return direction * least

    @cython.cfunc
    @cython.exceptval(check=False)
    def _change(self, column: cython.int, jump: cython.double) -> cython.double:
        change: cython.double = 0
        for entry in self.by_column[column]:
            total = address(self.totals[entry.number])
            moved = total.value + entry.weight * jump
            before = max(total.lo - total.value, total.value - total.hi, 0.0)
            change += total.weight * (max(total.lo - moved, moved - total.hi, 0.0) - before)
        self.work += 1 + self.by_column[column].size() // 2
        return change

    @cython.cfunc
    def _move(self, column: cython.int, jump: cython.double) -> cython.void:
        self.columns[column].value += jump
        for entry in self.by_column[column]:
            self.totals[entry.number].value += entry.weight * jump
            self._classify(entry.number)

    @cython.cfunc
    def _classify(self, row: cython.int) -> cython.void:
        total = address(self.totals[row])
        holds: cython.bint = total.lo <= total.value <= total.hi
        if not holds and total.place < 0:
            total.place = self.violated.size()
            self.violated.push_back(row)
        elif holds and total.place >= 0:
            last = self.violated.back()
            self.violated[total.place], self.totals[last].place = last, total.place
            self.violated.pop_back()
            total.place = -1
