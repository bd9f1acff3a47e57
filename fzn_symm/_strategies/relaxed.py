"""Search that the linear relaxation leads, and the share of the work that it deserves."""

from __future__ import annotations

from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import EQ
from fzn_symm._presolve.objective import is_about_sums
from fzn_symm._problem.problem import Restarts
from fzn_symm._relaxation.root import RootRelaxation
from fzn_symm._search.search import EVERY_NODE, FAIL_LIMIT, PAUSED
from fzn_symm._strategies.restarts import fail_limits
from fzn_symm._strategies.strategy import Context, Strategy

DIVE_FAILURES, RINS_FAILURES = 20, 50


class RelaxationJudge:
    """Tightens the relaxation at the root, and sets its pace by how much of the gap it closes."""

    def __init__(self, context: Context, root: RootRelaxation) -> None:
        self.context, self.root = context, root
        self.strength = 0.0  # from 0 to 1
        self.is_about_sums = is_about_sums(context.problem)
        self._is_tractable = True  # until a visit to the root has failed to solve it, and again once one has
        self._was_solved = False

    def tighten(self) -> None:
        work = max(tuning.LEAST_ROOT_WORK, int(self.context.search.work * tuning.ROOT_WORK_SHARE * self.merit(1)))
        self.root.tighten(work, 1 + tuning.ROOT_PATIENCE * self.merit(0) * self.is_about_sums, self._best_cost())
        self._is_tractable = self._was_solved = self._was_solved or self.root.is_solved
        self.reconsider()

    def reconsider(self) -> None:
        """At the root."""
        root, goals, best = self.root, self.context.problem.goals(), self._best_cost()
        if goals and root.bound < root.trivial_bound + 1e-3 * root.unit:
            self.strength = 0
        elif best == inf:
            self.strength = tuning.STRENGTH_OF_SUMS if self.is_about_sums else tuning.UNKNOWN_STRENGTH
        else:
            gap = max(best - root.bound, root.unit)
            closed = 1 - gap / max(min(best - root.trivial_bound, max(abs(best), abs(root.bound))), gap)
            # Other strategies may have found a better bound.
            self.strength = (
                closed * min((best - root.cost_of(self.context.cost_range(goals[0])[0]) + root.unit) / gap, 1) ** 0.25
            )
        root.propagator.share = tuning.LEAST_PACED_SHARE + tuning.PACED_SHARE * self.merit(8)
        root.propagator.refund = tuning.FAILURE_REFUND * self.merit(8)

    def merit(self, power: int) -> float:
        """From 0 to 1. The greater the power, the more of the gap must be closed. Slow solves count against it."""
        speed = min(tuning.USUAL_SOLVE_WORK / (self.root.propagator.solve_work + 1), 1)
        return self.strength**power * (speed if self._is_tractable else 1 / 4) ** 2

    def _best_cost(self) -> float:
        context, goals = self.context, self.context.problem.goals()
        is_known = goals and (context.best_values or context.search.has_bound)
        return self.root.cost_of(context.cost_range(goals[0])[1] + 1) if is_known else inf


class Relaxed(Strategy):
    """The relaxation is solved at every node, and leads. Its nodes cost so much that a run is limited by work too."""

    relaxes = EVERY_NODE

    def __init__(self, judge: RelaxationJudge) -> None:
        super().__init__(judge.context, tuning.LEAST_LP_SHARE)
        self._judge, self._began, self._work = judge, 0, 0.0

    def _lead(self, dives: bool, guide: list[int], work_share: float) -> None:
        self.search.steer(by_conflicts=False)
        self.search.advise(self._judge.root.branching)
        self._judge.root.branching.steer(dives, guide)
        judge, work = self._judge, self.search.work
        self._began, self._work = work, max(tuning.LEAST_RUN_WORK, work_share * work * judge.merit(2))

    def run(self, deadline: float, work_limit: int) -> int:
        while True:
            limit = self._began + int(self._work)
            outcome = self.search.run(deadline, min(work_limit, limit))
            if outcome != PAUSED or self.search.work < limit:
                return outcome
            # Half a dive is of no use, so a run may go on for as long as a whole one would take, unless that is long.
            root = self._judge.root
            whole = tuning.SOLVES_PER_FRACTION * root.fractional * root.propagator.solve_work
            if not (self._judge.is_about_sums and self._judge.strength and self._work < whole < tuning.LONGEST_DIVE):
                return FAIL_LIMIT
            self._work = 1.2 * whole

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self.search.advise(None)
        return has_improved


class LpSearch(Relaxed):
    """Branch and bound. Now and then a dive seeks a solution near the root's point."""

    is_complete = True

    def __init__(self, judge: RelaxationJudge) -> None:
        super().__init__(judge)
        self._limits, self._runs = fail_limits(Restarts("geometric", 50, 1.2)), 0
        self._has_risen = False  # the root's bound, in this run

    @property
    def is_ready(self) -> bool:
        judge, goals = self._judge, self.context.problem.goals()
        judge.reconsider()
        self.share = tuning.LEAST_LP_SHARE + tuning.LP_SHARE * judge.merit(16)
        return not goals or self.context.open_goal() == goals[0]

    def prepare(self) -> None:
        before = self._judge.root.bound
        self._judge.tighten()
        root = self._judge.root
        self._has_risen = root.bound > before + root.unit / 2 and self._judge.merit(1) > tuning.PAYING_STRENGTH

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        return super().end(is_exhausted, has_improved) or self._has_risen

    def begin(self) -> int:
        self._runs += self._judge.root.is_solved
        dives = self._runs % 4 == 1
        self._lead(dives, self.context.best_values if self._runs % 2 == 0 else [], 0.1 if dives else 0.5)
        return 0 if not self._judge.root.is_solved else DIVE_FAILURES if dives else next(self._limits)


class Rins(Relaxed):
    """Keeps what the best solution shares with the root's point, less a random part whose size adapts.

    Danna, Rothberg and Le Pape, "Exploring Relaxation Induced Neighborhoods to Improve MIP Solutions".
    """

    _freed = 0.05

    @property
    def is_ready(self) -> bool:
        self.share = tuning.LEAST_LP_SHARE / 4 + tuning.RINS_SHARE * self._judge.merit(8)
        return bool(self.context.best_values and self._judge.root.whole_values and self._judge.strength)

    def begin(self) -> int:
        root, best, random = self._judge.root, self.context.best_values, self.context.random
        agreed = [(x, EQ, value) for x, value in root.whole_values.items() if best[x] == value]
        self._lead(False, [], 0.05)
        self.search.assume([a for a in random.shuffled(agreed) if not random.chance(self._freed)], is_lenient=True)
        self.search.charge(tuning.WORK_PER_LITERAL * 4 * len(root.whole_values))
        return RINS_FAILURES

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        if not has_improved:
            self._freed = min(self._freed * 1.3, 0.9) if is_exhausted else max(self._freed / 1.3, 0.01)
        return super().end(is_exhausted, has_improved)
