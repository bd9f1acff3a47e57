# cython: language_level=3
"""What the two inner loops have in common, and all that a strategy needs of either: restart, assume, run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from time import monotonic

import cython
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, INFINITE, LE, NE, i64
from cython.cimports.fzn_symm._search.branching import Brancher
from cython.cimports.fzn_symm._search.goals import LexicographicBound

from fzn_symm._problem.problem import Goal
from fzn_symm._typing import Any

# Why `run` returned.
SOLUTION, PAUSED, FAIL_LIMIT, EXHAUSTED = range(4)
# At which nodes a linear relaxation is solved.
NEVER, PACED, EVERY_NODE = range(3)
# A literal outside compiled code: variable, operator and value.
Triple = tuple[int, int, int]

WORK_PER_CLOCK_READING = cython.declare(i64, 20_000)


def negation(literal: Triple) -> Triple:
    x, op, value = literal
    return (
        (x, NE if op == EQ else EQ, value) if op in (EQ, NE) else (x, GE, value + 1) if op == LE else (x, LE, value - 1)
    )


class Search:
    """Branch and bound that runs in slices. Its `work` is a repeatable stand-in for time."""

    def __init__(self, s: Store, brancher: Brancher, goals: Sequence[Goal]) -> None:
        self.s, self.brancher = s, brancher
        self.bound = self.least_cost = self.fail_limit = INFINITE
        if goals:
            self.objective, self.maximize = s.var(goals[0].variable), goals[0].maximize
            self.least_cost = -self.objective.hi if self.maximize else self.objective.lo
        if len(goals) > 1:
            self.lexicographic = LexicographicBound(s, goals)

    @property
    def work(self) -> int:
        raise NotImplementedError

    def restart(self) -> bool:
        """Go to the root's fixpoint, keep what has been proved, and drop the assumptions. False if it is refuted."""
        raise NotImplementedError

    def assume(self, literals: Iterable[Triple], is_lenient: bool = False) -> None:
        """Between `restart` and `run`. One that is false ends the run, or if lenient is passed over."""
        raise NotImplementedError

    def run(self, deadline: cython.double, work_limit: i64) -> int:
        """Search on. After SOLUTION the store holds it. EXHAUSTED speaks of the assumptions, unless it is refuted."""
        raise NotImplementedError

    def steer(self, by_conflicts: bool, follows_best: bool = True) -> None:
        """For the next run: whether recent failures pick the decisions, and the best solution their values."""
        raise NotImplementedError

    def advise(self, advisor: Any) -> None:
        """From now on this `Branching`, unless None, has the first say in each decision."""
        self.brancher.advisor = advisor

    def relax(self, relaxation: Propagator) -> None:
        """From now on it is scheduled at every node."""
        self.relaxation = relaxation

    def follow(self, values: Sequence[int]) -> None:
        """Take these for the values of the best solution. Variables past their end keep theirs."""
        for number in range(min(len(values), self.brancher.guide.size())):
            self.brancher.guide[number] = values[number]
        self.brancher.has_solution = True

    def require_below(self, cost: Sequence[int]) -> None:
        if self.lexicographic is None:
            self.bound = min(self.bound, cost[0] - 1)
        else:
            self.lexicographic.require_below(cost)

    @property
    def has_bound(self) -> bool:
        """Whether a solution of a single goal is known, whoever found it."""
        return self.bound < INFINITE

    def charge(self, work: i64) -> None:
        """Count work that was done for this search outside it."""
        self.s.effort += work

    def begin_slice(self, work: i64, work_limit: i64) -> cython.void:
        self.next_look = min(work + WORK_PER_CLOCK_READING, work_limit)

    def is_slice_over(self, work: i64, deadline: cython.double, work_limit: i64) -> cython.bint:
        self.begin_slice(work, work_limit)
        return work >= work_limit or monotonic() >= deadline
