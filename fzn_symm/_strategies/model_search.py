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
        self._runs = 0

    def begin(self) -> int:
        context = self.context
        self.search.steer(by_conflicts=False)
        self._runs += 1
        if context.problem.neighbourhood and context.best_values and self._runs % (NEIGHBOURHOODS_PER_FULL_RUN + 1):
            terms, percentage = context.problem.neighbourhood
            kept = variables_of([term for term in terms if context.random.below(100) < percentage])
            self.search.assume([(x, EQ, context.best_values[x]) for x in kept], is_lenient=True)
        return next(self._limits) + self._runs // RUNS_PER_EXTRA_FAILURE
