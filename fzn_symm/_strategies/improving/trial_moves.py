# cython: language_level=3
"""Simulated annealing on an array of any model. Propagation says whether a move is allowed, and what it costs.

All but a few cells of the array are fixed and propagated once. Many moves are then tried on those few, so that each
costs what it frees. The cost of a trial is the objective's bound.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import has
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, VarPtr, i64, u64
from cython.cimports.fzn_symm._local_search.annealing import Cooling, begin_round, next_leeway
from cython.cimports.libc.math import floor
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Goal

# A round of cooling goes between these shares of the usual rise in cost.
FIRST_TEMPERATURE = cython.declare(cython.double, 0.4)
LAST_TEMPERATURE = cython.declare(cython.double, 0.03)
FIRST_STEPS_PER_CELL, MOST_STEPS_PER_CELL = 50, 3200
LONGEST_STRETCH = cython.declare(i64, 12)
TRIALS_PER_CELL = cython.declare(i64, 3)
# Bounds may creep, so a propagation is given up after so many events for each variable of the store.
EVENTS_PER_VARIABLE = cython.declare(i64, 100)
REFUTED = cython.declare(cython.double, 1e300)


@cython.final
@cython.cclass
class TrialMoves:
    s: Store
    numbers: list[int]
    cells: vector[VarPtr]
    objective: VarPtr
    maximize: cython.bint
    loads: vector[VarPtr]
    is_sequence: cython.bint
    current: vector[i64]  # by cell
    cost: cython.double
    best: vector[i64]
    best_cost: cython.double
    places: vector[cython.int]  # of the free cells
    is_free: vector[cython.char]
    tried: vector[i64]  # their values in a trial
    usual_rise: cython.double  # about a fifth of the rises are smaller
    cooling: Cooling
    random_state: u64
    has_news = cython.declare(cython.bint, visibility="public")

    def __init__(
        self, s: Store, cells: Sequence[int], goal: Goal, is_sequence: bool, loads: Sequence[int], seed: int
    ) -> None:
        """The values of a sequence only change places. Of equal solutions, one with more uneven `loads` is better."""
        self.s, self.numbers, self.is_sequence, self.random_state = s, list(cells), is_sequence, seed
        self.cells, self.loads = s.vars(tuple(cells)), s.vars(tuple(loads))
        self.objective, self.maximize = s.var(goal.variable), goal.maximize
        self.usual_rise = 1

    def restart(self, values: Sequence[int]) -> None:
        """At the root, as is `run`."""
        self.current.clear()
        for number in self.numbers:
            self.current.push_back(values[number])
        self.best, self.has_news = self.current, False
        self.places.clear()
        self.is_free.assign(self.cells.size(), False)
        self.best_cost = self.cost = self._search_free_cells()

    def bound(self) -> float:
        """The cost of the best values, as far as propagation knows it."""
        return self.best_cost

    def assignments(self) -> list[tuple[int, int]]:
        return [(number, self.best[k]) for k, number in enumerate(self.numbers)]

    def run(self, work: i64) -> int:
        """The store counts the work, so this returns none."""
        s = self.s
        end = 2 * s.events + s.effort + work
        while 2 * s.events + s.effort < end:
            if self.cooling.steps_left <= 0:
                least, most = FIRST_STEPS_PER_CELL * self.cells.size(), MOST_STEPS_PER_CELL * self.cells.size()
                begin_round(address(self.cooling), least, most, FIRST_TEMPERATURE, LAST_TEMPERATURE / FIRST_TEMPERATURE)
                self.current, self.cost = self.best, self.best_cost
            self._pick()
            self._search_free_cells()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _below(self, limit: u64) -> cython.int:
        return draw_below(address(self.random_state), limit)

    @cython.cfunc
    def _pick(self) -> cython.void:
        count: cython.int = self.cells.size()
        self.places.clear()
        self.is_free.assign(count, False)
        if not self.is_sequence and self._below(4 if self.loads.empty() else 1) == 0:
            for _ in range(2 + self._below(4)):
                value = self.current[self._below(count)]
                for place in range(count):
                    if self.current[place] == value and cast(i64, self.places.size()) < 2 * LONGEST_STRETCH:
                        self._free(place)
        elif self._below(2):
            self._free_stretch(3 * LONGEST_STRETCH)
        else:
            self._free_stretch(LONGEST_STRETCH)
            middle: cython.int = self.places.size()
            self._free_stretch(LONGEST_STRETCH)
            # Where rows are padded at their ends, a value can then move from one to another, and padding moves back.
            if self._below(2):
                reverse(self.places.begin() + middle, self.places.end())

    @cython.cfunc
    def _free_stretch(self, longest: i64) -> cython.void:
        count: i64 = self.cells.size()
        length: i64 = 2 + self._below(longest - 1)
        first: i64 = max(0, min(self._below(count + length) - length, count - length))
        for place in range(first, min(first + length, count)):
            self._free(place)

    @cython.cfunc
    def _free(self, place: cython.int) -> cython.void:
        if not self.is_free[place]:
            self.is_free[place] = True
            self.places.push_back(place)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _search_free_cells(self) -> cython.double:
        """Returns the cost with the others fixed. The log is off, since no failure is analysed."""
        s, logs = self.s, self.s.logs
        s.logs = False
        s.push()
        try:
            s.effort += 200 + self.cells.size()
            for place in range(self.cells.size()):
                if not self.is_free[place] and not s.fix(self.cells[place], self.current[place]):
                    return REFUTED
            cost = self._propagated_cost()
            for _ in range(TRIALS_PER_CELL * self.places.size() if self.places.size() > 1 and cost < REFUTED else 0):
                self._try_move()
            return cost
        finally:
            s.pop()
            s.logs, s.event_limit = logs, INFINITE

    @cython.cfunc
    @cython.exceptval(-1)
    def _try_move(self) -> cython.bint:
        s, leeway = self.s, next_leeway(address(self.cooling), address(self.random_state)) * self.usual_rise
        s.effort += 10 + self.places.size()
        if not self._draw_move():
            return False
        s.push()
        try:
            for k in range(self.places.size()):
                if not s.fix(self.cells[self.places[k]], self.tried[k]):
                    return False
            cost = self._propagated_cost()
        finally:
            s.pop()
        if self.cost < cost < REFUTED:
            self.usual_rise *= 0.96 if cost - self.cost < self.usual_rise else 1.01
        if cost == REFUTED or cost > self.cost + leeway:
            return False
        for k in range(self.places.size()):
            self.current[self.places[k]] = self.tried[k]
        self.cost = cost
        if cost < self.best_cost:
            self.has_news |= floor(cost) < floor(self.best_cost)
            self.best, self.best_cost = self.current, cost
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _draw_move(self) -> cython.bint:
        """False if it changes nothing, or takes a value that the fixed cells rule out."""
        count: cython.int = self.places.size()
        self.tried.resize(count)
        for k in range(count):
            self.tried[k] = self.current[self.places[k]]
        one = self._below(count)
        other = (one + 1 + self._below(count - 1)) % count
        first, end, begin = min(one, other), max(one, other) + 1, self.tried.begin()
        kind = self._below(5)
        if kind == 0 or (kind == 1 and not self.is_sequence):
            self.tried[one], self.tried[other] = self.tried[other], self.tried[one]
        elif not self.is_sequence:
            x = self.cells[self.places[one]]
            self.tried[one] = (
                self.tried[other] if kind < 4 else x.lo + draw_below(address(self.random_state), x.hi - x.lo + 1)
            )
        else:
            reverse(begin + first, begin + end)
            # Reversing the rest again leaves one value moved to the other end.
            if kind > 1:
                first, end = first + cast(cython.int, one > other), end - cast(cython.int, one < other)
                reverse(begin + first, begin + end)
        is_new: cython.bint = False
        for k in range(count):
            if not has(self.cells[self.places[k]], self.tried[k]):
                return False
            is_new |= self.tried[k] != self.current[self.places[k]]
        return is_new

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _propagated_cost(self) -> cython.double:
        s = self.s
        s.event_limit = s.events + 1000 + EVENTS_PER_VARIABLE * s.variables.size()
        if not s.propagate():
            return REFUTED
        cost: cython.double = -self.objective.hi if self.maximize else self.objective.lo
        squares: cython.double = 0
        total: cython.double = 0
        for load in self.loads:
            squares += cast(cython.double, load.lo) * load.lo
            total += load.lo
        return cost + (1 - squares / total / total if total > 0 else 0)
