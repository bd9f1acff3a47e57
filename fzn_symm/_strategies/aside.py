"""Gives a share of the work to the side search, which is built only once a run has gone on for a while."""

from __future__ import annotations

from fzn_symm import _tuning as tuning
from fzn_symm._search.plan import Plan
from fzn_symm._search.search import FAIL_LIMIT, PAUSED, SOLUTION
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.strategy import Context, Strategy


class Aside(Strategy):
    """Its solutions may be ones that the breaking rules out. They still bound the objective, and guide the search."""

    continues = True

    def __init__(self, context: Context, plan: Plan) -> None:
        super().__init__(context, tuning.SIDE_SHARE)
        self._problem, self._symmetries = plan.unbroken or plan.problem, plan.symmetries
        self._starts_at = tuning.WORK_BEFORE_SIDE_SEARCH + tuning.SIDE_WORK_PER_SIZE * self._problem.size()
        self._side: tuple[Context, Portfolio] | None = None
        self._is_built = False
        self._run_ends = self._paid_at = 0  # in the main search's work

    @property
    def is_ready(self) -> bool:
        if not self._is_built:
            return self.search.work >= self._starts_at
        if not self._side or self._side[0].search.is_refuted:
            return False
        self._side[0].best_values = self.context.best_values
        is_paying = self.search.work < tuning.SIDE_PATIENCE * self._paid_at
        self.share = tuning.PAYING_SIDE_SHARE if is_paying else tuning.SIDE_SHARE
        return self._side[1].is_ready

    def prepare(self) -> None:
        if not self._is_built:
            from fzn_symm._strategies.improving.side_search import side_search

            self._side = side_search(self._problem, self._symmetries, self.context.random.below(1 << 62))
            self._is_built = True

    def begin(self) -> int:
        self._run_ends = self.search.work + tuning.WORK_PER_SIDE_RUN if self.is_ready else 0
        return 0

    def run(self, deadline: float, work_limit: int) -> int:
        context, search = self.context, self.search
        if not self._side or search.work >= self._run_ends:
            return FAIL_LIMIT
        side, portfolio = self._side
        side.best_values, before = context.best_values, side.search.work
        outcome = portfolio.run(deadline, before + min(work_limit, self._run_ends) - search.work)
        search.charge(side.search.work - before)
        if outcome == SOLUTION:
            context.solved_in, self._paid_at = side.store, search.work
            return SOLUTION
        return PAUSED if outcome == PAUSED and search.work < self._run_ends else FAIL_LIMIT
