"""One run of the solver, from a file to its last line of output."""

from __future__ import annotations

import gc

from fzn_symm._strategy.strategy import Strategy
from fzn_symm._collector import Collector
from fzn_symm._errors import Interrupted
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._loader.worker import Worker
from fzn_symm._options import Options
from fzn_symm._search.units import share_left
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report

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
        if self.options.is_parallel and plan.splittable:
            from fzn_symm._parallel.coordinator import search_in_parallel

            search_in_parallel(plan, self.strategy, self.collector, self.options)
        else:
            self.worker = Worker(plan, BATCH_BYTES)
            gc.freeze()
            gc.enable()
            self._search_alone(self.worker)

    def finish(self) -> None:
        prunings = self.collector.tally.prunings
        self.collector.finish(lambda: self.strategy.statistics(prunings), self.strategy.remark(prunings))

    def _search_alone(self, worker: Worker) -> None:
        collector, strategy = self.collector, self.strategy
        worker.start([])
        while not collector.satisfied:
            batch = worker.advance(collector.request(SLICE_SECONDS, strategy.work_until_review(collector.tally)))
            collector.take(batch)
            if batch.exhausted:
                collector.complete = True
                return
            if collector.progress_is_due():
                collector.log_progress(1 - share_left(worker.search.steps()))
            plan = None if collector.satisfied else strategy.review(collector.tally)
            if plan and plan.problem is worker.plan.problem:
                steps = worker.remaining()
                if steps is not None:
                    worker.adopt(plan)
                    worker.start(steps)
            elif plan:
                worker = self.worker = Worker(plan, BATCH_BYTES)
                worker.start([])
