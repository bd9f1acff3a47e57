# cython: language_level=3
"""What the two inner loops have in common, and all that a strategy needs of either: restart, assume, run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from time import monotonic

import cython
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64
from cython.cimports.fzn_symm._search.branching import Brancher

# Why `run` returned.
SOLUTION, PAUSED, FAIL_LIMIT, EXHAUSTED = range(4)
# A literal outside compiled code: variable, operator and value.
Triple = tuple[int, int, int]

WORK_PER_CLOCK_READING = cython.declare(i64, 20_000)


class Search:
    """Branch and bound that runs in slices. Its `work` is a repeatable stand-in for time."""

    def __init__(self, s: Store, brancher: Brancher, objective: int | None, maximize: bool) -> None:
        self.s, self.brancher, self.maximize = s, brancher, maximize
        self.bound = self.objective_bound = self.fail_limit = INFINITE
        if objective is not None:
            self.objective = s.var(objective)
            self.objective_bound = self.objective.hi if maximize else self.objective.lo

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

    def follow(self, values: Sequence[int]) -> None:
        """Take these for the values of the best solution. Variables past their end keep theirs."""
        for number in range(min(len(values), self.brancher.guide.size())):
            self.brancher.guide[number] = values[number]
        self.brancher.has_solution = True

    def require_better_than(self, value: i64) -> None:
        self.bound = min(self.bound, (-value if self.maximize else value) - 1)

    def charge(self, work: i64) -> None:
        """Count work that was done for this search outside it."""
        self.s.effort += work

    def begin_slice(self, work: i64, work_limit: i64) -> cython.void:
        self.next_look = min(work + WORK_PER_CLOCK_READING, work_limit)

    def is_slice_over(self, work: i64, deadline: cython.double, work_limit: i64) -> cython.bint:
        self.begin_slice(work, work_limit)
        return work >= work_limit or monotonic() >= deadline
