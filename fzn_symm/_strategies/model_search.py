"""The model's annotations, with its restarts and its neighbourhoods."""

from __future__ import annotations

from itertools import repeat

from fzn_symm._engine.constants import EQ, INFINITE
from fzn_symm._problem.problem import Restarts, variables_of
from fzn_symm._strategies.restarts import fail_limits
from fzn_symm._strategies.strategy import Context, Strategy

# Exhausting a neighbourhood proves nothing, so every so often a run searches the whole problem.
NEIGHBOURHOODS_PER_FULL_RUN = 7
# Learnt clauses are forgotten, so only limits that grow make sure that the search ends.
RUNS_PER_EXTRA_FAILURE = 16


class ModelSearch(Strategy):
    continues = is_complete = True

    def __init__(self, context: Context, restarts: Restarts | None, share: float = 1.0) -> None:
        super().__init__(context, share)
        self._limits = fail_limits(restarts) if restarts else repeat(INFINITE // 2)
        self._neighbourhood = context.problem.neighbourhood if restarts and context.problem.goals() else None
        self._runs = 0

    def begin(self) -> int:
        context, problem = self.context, self.context.problem
        self.search.steer(by_conflicts=False)
        self._runs += 1
        if self._neighbourhood and self._runs % (NEIGHBOURHOODS_PER_FULL_RUN + 1):
            terms, percentage = self._neighbourhood
            # A starting solution is tried whole in the first run. If it is no solution, its neighbours may be.
            centre = context.best_values or (problem.warm_start if self._runs > 1 else {})
            kept = variables_of([term for term in terms if centre and context.random.below(100) < percentage])
            self.search.assume([(x, EQ, centre[x]) for x in kept if context.best_values or x in centre], True)
        return next(self._limits) + self._runs // RUNS_PER_EXTRA_FAILURE
