"""What a search that learns gives to its team and takes from it: nogoods, its bound, and a cube."""

from __future__ import annotations

from fzn_symm._engine.constants import GE, LE
from fzn_symm._learning.cubes import Cube
from fzn_symm._learning.roles import cast, role_of
from fzn_symm._parallel.errands import Errand, Literals, Reply, shortest
from fzn_symm._worker.learning_worker import LearningWorker

# A search that never restarts does so for the others' clauses once its work has grown by this share, and this much.
STALENESS, LEAST_STALE_WORK = 0.25, 5_000_000


class Exchange:
    """All the learning searches of a team have the same problem, so their clauses fit each other."""

    def __init__(self, learner: LearningWorker, number: int) -> None:
        self._learner, self._role = learner, role_of(number)
        self.cube = Cube(learner.common_variables)
        self._told_bound: int | None = None
        self._last_heard = 0
        self._takes_cubes = self._role.takes_cubes and learner.plan.is_free
        learner.search.shares = True
        if learner.plan.is_free:
            cast(learner.portfolio, self._role, self.cube)

    def hear(self, errand: Errand) -> None:
        portfolio, work = self._learner.portfolio, self._learner.search.work
        if not portfolio.incoming:
            self._last_heard = work
        portfolio.incoming = shortest(portfolio.incoming + errand.nogoods)
        if portfolio.incoming and work > (1 + STALENESS) * self._last_heard + LEAST_STALE_WORK:
            portfolio.end_run()
        if (errand.cube or []) != self.cube.literals:
            portfolio.end_run()
        self.cube.become(errand.cube or [])

    def reply(self) -> Reply:
        common, cube = self._learner.common_variables, self.cube
        nogoods = [nogood for nogood in self._learner.search.take_shared() if max(nogood)[0] < common]
        return Reply(shortest(nogoods + self._new_bound()), self._takes_cubes, cube.core, cube.divider)

    def _new_bound(self) -> list[Literals]:
        problem, bound = self._learner.plan.problem, self._learner.bound
        if bound is None or bound == self._told_bound or problem.objective is None:
            return []
        self._told_bound = bound
        return [[(problem.objective, GE, bound + 1) if problem.maximize else (problem.objective, LE, bound - 1)]]
