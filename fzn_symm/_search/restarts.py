"""When to restart, and what to do then: keep nogoods, probe the objective, or search a neighbourhood."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from fzn_symm._engine.constants import EQ, GE, LE, MAX_INT
from fzn_symm._engine.random import Random
from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Problem, Restarts, variables_of
from fzn_symm._search.branching import Brancher
from fzn_symm._search.depth_first import Search
from fzn_symm._search.nogoods import RestartNogoods

# Exhausting a neighbourhood proves nothing, so every so often a run searches the whole problem.
NEIGHBOURHOODS_PER_FULL_RUN = 7
# Boxes up to the second size are tried before any run without one; after that, runs take turns.
FIRST_BOX, LAST_SMALL_BOX = 16, 1 << 16


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... counted from 1."""
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


def fail_limits(restarts: Restarts) -> Iterator[int]:
    geometric = float(restarts.scale)
    for run in count(1):
        if restarts.schedule == "geometric":
            yield int(geometric)
            geometric = min(geometric * restarts.base, 1e18)
        else:
            yield min(restarts.scale * {"constant": 1, "linear": run, "luby": luby(run)}[restarts.schedule], 10**18)


class Restarter:
    """`free` is for the solver's own search, which follows the best solution, probes the objective and uses boxes.

    It can meet a solution twice, so it is not for listing.
    """

    def __init__(
        self,
        store: Store,
        search: Search,
        brancher: Brancher,
        problem: Problem,
        schedule: Restarts,
        free: bool,
        seed: int,
    ) -> None:
        self.store, self.search, self.brancher, self.problem, self.free = store, search, brancher, problem, free
        self.nogoods = RestartNogoods(store)
        self.count = 0
        self.in_neighbourhood = False
        self._limits = fail_limits(schedule)
        self._limit = search.fail_limit = next(self._limits)
        self._random = Random(seed)
        self._best_values: list[int] = []
        self._best: int | None = None
        self._improved = False
        self._streak = 0
        self._unbounded = [v for v in problem.modelled if free and not self._is_bounded(v)]
        self._box, self._in_box = FIRST_BOX, False
        if self._unbounded:
            search.fail_limit = 0

    def note_solution(self) -> None:
        if self.problem.objective is None:
            return
        self._best = self.store.bounds(self.problem.objective)[0]
        if self.problem.neighbourhood:
            self._best_values = self.store.values()
        if self.free:
            self.brancher.follow_solution(self.store)
            self._improved = True
            self.search.fail_limit = 0

    def follow(self, values: list[int]) -> None:
        """Take neighbourhoods around a solution that was found elsewhere."""
        if self.problem.neighbourhood:
            self._best_values = values

    def restart(self) -> None:
        # Values fixed by a neighbourhood or a box are decisions, not facts; the nogoods under them are dropped.
        finished = [] if self.in_neighbourhood else self.search.steps()
        box_exhausted = self._in_box and self.search.failures < self.search.fail_limit
        if box_exhausted:
            self._box = min(self._box * 16, MAX_INT)
        self.search.rewind()
        self.nogoods.learn(self.store, finished)
        self.count += 1
        self.search.start([])
        self.in_neighbourhood = self._in_box = False
        if self._best_values and self.count % (NEIGHBOURHOODS_PER_FULL_RUN + 1):
            self._fix_neighbourhood()
        elif not self._improved and (self.count % 2 or (box_exhausted and self._box <= LAST_SMALL_BOX)):
            self._assume_box()
        if not self._improved:
            self._limit = next(self._limits)
        self.search.fail_limit = self.search.failures + self._limit
        if self.free:
            self.brancher.shuffle_weights(self.store)
            self._probe()

    def _fix_neighbourhood(self) -> None:
        assert self.problem.neighbourhood
        terms, percentage = self.problem.neighbourhood
        for variable in variables_of([term for term in terms if self._random.below(100) < percentage]):
            lo, hi = self.store.bounds(variable)
            if lo < hi and self.store.contains(variable, self._best_values[variable]):
                self.in_neighbourhood = True
                if not self.search.assume(variable, EQ, self._best_values[variable]):
                    break

    def _is_bounded(self, variable: int) -> bool:
        lo, hi = self.store.bounds(variable)
        return -MAX_INT <= lo and hi <= MAX_INT

    def _assume_box(self) -> None:
        """Keep unbounded variables near zero for one run. Depth-first search alone never returns from infinity."""
        for variable in self._unbounded:
            if not self._is_bounded(variable):
                lo, hi = self.store.bounds(variable)
                self.in_neighbourhood = self._in_box = True
                start = max(lo, min(0, hi))
                self.search.assume(variable, GE, max(start - self._box, -MAX_INT))
                self.search.assume(variable, LE, min(start + self._box, MAX_INT))

    def _probe(self) -> None:
        """While runs keep improving, ask each for twice the gain, so that a wide objective is not walked by ones."""
        self._streak = self._streak + 1 if self._improved else 0
        self._improved = False
        if self._streak > 1 and self._best is not None and self.problem.objective is not None:
            lo, hi = self.store.bounds(self.problem.objective)
            gain = min(1 << min(self._streak - 1, 62), (hi - lo) // 2 + 1)
            target = self._best + gain if self.problem.maximize else self._best - gain
            self.brancher.probe = (
                self.problem.objective,
                GE if self.problem.maximize else LE,
                max(-MAX_INT, min(target, MAX_INT)),
            )
