"""One run of the solver, from a file to its last line of output."""

from __future__ import annotations

import gc
from typing import TYPE_CHECKING

from fzn_symm._collector import UNLIMITED, Collector
from fzn_symm._errors import Interrupted
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._loader.worker import Worker
from fzn_symm._options import Options
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan
from fzn_symm._search.units import share_left
from fzn_symm._strategy.strategy import Strategy

if TYPE_CHECKING:
    from fzn_symm._parallel.tasks import Pool

RESTARTING_WORK = 50_000_000
# Solutions wait at most this long to be flushed.
SLICE_SECONDS = 0.02
BATCH_BYTES = 1 << 17


class Run:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report = options, report
        self.collector = Collector(options, report, started)
        self.strategy = Strategy(options, report)
        self.worker: Worker | None = None

    def solve_file(self, path: str) -> None:
        try:
            # Loading makes millions of objects and no garbage, so collecting would only make it quadratic.
            gc.disable()
            problem = lower(read_file(path))
            self.solve(problem)
            self.report.ignore_signals()
        except Interrupted:
            if self.worker:
                self.collector.check_solution = None
                self.collector.take(self.worker.batch())
        self.finish()

    def solve(self, problem: Problem) -> None:
        for warning in problem.warnings:
            self.report.warn(warning)
        self.collector.begin(problem)
        plan = self.strategy.plan(problem)
        self.collector.check_solution = self.strategy.check_solution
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
        self.collector.finish(lambda: self.strategy.statistics(prunings), self.strategy.remark(prunings))

    def _new_worker(self, plan: Plan) -> Worker:
        self.worker = Worker(plan, BATCH_BYTES)
        gc.freeze()
        gc.enable()
        self.worker.start([])
        return self.worker

    def _search_alone(self, plan: Plan, work_limit: int = UNLIMITED) -> Plan:
        """Returns the plan that was in force at the end."""
        collector, strategy, worker = self.collector, self.strategy, self._new_worker(plan)
        while not collector.satisfied and collector.tally.work < work_limit:
            work = min(strategy.work_until_review(collector.tally), work_limit - collector.tally.work)
            batch = worker.advance(collector.request(SLICE_SECONDS, work))
            collector.take(batch)
            if batch.exhausted:
                collector.complete = True
                break
            if collector.progress_is_due():
                collector.log_progress(1 - share_left(worker.search.steps()))
            revised = None if collector.satisfied else strategy.review(collector.tally)
            if revised and revised.problem is not worker.plan.problem:
                worker = self._new_worker(revised)
            elif revised and (steps := worker.remaining()) is not None:
                worker.adopt(revised)
                worker.start(steps)
        return worker.plan

    def _search_together(self, plan: Plan) -> None:
        from fzn_symm._parallel.coordinator import Coordinator

        collector, options = self.collector, self.options
        unsplit, plan = plan, plan._replace(settings=plan.settings._replace(may_restart=False))
        pool: Pool
        if options.cluster:
            from fzn_symm._parallel.cluster import ClusterPool

            pool = ClusterPool(plan, options.cluster)
        else:
            from fzn_symm._parallel.processes import ProcessPool

            if not plan.problem.phases and not plan.settings.listing:
                # A split tree cannot restart. Restarts settle easy problems and find a good bound, so they go first.
                plan = plan._replace(breakers=self._search_alone(unsplit, RESTARTING_WORK).breakers)
                if collector.complete or collector.satisfied:
                    return
            self.worker = None
            pool = ProcessPool(Worker(plan), options.processes)
        gc.freeze()
        gc.enable()
        try:
            Coordinator(pool, collector, self.strategy.review).run()
        finally:
            with self.report.uninterrupted():
                pool.close()


def _asks_for_restarts(problem: Problem) -> bool:
    restarts = problem.restarts is not None and problem.restarts.schedule != "none"
    return restarts or (problem.neighbourhood is not None and problem.objective is not None)
