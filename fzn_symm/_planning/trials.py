"""Short searches that ask whether a problem has a solution with some values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import inf

from fzn_symm._problem.problem import Phase, Problem
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._search.search import EXHAUSTED, SOLUTION
from fzn_symm._workers.plain import PlainWorker

WORK_PER_SEARCH = 500_000
MAX_VALUES_TO_TRY = 1000


class Trials:
    """Search decides the given variables first, at random, and ignores the objective."""

    def __init__(self, problem: Problem, variables: Sequence[int]) -> None:
        plain = problem.copy()
        plain.objective, plain.warm_start = None, {}
        is_wide = any(problem.domains[x].size > MAX_VALUES_TO_TRY for x in variables)
        plain.phases = [Phase(tuple(variables), "dom_w_deg", "indomain_split_random" if is_wide else "indomain_random")]
        worker = PlainWorker(Plan(plain, Settings(printing=False, may_restart=False)))
        self.store, self._search = worker.store, worker.search
        self.work_left = 40 * WORK_PER_SEARCH

    def search(self, assumed: Iterable[tuple[int, int, int]] = ()) -> int | None:
        """SOLUTION, EXHAUSTED, or None if that is not settled. An assumption is a variable, a relation and a value."""
        search = self._search
        before = search.work
        search.start([])
        for variable, relation, value in assumed:
            if not search.descend(variable, relation, value):
                break
        outcome = search.run(inf, search.work + WORK_PER_SEARCH)
        self.work_left -= search.work - before
        return outcome if outcome == SOLUTION or (outcome == EXHAUSTED and not self.store.has_doubt) else None
