"""What a strategy is, and what it is given."""

from __future__ import annotations

from fzn_symm._engine.constants import GE, LE, MAX_INT
from fzn_symm._engine.random import Random
from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Problem
from fzn_symm._search.search import Search, Triple


class Context:
    """What the strategies of one search share."""

    def __init__(self, problem: Problem, store: Store, search: Search, seed: int) -> None:
        self.problem, self.store, self.search, self.random = problem, store, search, Random(seed)
        self.best_values: list[int] = []  # of the best solution, whoever found it

    def objective_range(self) -> tuple[int, int]:
        """At the root: what is still possible and wanted, negated if maximizing."""
        assert self.problem.objective is not None
        lo, hi = self.store.bounds(self.problem.objective)
        return (-hi, -lo) if self.problem.maximize else (lo, hi)

    def objective_at_most(self, value: int) -> Triple:
        assert self.problem.objective is not None
        value = max(-MAX_INT, min(value, MAX_INT))
        return (self.problem.objective, GE, -value) if self.problem.maximize else (self.problem.objective, LE, value)


class Strategy:
    """A tree search needs only `begin`. Any other kind of search replaces `run`, and charges the search for its work.

    It hands in a solution by assuming its values and running the search, so that propagation checks each one.
    """

    continues = False  # whether a run goes on after a solution
    is_complete = False  # whether, given the time, it would finish the search by itself

    def __init__(self, context: Context, share: float = 1.0) -> None:
        self.context, self.search, self.share = context, context.search, share

    @property
    def is_ready(self) -> bool:
        return True

    def begin(self) -> int:
        """At the root: set a run up, and return how many failures it may have."""
        raise NotImplementedError

    def run(self, deadline: float, work_limit: int) -> int:
        """As `Search.run`. FAIL_LIMIT and EXHAUSTED end the run."""
        return self.search.run(deadline, work_limit)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        """The search is where the run left it. Returns whether the run has paid."""
        return has_improved
