"""One run of the solver, from a file to its last line of output."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING

from fzn_symm._collector import UNLIMITED, Collector
from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._search.plan import Batch, Plan, Steps, Tally
from fzn_symm._worker.worker import Worker

if TYPE_CHECKING:
    from fzn_symm._parallel.cluster import ClusterPool
    from fzn_symm._parallel.progress import Progress
    from fzn_symm._parallel.tasks import Pool

RESTARTING_WORK = 50_000_000
# Solutions wait at most this long to be flushed.
SLICE_SECONDS = 0.02
HEAD_START_SLICE_SECONDS = 0.005
HEAD_START_BYTES = 1 << 24


class Run:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report = options, report
        self.collector = Collector(options, report, started)
        self.planner = Planner(options, report)
        self.worker: Worker | None = None
        self._pool: Pool | None = None
        self._cluster: ClusterPool | None = None
        self._progress: Progress | None = None
        self._held: list[Batch] = []

    def solve_file(self, path: str) -> None:
        try:
            with self._workers():
                # Loading makes millions of objects and no garbage, so collecting would only make it quadratic.
                gc.disable()
                self._solve(lower(read_file(path)))
            self.report.ignore_signals()
        except (SymmError, MemoryError):
            self.report.ignore_signals()
            self.collector.print_best()
            raise
        except Interrupted:
            if self._cluster and self._cluster.is_awaited:
                self.report.warn(f"stopped before the Dask cluster at {self.options.cluster} was ready")
            if self.worker:
                self.collector.check_solution = None
                self._held.append(self.worker.batch())
                self._release_held()
        self.finish()

    def solve(self, problem: Problem) -> None:
        with self._workers():
            self._solve(problem)

    @contextmanager
    def _workers(self) -> Iterator[None]:
        """Begins to connect to a cluster, which takes a while, and in the end stops every process that was started."""
        try:
            if self.options.cluster:
                from fzn_symm._parallel.cluster import ClusterPool

                self._pool = self._cluster = ClusterPool(self.options.cluster, self.report.warn)
            if self.options.verbose:
                from fzn_symm._parallel.progress import Progress

                self._progress = Progress(self.collector)
            yield
        finally:
            with self.report.uninterrupted():
                for helper in filter(None, [self._pool, self._progress]):
                    helper.close()

    def _solve(self, problem: Problem) -> None:
        for warning in problem.warnings:
            self.report.warn(warning)
        self.collector.begin(problem)
        plan = self.planner.plan(problem)
        self.collector.check_solution = self.planner.check_solution
        if not self.options.is_parallel:
            self._search_alone(plan)
        elif not plan.splittable or (plan.settings.may_restart and _asks_for_restarts(problem)):
            what = "a search with restarts" if plan.splittable else f"--symmetry {self.options.symmetry}"
            self.report.warn(f"{what} keeps state that cannot be split, so it runs on one worker")
            self._search_alone(plan)
        else:
            self._search_together(plan)
        if self.collector.reopen_doubtful_optimum():
            self._search_alone(plan)

    def finish(self) -> None:
        prunings = self.collector.tally.prunings
        self.collector.finish(lambda: self.planner.statistics(prunings), self.planner.remark(prunings))

    def _new_worker(self, plan: Plan) -> Worker:
        self.worker = Worker(plan)
        gc.freeze()
        gc.enable()
        self.worker.start([])
        return self.worker

    def _search_alone(self, plan: Plan, work_limit: int = UNLIMITED) -> Plan:
        """Returns the plan that was in force at the end."""
        collector, planner, worker = self.collector, self.planner, self._new_worker(plan)
        while not collector.satisfied and collector.tally.work < work_limit:
            work = min(planner.work_until_review(collector.tally), work_limit - collector.tally.work)
            batch = worker.advance(collector.request(SLICE_SECONDS, work))
            collector.take(batch)
            if batch.exhausted:
                collector.complete = True
                break
            if self._progress:
                self._progress.update(worker, worker.plan)
            revised = None if collector.satisfied else planner.review(collector.tally)
            if revised and revised.problem is not worker.plan.problem:
                worker = self._new_worker(revised)
            elif revised and (steps := worker.remaining()) is not None:
                worker.adopt(revised)
                worker.start(steps)
        return worker.plan

    def _search_together(self, plan: Plan) -> None:
        collector, cluster = self.collector, self._cluster
        unsplit, plan = plan, plan._replace(settings=plan.settings._replace(may_restart=False))
        unit: Steps | None = []
        if not plan.problem.phases and not plan.settings.listing:
            if cluster:
                cluster.connect()
            # A split tree cannot restart. Restarts settle easy problems and find a good bound, so they go first.
            plan = plan._replace(breakers=self._search_alone(unsplit, RESTARTING_WORK).breakers)
        elif cluster:
            unit = self._search_while_connecting(plan, cluster)
        if unit is None or collector.complete or collector.satisfied:
            return
        self._coordinate(plan, unit)

    def _coordinate(self, plan: Plan, unit: Steps) -> None:
        from fzn_symm._parallel.coordinator import Coordinator
        from fzn_symm._parallel.tasks import batch_bytes

        self.worker = None
        # Processes are forked from this worker, and so are the probes that estimate progress.
        template = cache(partial(Worker, plan, batch_bytes(self.options.processes)))

        def review(tally: Tally) -> Plan | None:
            nonlocal plan
            if self._progress:
                self._progress.update(template(), plan, coordinator.units_left)
            revised = self.planner.review(tally)
            plan = revised or plan
            return revised

        coordinator = Coordinator(self._loaded_pool(plan, template), self.collector, review)
        gc.freeze()
        gc.enable()
        coordinator.run(plan.problem, unit)

    def _search_while_connecting(self, plan: Plan, cluster: ClusterPool) -> Steps | None:
        """Returns the work that is left. Nothing is printed until the cluster has proved usable."""
        worker, request = self._new_worker(plan), self.collector.request(HEAD_START_SLICE_SECONDS)
        room, wanted = HEAD_START_BYTES, request.solutions
        while room > 0 and wanted > 0 and not cluster.connect(seconds=0):
            batch = worker.advance(request)
            self._held.append(batch)
            room -= sum(len(found.text) + 100 for found in batch.found)
            wanted = 0 if batch.exhausted else wanted - sum(found.size for found in batch.found)
        cluster.connect()
        unit = worker.remaining()
        self._held.append(worker.batch())
        self._release_held()
        self.collector.complete = unit is None and not self.collector.satisfied
        return unit

    def _release_held(self) -> None:
        with self.report.uninterrupted():
            while self._held:
                self.collector.take(self._held.pop(0))

    def _loaded_pool(self, plan: Plan, template: Callable[[], Worker]) -> Pool:
        from fzn_symm._parallel.processes import ProcessPool

        if self._cluster:
            self._cluster.load(plan)
            return self._cluster
        self._pool = ProcessPool(template(), self.options.processes)
        return self._pool


def _asks_for_restarts(problem: Problem) -> bool:
    restarts = problem.restarts is not None and problem.restarts.schedule != "none"
    return restarts or (problem.neighbourhood is not None and problem.objective is not None)
