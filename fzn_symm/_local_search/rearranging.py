# cython: language_level=3
"""Simulated annealing on a permutation: two values swap, a stretch is reversed, or its two parts change places."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.fzn_symm._local_search.annealing import Cooling, begin_round, next_leeway
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector

from fzn_symm._local_search.arrangement import Arrangement
from fzn_symm._typing import Any

# A round of cooling goes between these shares of a random move's change in cost.
FIRST_TEMPERATURE = cython.declare(cython.double, 0.25)
LAST_TEMPERATURE = cython.declare(cython.double, 0.004)
FIRST_STEPS_PER_PLACE, MOST_STEPS_PER_PLACE = 1000, 64_000
SAMPLED_MOVES = 200
# With more terms than this for each place, only swaps are cheap, and places have no order to speak of.
TERMS_OF_A_SEQUENCE = 3

Dependence: Any = cython.struct(
    other=cython.int,
    table=cython.pointer[cython.double],
    own_step=cython.int,
    other_step=cython.int,
    weight=cython.double,
)


@cython.final
@cython.cclass
class Rearranging:
    arrangement: Arrangement
    size: cython.int
    tables: vector[vector[cython.double]]
    terms: vector[vector[Dependence]]  # by place; a term of two places is at both
    penalties: vector[cython.double]  # by place and value: huge if that is not allowed
    is_sequence: cython.bint
    current: vector[cython.int]  # by place: the number of its value
    changed: vector[cython.int]  # the same, but within a move
    best: vector[cython.int]
    excess: cython.double  # of the current cost over the best
    usual_change: cython.double
    cooling: Cooling
    random_state: u64
    work: i64
    has_news = cython.declare(cython.bint, visibility="public")

    def __init__(self, arrangement: Arrangement, seed: int) -> None:
        size = self.size = len(arrangement.values)
        self.arrangement, self.random_state = arrangement, seed
        self.is_sequence = len(arrangement.terms) <= TERMS_OF_A_SEQUENCE * size
        self.tables.resize(len(arrangement.tables))
        for k, table in enumerate(arrangement.tables):
            for cell in table:
                self.tables[k].push_back(cell)
        self.terms.resize(size)
        for one, other, k, weight in arrangement.terms:
            is_pair = one != other
            self.terms[one].push_back(Dependence(other, self.tables[k].data(), size if is_pair else 1, is_pair, weight))
            if is_pair:
                self.terms[other].push_back(Dependence(one, self.tables[k].data(), 1, size, weight))
        self.penalties.resize(size * size)
        self.restart([])
        for _ in range(SAMPLED_MOVES):
            self.usual_change += fabs(self._try_move(-1e300)) / SAMPLED_MOVES
        for place, allowed in enumerate(arrangement.allowed):
            for value in range(size):
                self.penalties[place * size + value] = 0 if allowed[value] else 1000 * (1 + self.usual_change)

    def restart(self, values: Sequence[int]) -> None:
        """From a solution, if there is one."""
        numbers = {value: k for k, value in enumerate(self.arrangement.values)}
        taken = [numbers.pop(values[x]) for x in self.arrangement.variables] if values else []
        self.best.clear()
        for number in [*taken, *numbers.values()]:
            self.best.push_back(number)
        self.current = self.changed = self.best
        self.excess, self.has_news = 0, False

    def assignments(self) -> list[tuple[int, int]]:
        return [(x, self.arrangement.values[self.best[place]]) for place, x in enumerate(self.arrangement.variables)]

    def run(self, work: i64) -> int:
        """Returns the work done."""
        self.work = 0
        while self.work < work:
            if self.cooling.steps_left <= 0:
                least, most = FIRST_STEPS_PER_PLACE * self.size, MOST_STEPS_PER_PLACE * self.size
                first = FIRST_TEMPERATURE * self.usual_change
                begin_round(address(self.cooling), least, most, first, LAST_TEMPERATURE / FIRST_TEMPERATURE)
            leeway = next_leeway(address(self.cooling), address(self.random_state))
            change: cython.double = self._try_move(leeway)
            self.excess += change if change <= leeway else 0
            if self.excess < -0.5:
                self.best, self.excess, self.has_news = self.current, 0, True
        return self.work

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _below(self, limit: u64) -> cython.int:
        return draw_below(address(self.random_state), limit)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _try_move(self, leeway: cython.double) -> cython.double:
        """Returns its change in cost, and makes it if that is within the leeway."""
        one = self._below(self.size)
        other = (one + 1 + self._below(self.size - 1)) % self.size
        first, last = min(one, other), max(one, other)
        kind = self._below(6) if self.is_sequence else 0
        step = 1 if kind else last - first
        changed, current, begin = self.changed.data(), self.current.data(), self.changed.begin()
        if not kind:
            changed[first], changed[last] = changed[last], changed[first]
        else:
            reverse(begin + first, begin + last + 1)
        if kind > 3:
            short = min(1 + self._below(3), last - first)
            middle = first + short if kind == 4 else last + 1 - short
            reverse(begin + first, begin + middle)
            reverse(begin + middle, begin + last + 1)
        change: cython.double = 0
        place = first
        while place <= last:
            change += self._change_at(place)
            place += step
        place = first
        while place <= last:
            current[place] = changed[place] = changed[place] if change <= leeway else current[place]
            place += step
        self.work += 6
        return change

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _change_at(self, place: cython.int) -> cython.double:
        """A term of two places that both change counts at the lower."""
        old, new = self.current.data(), self.changed.data()
        if old[place] == new[place]:
            return 0
        change = self.penalties[place * self.size + new[place]] - self.penalties[place * self.size + old[place]]
        for term in self.terms[place]:
            if term.other >= place or old[term.other] == new[term.other]:
                after = term.table[new[place] * term.own_step + new[term.other] * term.other_step]
                change += term.weight * (
                    after - term.table[old[place] * term.own_step + old[term.other] * term.other_step]
                )
        self.work += 1 + self.terms[place].size() // 4
        return change
