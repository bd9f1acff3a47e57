"""What a strategy is, and what it is given."""

from __future__ import annotations

from fzn_symm._engine.constants import GE, LE, MAX_INT
from fzn_symm._engine.random import Random
from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Goal, Problem
from fzn_symm._search.search import PACED, Search, Triple


class Context:
    """What the strategies of one search share."""

    def __init__(self, problem: Problem, store: Store, search: Search, seed: int) -> None:
        self.problem, self.store, self.search, self.random = problem, store, search, Random(seed)
        self.best_values: list[int] = []  # of the best solution, whoever found it

    def open_goal(self) -> Goal:
        """The first that is not fixed, or else the last."""
        goals = self.problem.goals()
        return next((goal for goal in goals[:-1] if self.store.unfixed([goal.variable])), goals[-1])

    def cost_range(self, goal: Goal) -> tuple[int, int]:
        """At the root: what is still possible and wanted."""
        lo, hi = self.store.bounds(goal.variable)
        return (-hi, -lo) if goal.maximize else (lo, hi)

    def cost_at_most(self, goal: Goal, value: int) -> Triple:
        return goal.variable, GE if goal.maximize else LE, goal.sign * max(-MAX_INT, min(value, MAX_INT))


class Strategy:
    """A tree search needs only `begin`. Any other kind of search replaces `run`, and charges the search for its work.

    It hands in a solution by assuming its values and running the search, so that propagation checks each one.
    """

    continues = False  # whether a run goes on after a solution
    relaxes = PACED
    is_complete = False  # whether, given the time, it would finish the search by itself

    def __init__(self, context: Context, share: float = 1.0) -> None:
        self.context, self.search, self.share = context, context.search, share

    @property
    def is_ready(self) -> bool:
        """Asked at the root before each run. It may change `share`."""
        return True

    def prepare(self) -> None:
        """Work at the root that may restart the search."""

    def begin(self) -> int:
        """At the root: set a run up, and return how many failures it may have."""
        raise NotImplementedError

    def run(self, deadline: float, work_limit: int) -> int:
        """As `Search.run`. FAIL_LIMIT and EXHAUSTED end the run."""
        return self.search.run(deadline, work_limit)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        """The search is where the run left it. Returns whether the run has paid."""
        return has_improved


class UnderAssumptions(Strategy):
    """A tree search, with some literals before its own assumptions."""

    def __init__(self, inner: Strategy) -> None:
        super().__init__(inner.context, inner.share)
        self.continues, self.is_complete, self._inner = inner.continues, inner.is_complete, inner
        self.relaxes = inner.relaxes

    @property
    def is_ready(self) -> bool:
        is_ready = self._inner.is_ready
        self.share = self._inner.share
        return is_ready

    def prepare(self) -> None:
        self._inner.prepare()

    def run(self, deadline: float, work_limit: int) -> int:
        return self._inner.run(deadline, work_limit)

    def assume(self) -> None:
        raise NotImplementedError

    def begin(self) -> int:
        self.assume()
        return self._inner.begin()

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        return self._inner.end(is_exhausted, has_improved)
