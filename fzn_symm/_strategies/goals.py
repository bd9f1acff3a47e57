"""Optimises goals one after the other."""

from __future__ import annotations

from fzn_symm._strategies.strategy import Strategy, UnderAssumptions


class GoalByGoal(UnderAssumptions):
    """Each run must improve the first goal that is still open. Once that is refuted, the goal is fixed at the root."""

    def __init__(self, inner: Strategy) -> None:
        super().__init__(inner)
        self.continues = False

    def assume(self) -> None:
        context, goal = self.context, self.context.open_goal()
        lo, hi = context.cost_range(goal)
        if context.best_values and lo < hi and goal != context.problem.goals()[-1]:
            self.search.assume([context.cost_at_most(goal, hi - 1)])
