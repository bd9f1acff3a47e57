"""Search that the linear relaxation leads, and the share of the work that it deserves."""

from __future__ import annotations

from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ, MAX_INT
from fzn_symm._problem.problem import Restarts
from fzn_symm._relaxation.root import RootRelaxation
from fzn_symm._search.search import EVERY_NODE
from fzn_symm._strategies.restarts import fail_limits
from fzn_symm._strategies.strategy import Context, Strategy

DIVE_FAILURES, RINS_FAILURES = 20, 50


class RelaxationJudge:
    """Tightens the relaxation at the root, and sets its pace by how much of the gap it closes."""

    def __init__(self, context: Context, root: RootRelaxation, weakest_bound: int) -> None:
        """`weakest_bound` is what propagation alone gave."""
        self.context, self.root, self._weakest = context, root, weakest_bound
        self.strength = 0.0  # from 0 to 1

    def tighten(self) -> None:
        context, root, goals = self.context, self.root, self.context.problem.goals()
        best = context.cost_range(goals[0])[1] + 1 if goals and context.best_values else inf
        root.tighten(max(tuning.LEAST_ROOT_WORK, int(context.search.work * tuning.ROOT_WORK_SHARE)), best)
        if not goals:
            self.strength = tuning.UNKNOWN_STRENGTH
        elif root.bound < min(self._weakest + 1e-3, best):
            self.strength = 0
        elif best == inf or self._weakest < -MAX_INT:
            self.strength = tuning.UNKNOWN_STRENGTH
        else:
            # Against the larger of the bounds that propagation and the other strategies have found.
            known = context.cost_range(goals[0])[0]
            closed = (root.bound - self._weakest) / max(best - self._weakest, 1)
            self.strength = min(closed, 1) * min((best - known + 1) / max(best - root.bound, 1), 1)
        root.propagator.share = tuning.LEAST_PACED_SHARE + tuning.PACED_SHARE * self.strength**2
        root.propagator.refund = tuning.FAILURE_REFUND * self.strength


class LpSearch(Strategy):
    """Branch and bound with the relaxation at every node. Now and then a dive seeks a solution near its point."""

    is_complete, relaxes = True, EVERY_NODE

    def __init__(self, judge: RelaxationJudge) -> None:
        super().__init__(judge.context, tuning.LEAST_LP_SHARE)
        self._judge, self._limits, self._runs = judge, fail_limits(Restarts("geometric", 50, 1.2)), 0

    @property
    def is_ready(self) -> bool:
        goals = self.context.problem.goals()
        return not goals or self.context.open_goal() == goals[0]

    def prepare(self) -> None:
        self._judge.tighten()
        is_unknown = not self._judge.root.is_solved and self._runs < tuning.RUNS_TO_SOLVE
        self.share = tuning.LEAST_LP_SHARE + tuning.LP_SHARE * max(self._judge.strength, is_unknown / 2) ** 4

    def begin(self) -> int:
        root, self._runs = self._judge.root, self._runs + 1
        dives = self._runs % 4 == 1
        self.search.steer(by_conflicts=False)
        self.search.advise(root.branching)
        root.branching.steer(dives, self.context.best_values if self._runs % 2 == 0 else [])
        return 0 if not root.is_solved else DIVE_FAILURES if dives else next(self._limits)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self.search.advise(None)
        return has_improved


class Rins(Strategy):
    """Keeps what the best solution shares with the root's point, less a random part whose size adapts.

    Danna, Rothberg and Le Pape, "Exploring Relaxation Induced Neighborhoods to Improve MIP Solutions".
    """

    relaxes = EVERY_NODE

    def __init__(self, judge: RelaxationJudge) -> None:
        super().__init__(judge.context, tuning.LEAST_LP_SHARE)
        self._judge, self._freed = judge, 0.05

    @property
    def is_ready(self) -> bool:
        return bool(self.context.best_values and self._judge.root.whole_values)

    def begin(self) -> int:
        root, best, random = self._judge.root, self.context.best_values, self.context.random
        self.share = tuning.LEAST_LP_SHARE / 4 + tuning.RINS_SHARE * self._judge.strength**2
        agreed = [(x, EQ, value) for x, value in root.whole_values.items() if best[x] == value]
        self.search.steer(by_conflicts=False)
        self.search.advise(root.branching)
        root.branching.steer(False, [])
        self.search.assume([a for a in random.shuffled(agreed) if not random.chance(self._freed)], is_lenient=True)
        self.search.charge(tuning.WORK_PER_LITERAL * 4 * len(root.whole_values))
        return RINS_FAILURES

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self.search.advise(None)
        if not has_improved:
            self._freed = min(self._freed * 1.3, 0.9) if is_exhausted else max(self._freed / 1.3, 0.01)
        return has_improved
