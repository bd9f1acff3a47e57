"""Puts a scheduler to work on other processes: those of this machine, or the workers of a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm._options import Options
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._parallel.processes import ProcessPool
from fzn_symm._report import Report
from fzn_symm._scheduling.pool import LocalPool, Pool, batch_bytes, end_loading
from fzn_symm._scheduling.scheduler import Scheduler
from fzn_symm._search.plan import Plan

MAX_HELD_BYTES = 1 << 24


class RemoteSearch:
    def __init__(self, options: Options, report: Report) -> None:
        """Begins to connect to a cluster, which takes a while."""
        self._options, self._report = options, report
        self._cluster = ClusterPool(options.cluster, report.warn) if options.cluster else None
        self._pool: Pool | None = self._cluster

    def accepts(self, plan: Plan) -> bool:
        """Warns if it does not."""
        if plan.settings.learns or (plan.splittable and not (plan.settings.listing and plan.restarts)):
            return True
        what = "a listing with restarts" if plan.splittable else f"--symmetry {self._options.symmetry}"
        self._report.warn(f"{what} keeps state that cannot be split, so it runs on one worker")
        return False

    def run(self, scheduler: Scheduler, local: LocalPool, after_wait: Callable[[], object]) -> None:
        if cluster := self._cluster:
            # The solver searches by itself while Dask connects, but prints nothing until the cluster has proved usable.
            held = self._report.hold_output()
            scheduler.run(local, until=lambda: cluster.connect(seconds=0) or len(held) >= MAX_HELD_BYTES)
            cluster.connect()
            self._report.release_output()
        elif scheduler.units_left:
            local.runner.first_plain()  # so that each process is forked with it loaded
        if not scheduler.has_answer:
            scheduler.run(self._loaded_pool(local), after_wait=after_wait)

    def stop(self) -> None:
        """After an interruption, print what was held back."""
        if self._cluster and self._cluster.is_awaited:
            self._report.warn(f"stopped before the Dask cluster at {self._options.cluster} was ready")
        self._report.release_output()

    def close(self) -> None:
        if self._pool:
            self._pool.close()

    def _loaded_pool(self, local: LocalPool) -> Pool:
        end_loading()
        if self._cluster:
            self._cluster.load(local.runner.plan)
            return self._cluster
        local.runner.batch_bytes = batch_bytes(self._options.process_count)
        self.close()
        self._pool = ProcessPool(local.runner, self._options.process_count)
        return self._pool
