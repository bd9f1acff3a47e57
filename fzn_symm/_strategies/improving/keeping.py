# cython: language_level=3
"""The solution that neighbourhoods are taken around, and what each keeps of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import literal
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, MAX_INT, Literal, i64, u64
from cython.cimports.fzn_symm._learning.search import LearningSearch
from cython.cimports.libcpp.vector import vector

from fzn_symm._search.search import Triple
from fzn_symm._typing import Any

REACHES_PER_SPAN = cython.declare(i64, 20)
# A variable keeps its value unless one of the two others is freed.
Kept: Any = cython.struct(variable=cython.int, one=cython.int, other=cython.int)


@cython.final
@cython.cclass
class KeepingRule:
    """Starts that no Boolean orders are `sliding`: they keep their places roughly, and can move up together."""

    kept: vector[Kept]
    sliding: vector[cython.int]

    def __init__(self, kept: Iterable[tuple[int, int, int]] = (), sliding: Iterable[int] = ()) -> None:
        for variable, one, other in kept:
            self.kept.push_back(Kept(variable, one, other))
        for variable in sliding:
            self.sliding.push_back(variable)


@cython.final
@cython.cclass
class Keeper:
    s: Store
    search: LearningSearch
    values: vector[i64]
    guide: vector[i64]  # the values, with those that follow from others at their best end
    ends: dict[int, int]
    is_free: vector[cython.char]
    literals: vector[Literal]
    random_state: u64

    def __init__(self, s: Store, search: LearningSearch, directions: dict[int, int], seed: int) -> None:
        """The directions are those in which variables are pushed."""
        self.s, self.search, self.random_state = s, search, seed
        self.ends = {x: direction * MAX_INT for x, direction in directions.items()}

    def move_to(self, values: Sequence[int]) -> None:
        self.values.clear()
        for value in values:
            self.values.push_back(value)
        self.values.resize(self.s.variables.size())
        self.guide = self.values
        for x, end in self.ends.items():
            self.guide[x] = end

    def confine(self, rule: KeepingRule, free: Iterable[int], given: Iterable[Triple], noise: u64 = 0) -> None:
        """Sets a run up. Search is led to the old values, but for `noise` in a hundred of those that are freed."""
        s, search = self.s, self.search
        self.is_free.assign(s.variables.size(), False)
        for variable in free:
            self.is_free[variable] = True
        self.literals.clear()
        for variable, op, value in given:
            self.literals.push_back(literal(s.var(variable), op, value))
        search.best = self.guide
        for kept in rule.kept:
            x = s.var(kept.variable)
            if not (self.is_free[kept.one] or self.is_free[kept.other]):
                self.literals.push_back(literal(x, EQ, self.values[x.id]))
            elif draw_below(address(self.random_state), 100) < noise and x.hi - x.lo < MAX_INT:
                search.best[x.id] = x.lo + cython.cast(i64, draw_below(address(self.random_state), x.hi - x.lo + 1))
        reach = self._reach(rule)
        for number in rule.sliding:
            if not self.is_free[number]:
                self.literals.push_back(literal(s.var(number), LE, self.values[number]))
                self.literals.push_back(literal(s.var(number), GE, max(self.values[number] - reach, -MAX_INT)))
        if not search.best.empty():
            search.brancher.guide = search.best
        s.effort += rule.kept.size() // 2 + s.variables.size() // 16
        search.confine(address(self.literals))

    @cython.cfunc
    def _reach(self, rule: KeepingRule) -> i64:
        """How far the sliding starts may move up in this run."""
        first, last = MAX_INT, -MAX_INT
        for number in rule.sliding:
            first, last = min(first, self.values[number]), max(last, self.values[number])
        return 1 + draw_below(address(self.random_state), 1 + max(last - first, 0) // REACHES_PER_SPAN)
