"""Search by many: processes on this machine, or the workers of a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm._collector import Collector
from fzn_symm._parallel import members
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._parallel.coordinator import Coordinator
from fzn_symm._parallel.head_start import HeadStart
from fzn_symm._parallel.processes import ProcessPool
from fzn_symm._parallel.runner import Runner, plan_to_split
from fzn_symm._parallel.tasks import Pool, Task, batch_bytes
from fzn_symm._parallel.team import Team
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._worker.alone import Alone, end_loading


class Together:
    def __init__(self, collector: Collector, alone: Alone) -> None:
        """Begins to connect to a cluster, which takes a while."""
        # Where one tree is split, it is called with a worker at the root and a function that lists the work left.
        self.after_wait: Callable[..., None] | None = None
        self._collector, self._alone = collector, alone
        self._options, self._report = collector.options, collector.report
        self._head_start = HeadStart(collector)
        self._cluster = ClusterPool(self._options.cluster, self._report.warn) if self._options.cluster else None
        self._pool: Pool | None = self._cluster

    def accepts(self, plan: Plan) -> bool:
        """Warns if it does not."""
        lists_with_restarts = plan.settings.listing and members.asks_for_restarts(plan)
        if plan.settings.learns or (plan.splittable and not lists_with_restarts):
            return True
        what = "a listing with restarts" if plan.splittable else f"--symmetry {self._options.symmetry}"
        self._report.warn(f"{what} keeps state that cannot be split, so it runs on one worker")
        return False

    def search(self, plan: Plan) -> None:
        if plan.settings.learns or members.asks_for_restarts(plan):
            self._search_side_by_side(plan)
        else:
            self._search_one_tree(plan)

    def stop(self) -> None:
        """After an interruption, hand over what was held back."""
        if self._cluster and self._cluster.is_awaited:
            self._report.warn(f"stopped before the Dask cluster at {self._options.cluster} was ready")
        self._head_start.release()

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _search_side_by_side(self, plan: Plan) -> None:
        self._collector.wants_values = plan.problem.objective is not None
        if self._cluster:
            self._head_start.search(self._alone.start(plan), self._cluster)
            self._alone.stop()
        if not self._collector.has_answer:
            team = Team(self._loaded_pool(Runner(plan)), self._collector)
            end_loading()
            team.run(lambda: self.after_wait and self.after_wait())

    def _search_one_tree(self, plan: Plan) -> None:
        unit: Steps | None = []
        if not plan.problem.phases and not plan.settings.listing:
            if self._cluster:
                self._cluster.connect()
            self._alone.search(plan, members.RESTARTING_WORK)
        elif self._cluster:
            worker = self._alone.start_plain(plan_to_split(plan))
            self._head_start.search(worker, self._cluster)
            unit = worker.remaining()
        self._alone.stop()
        if unit is None:
            self._collector.complete = not self._collector.satisfied
        elif not self._collector.has_answer:
            self._split(Runner(plan, batch_bytes(self._options.processes)), unit)

    def _split(self, runner: Runner, unit: Steps) -> None:
        if not self._cluster:
            runner.engine_for(Task(unit, self._collector.request(0)))  # so that each process is forked with it loaded
        coordinator = Coordinator(self._loaded_pool(runner), self._collector, unit)
        end_loading()
        coordinator.run(lambda: self.after_wait and self.after_wait(runner.worker, coordinator.units_left))

    def _loaded_pool(self, runner: Runner) -> Pool:
        if self._cluster:
            self._cluster.load(runner.plan)
            return self._cluster
        self._pool = ProcessPool(runner, self._options.processes)
        return self._pool
