"""Searches that run before the real one, and print nothing themselves."""

from __future__ import annotations

from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._collector import Collector
from fzn_symm._engine.store import Store
from fzn_symm._options import Options
from fzn_symm._search.plan import Plan
from fzn_symm._workers.plain import PlainWorker
from fzn_symm._workers.tasks import UNLIMITED, Batch, Request


def first_dive(plan: Plan, root: Store) -> Batch:
    """Up to the first solution, or the plan's few failures. The store is left at its root.

    The batch is exhausted if there is no solution, or if propagation at the root shows that none is better.
    """
    worker, problem = PlainWorker(plan, root), plan.problem
    work = UNLIMITED if problem.objective is None else tuning.DIVE_WORK_PER_SIZE * problem.size()
    worker.start([])
    for _ in worker.searching(Request(inf, 1, work, witnesses=1)):
        pass
    batch = worker.batch()
    if batch.found and problem.objective is not None:
        batch = batch._replace(exhausted=not worker.search.start([]), has_doubt=root.has_doubt)
    worker.rewind()
    return batch


class FirstSolution(Collector):
    """Keeps the values of one solution for a listing to start from. The listing's collector hears only of the work."""

    def __init__(self, listing: Collector) -> None:
        super().__init__(Options(), listing.report, listing.started)
        self.values: list[int] | None = None
        self._listing = listing

    def take(self, batch: Batch) -> None:
        if batch.found:
            self.values, self.solutions = batch.found[0].values, 1
        super().take(batch._replace(found=[]))
        self._listing.take(batch._replace(found=[], has_doubt=False))
