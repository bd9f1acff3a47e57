"""Brings the linear relaxation into a worker whose run has proved hard."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm import _tuning as tuning
from fzn_symm._relaxation.root import RootRelaxation
from fzn_symm._search.plan import Plan
from fzn_symm._search.search import EVERY_NODE, NEVER, PACED
from fzn_symm._strategies.goals import GoalByGoal
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.relaxed import LpSearch, RelaxationJudge, Rins
from fzn_symm._strategies.strategy import Context, Strategy


class Relaxing:
    def __init__(self, plan: Plan, context: Context, settle: Callable[[], bool]) -> None:
        """At the root."""
        self._root = RootRelaxation(plan, context.store, context.search, settle)
        self._judge = RelaxationJudge(context, self._root)
        self._plan = plan
        self._is_forced = plan.settings.relaxation == "on" or bool(plan.problem.reals and not plan.is_free)
        self.needs_visits = self._root.exists  # to the root, unless a strategy makes them

    @property
    def work(self) -> int:
        return self._root.propagator.work

    @property
    def is_strong(self) -> bool:
        return self._judge.is_about_sums and self._judge.merit(1) > tuning.PAYING_STRENGTH

    def join(self, portfolio: Portfolio, adapted: Callable[[Strategy], Strategy]) -> None:
        """Free search gains strategies, unless it lists solutions."""
        plan, portfolio.set_relaxing = self._plan, self._set_mode
        if self._root.exists and plan.is_free and not plan.settings.listing and (plan.settings.learns or plan.restarts):
            portfolio.add(Rins(self._judge))
            search = LpSearch(self._judge)
            portfolio.add(adapted(GoalByGoal(search) if plan.problem.later_goals else search))
            self.needs_visits = False

    def visit_root(self) -> None:
        if self.needs_visits:
            self._judge.tighten()
        self._set_mode(PACED)

    def _set_mode(self, mode: int) -> None:
        is_forced = self._is_forced and mode == PACED
        self._root.propagator.mode = NEVER if not self._root.exists else EVERY_NODE if is_forced else mode
