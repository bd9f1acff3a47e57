"""The state that the strategies of the side search share, and the kind of run that they all make."""

from __future__ import annotations

from math import inf

from fzn_symm._engine.constants import EQ, INFINITE
from fzn_symm._learning.search import LearningSearch
from fzn_symm._search.search import FAIL_LIMIT, SOLUTION, Triple
from fzn_symm._strategies.improving.keeping import Keeper, KeepingRule
from fzn_symm._strategies.strategy import Context, Strategy

# After so many runs with no better centre, it goes back to the best solution, and may then get worse.
RUNS_BEFORE_WORSENING = 300
# By this share of the cost, and this share of its distance from the bound, since a cost may have a large constant.
WORSENING, WORSENING_OF_THE_GAP = 0.01, 0.05


class Centre:
    """The solution that search moves from. It may be another than the best, and even worse."""

    def __init__(self, context: Context, search: LearningSearch, keeper: Keeper) -> None:
        self.context, self._search, self.keeper = context, search, keeper
        self.values: list[int] = []
        self.cost = self._stale_runs = 0
        self._best_seen: list[int] = []
        self.may_worsen = False
        own = context.store.unfixed(set(range(len(context.problem.domains))) - context.problem.unsearched)
        is_encoded = len(context.store.values()) > len(context.problem.domains)
        self._own = KeepingRule([(x, x, x) for x in own]) if is_encoded else None

    def cost_of(self, values: list[int]) -> int:
        return (self.context.problem.cost(values) or (0,))[0]

    def move_to(self, values: list[int]) -> None:
        cost = self.cost_of(values)
        self._stale_runs *= cost >= self.cost
        self.values, self.cost, self.may_worsen = values, cost, False
        self.keeper.move_to(values)

    def update(self) -> None:
        """Before each run."""
        best = self.context.best_values
        self._stale_runs += 1
        if best is not self._best_seen or self._stale_runs > RUNS_BEFORE_WORSENING:
            is_new = best is not self._best_seen
            if is_new or self.cost > self.cost_of(best):
                self.move_to(self._completed(best))
            self._best_seen, self._stale_runs, self.may_worsen = best, 0, not is_new

    def _completed(self, values: list[int]) -> list[int]:
        """A solution of another search may lack the variables of this one's encoding."""
        search = self._search
        if self._own is None:
            return values
        self.keeper.move_to(values)
        self.keeper.confine(self._own, (), ())
        search.fail_limit = search.failures + 1
        completed = self.context.store.values() if search.run(inf, INFINITE) == SOLUTION else values
        search.restart()
        return completed

    def least_given(self, x: int, assignment: tuple[int, int]) -> int:
        """As far as propagation knows; 0 if it refutes the assignment."""
        search = self._search
        least = 0 if search.refutes([(assignment[0], EQ, assignment[1])]) else self.context.store.bounds(x)[0]
        search.restart()
        return least

    def at_most(self, cost: int) -> list[Triple]:
        return [self.context.cost_at_most(goal, cost) for goal in self.context.problem.goals()]

    def better_than_best(self) -> list[Triple]:
        best = self.context.best_values
        return self.at_most(self.cost_of(best) - 1) if best else []

    def no_worse(self) -> list[Triple]:
        """At the root."""
        gap = self.cost - self.context.cost_range(self.context.open_goal())[0]
        leeway = max(1, int(min(WORSENING * abs(self.cost), WORSENING_OF_THE_GAP * gap)))
        return self.at_most(self.cost + self.may_worsen * leeway)


class Confined(Strategy):
    """A run within some literals. Any solution becomes the centre, and only one that beats the best is reported."""

    search: LearningSearch

    def __init__(self, centre: Centre, share: float) -> None:
        super().__init__(centre.context, share)
        self.centre, self.has_solved = centre, False

    def run(self, deadline: float, work_limit: int) -> int:
        outcome, centre = self.search.run(deadline, work_limit), self.centre
        self.has_solved = outcome == SOLUTION
        if not self.has_solved:
            return outcome
        best, values = self.context.best_values, self.context.store.values()
        self.search.charge(2 * len(values))
        if not best or centre.cost_of(values) < centre.cost_of(best):
            return SOLUTION
        centre.move_to(values)
        return FAIL_LIMIT
