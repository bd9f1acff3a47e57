"""Ways to steer a learning search through one run, from a restart to the next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat

from fzn_symm._engine.constants import EQ, GE, INFINITE, LE, MAX_INT
from fzn_symm._engine.random import Random
from fzn_symm._engine.store import Store
from fzn_symm._learning.search import LearningSearch, Triple
from fzn_symm._problem.problem import Problem, Restarts, variables_of
from fzn_symm._search.restarts import FIRST_BOX, NEIGHBOURHOODS_PER_FULL_RUN, fail_limits


class Situation:
    """What the strategies of one search share."""

    def __init__(self, problem: Problem, store: Store, search: LearningSearch, seed: int) -> None:
        self.problem, self.store, self.search, self.random = problem, store, search, Random(seed)
        self.best_values: list[int] = []

    def objective_range(self) -> tuple[int, int]:
        """At the root: what is still possible and wanted, negated if maximizing."""
        assert self.problem.objective is not None
        lo, hi = self.store.bounds(self.problem.objective)
        return (-hi, -lo) if self.problem.maximize else (lo, hi)

    def objective_at_most(self, value: int) -> Triple:
        assert self.problem.objective is not None
        value = max(-MAX_INT, min(value, MAX_INT))
        return (self.problem.objective, GE, -value) if self.problem.maximize else (self.problem.objective, LE, value)


class Strategy:
    # Whether a run goes on after a solution.
    continues = False

    def __init__(self, shared: Situation) -> None:
        self.shared, self.search = shared, shared.search

    @property
    def is_ready(self) -> bool:
        return True

    def begin(self) -> int:
        """At the root: set the search up, and return how many failures the run may have."""
        raise NotImplementedError

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        """The search is where the run left it. Returns whether the run has paid."""
        return has_improved


class ModelSearch(Strategy):
    """The model's annotations, with its restarts and its neighbourhoods."""

    continues = True

    def __init__(self, shared: Situation, restarts: Restarts | None) -> None:
        super().__init__(shared)
        has_limits = restarts is not None and restarts.schedule != "none"
        self._limits: Iterator[int] = fail_limits(restarts) if restarts and has_limits else repeat(INFINITE // 2)
        self._runs = 0

    def begin(self) -> int:
        shared = self.shared
        self.search.by_activity = False
        self._runs += 1
        if shared.problem.neighbourhood and shared.best_values and self._runs % (NEIGHBOURHOODS_PER_FULL_RUN + 1):
            terms, percentage = shared.problem.neighbourhood
            kept = variables_of([term for term in terms if shared.random.below(100) < percentage])
            self.search.assume([(x, EQ, shared.best_values[x]) for x in kept], is_lenient=True)
        # Clauses are forgotten, so only limits that grow make sure that the search ends.
        return next(self._limits) + self._runs // 16


class ByActivity(Strategy):
    """The literals of recent conflicts, with the values of the best solution or else those they last had."""

    def __init__(self, shared: Situation, follows_best: bool, scale: int) -> None:
        super().__init__(shared)
        self.follows_best = follows_best
        self._limits = fail_limits(Restarts("luby", scale))
        self._streak = 0

    def begin(self) -> int:
        self.search.by_activity, self.search.follows_best = True, self.follows_best
        if self._streak > 1:
            # While runs keep improving, ask each for twice the gain, so that a wide objective is not walked by ones.
            lo, hi = self.shared.objective_range()
            gain = min(1 << min(self._streak - 1, 62), (hi - lo) // 2)
            self.search.assume([self.shared.objective_at_most(hi - gain)])
        return next(self._limits)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self._streak = self._streak + 1 if has_improved else self._streak // 2
        return has_improved


class InBox(Strategy):
    """Keeps unbounded variables near zero. A search that has gone far out may never return."""

    def __init__(self, shared: Situation, unbounded: list[int]) -> None:
        super().__init__(shared)
        self._unbounded, self._size = unbounded, FIRST_BOX
        self._limits = fail_limits(Restarts("geometric", 100, 1.3))

    @property
    def is_ready(self) -> bool:
        return self._size < MAX_INT

    def begin(self) -> int:
        self.search.by_activity = True
        for x in self._unbounded:
            lo, hi = self.shared.store.bounds(x)
            start = max(lo, min(0, hi))
            self.search.assume([(x, GE, max(start - self._size, -MAX_INT)), (x, LE, min(start + self._size, MAX_INT))])
        return next(self._limits)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if is_exhausted:
            self._size *= 16
        return has_improved
