"""Decides what recent failures were about: by activity if the search learns, and else by weighted degree."""

from __future__ import annotations

from fzn_symm._problem.problem import Restarts
from fzn_symm._strategies.restarts import fail_limits
from fzn_symm._strategies.strategy import Context, Strategy


class ConflictDirected(Strategy):
    """Values are those of the best solution, or else those that the variables last had."""

    is_complete = True

    def __init__(self, context: Context, restarts: Restarts, share: float = 1.0, follows_best: bool = True) -> None:
        super().__init__(context, share)
        self._follows_best, self._limits = follows_best, fail_limits(restarts)
        self._limit, self._is_geometric = next(self._limits), restarts.schedule == "geometric"
        self._streak = 0

    def begin(self) -> int:
        self.search.steer(True, self._follows_best)
        if self._streak > 1 and self.context.problem.objective is not None:
            # While runs keep improving, ask each for twice the gain, so that a wide objective is not walked by ones.
            goal = self.context.open_goal()
            lo, hi = self.context.cost_range(goal)
            gain = min(1 << min(self._streak - 1, 62), (hi - lo) // 2)
            self.search.assume([self.context.cost_at_most(goal, hi - gain)])
        return self._limit

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        # A few dozen quick runs would take a geometric limit beyond all reach.
        if not (self._is_geometric and (has_improved or is_exhausted)):
            self._limit = next(self._limits)
        self._streak = self._streak + 1 if has_improved else self._streak // 2
        return has_improved
