"""Search by many: processes on this machine, or the workers of a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from fzn_symm._collector import Collector
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._parallel.coordinator import Coordinator
from fzn_symm._parallel.head_start import HeadStart
from fzn_symm._parallel.processes import ProcessPool
from fzn_symm._parallel.tasks import Pool, batch_bytes
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._worker.alone import Alone, end_loading
from fzn_symm._worker.worker import Worker

RESTARTING_WORK = 50_000_000


class Together:
    def __init__(self, collector: Collector, alone: Alone) -> None:
        """Begins to connect to a cluster, which takes a while."""
        # It is called with a worker at the root, and a function that lists the work left.
        self.after_wait: Callable[[Worker, Callable[[], list[Steps]]], None] | None = None
        self._collector, self._alone = collector, alone
        self._options, self._report = collector.options, collector.report
        self._head_start = HeadStart(collector)
        self._cluster = ClusterPool(self._options.cluster, self._report.warn) if self._options.cluster else None
        self._pool: Pool | None = self._cluster

    def accepts(self, plan: Plan) -> bool:
        """Warns if it does not."""
        if plan.splittable and not _asks_for_restarts(plan):
            return True
        what = "a search with restarts" if plan.splittable else f"--symmetry {self._options.symmetry}"
        self._report.warn(f"{what} keeps state that cannot be split, so it runs on one worker")
        return False

    def search(self, plan: Plan) -> None:
        split_plan = plan._replace(settings=plan.settings._replace(may_restart=False))
        unit: Steps | None = []
        if not plan.problem.phases and not plan.settings.listing:
            if self._cluster:
                self._cluster.connect()
            # A split tree cannot restart. Restarts settle easy problems and find a good bound, so they go first.
            self._alone.search(plan, RESTARTING_WORK)
        elif self._cluster:
            unit = self._head_start.search(self._alone.start(split_plan), self._cluster)
        if unit is not None and not self._collector.has_answer:
            self._alone.stop()
            self._share(split_plan, unit)

    def stop(self) -> None:
        """After an interruption, hand over what was held back."""
        if self._cluster and self._cluster.is_awaited:
            self._report.warn(f"stopped before the Dask cluster at {self._options.cluster} was ready")
        self._head_start.release()

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _share(self, plan: Plan, unit: Steps) -> None:
        # Processes are forked from this worker, and so are the probes that estimate progress.
        template = cache(partial(Worker, plan, batch_bytes(self._options.processes)))
        coordinator = Coordinator(self._loaded_pool(plan, template), self._collector)
        end_loading()
        coordinator.run(unit, lambda: self.after_wait and self.after_wait(template(), coordinator.units_left))

    def _loaded_pool(self, plan: Plan, template: Callable[[], Worker]) -> Pool:
        if self._cluster:
            self._cluster.load(plan)
            return self._cluster
        self._pool = ProcessPool(template(), self._options.processes)
        return self._pool


def _asks_for_restarts(plan: Plan) -> bool:
    problem = plan.problem
    restarts = problem.restarts is not None and problem.restarts.schedule != "none"
    has_neighbourhood = problem.neighbourhood is not None and problem.objective is not None
    return plan.settings.may_restart and (restarts or has_neighbourhood)
