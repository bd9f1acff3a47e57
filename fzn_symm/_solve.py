"""One run of the solver: read, presolve, find symmetry, plan, search, report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from fzn_symm._collector import Collector
from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._flatzinc.model import Model
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._scheduling.pool import LocalPool, begin_loading
from fzn_symm._scheduling.scheduler import Scheduler
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._typing import TYPE_CHECKING
from fzn_symm._verification.verifier import Verifier
from fzn_symm._workers.runner import Runner

if TYPE_CHECKING:
    from fzn_symm._parallel.remote_search import RemoteSearch
    from fzn_symm._progress.lines import ProgressLines
    from fzn_symm._workers.plain import PlainWorker


class Run:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report = options, report
        self.collector = Collector(options, report, started)
        self.planner = Planner(options, report)
        self._local: LocalPool | None = None
        self._remote: RemoteSearch | None = None
        self._progress: ProgressLines | None = None

    def solve_file(self, path: str) -> None:
        try:
            with self._other_processes():
                self._announce("reading the model")
                begin_loading()
                self._solve(self.load(read_file(path)))
            self.report.ignore_signals()
        except (SymmError, MemoryError):
            self.report.ignore_signals()
            self.collector.print_best()
            raise
        except Interrupted:
            self.collector.check_solution = None
            if self._remote:
                self._remote.stop()
            if batch := self._local and self._local.interrupted_batch():
                self.collector.take(batch)
        self.finish()

    def load(self, model: Model) -> Problem:
        """Solutions will be checked against this model."""
        verifier = self.collector.outbox.verifier = Verifier(model)
        return lower(model, verifier.locate)

    def solve(self, problem: Problem) -> None:
        with self._other_processes():
            self._solve(problem)

    def _solve(self, problem: Problem) -> None:
        for warning in problem.warnings:
            self.report.warn(warning)
        self.collector.begin(problem)
        self._announce("looking at symmetry, and planning the search")
        plan = self.planner.plan(problem)
        self.collector.check_solution = self.planner.check_solution
        self.collector.outbox.restore = self.planner.presolved.restore
        self._announce("starting the search")
        self._search(plan, self._remote if self._remote and self._remote.accepts(plan) else None)
        while not self.collector.has_answer:
            self._search(plan := self.planner.restart_model())
        if self.collector.reopen_doubtful_optimum():
            self._search(plan._replace(fail_limit=0))

    def _search(self, plan: Plan, remote: RemoteSearch | None = None) -> None:
        """Until the run has its answer, or has met the plan's limit on failures."""
        collector, presolved = self.collector, self.planner.presolved
        runner = Runner(plan, remote is not None, presolved.take_root((plan.plain or plan).problem))
        scheduler, self._local = Scheduler(plan, collector, is_parallel=remote is not None), LocalPool(runner)

        def open_work() -> tuple[PlainWorker, list[Steps]]:
            worker = runner.first_plain()
            return worker, scheduler.units_left() if scheduler.units_left else [worker.remaining() or []]

        def show_progress() -> None:
            is_one_tree = not plan.settings.learns and (scheduler.units_left or not remote)
            if self._progress:
                self._progress.update(open_work if is_one_tree else None)

        if remote:
            remote.run(scheduler, self._local, show_progress)
        else:
            before = collector.tally.failures
            scheduler.run(self._local, lambda: 0 < plan.fail_limit <= collector.tally.failures - before, show_progress)

    def _announce(self, stage: str) -> None:
        if self._progress:
            self._progress.announce(stage)

    def finish(self) -> None:
        prunings = self.collector.tally.prunings
        if remark := self.planner.no_pruning_remark(prunings):
            self.report.comment(remark)
        self.collector.finish(
            lambda: self.planner.statistics(prunings, not self.collector.learning_leads), self.planner.remark(prunings)
        )

    @contextmanager
    def _other_processes(self) -> Iterator[None]:
        """Those that share the search or estimate its progress. All are stopped in the end."""
        try:
            if self.options.is_parallel:
                from fzn_symm._parallel.remote_search import RemoteSearch

                self._remote = RemoteSearch(self.options, self.report)
            if self.options.verbose:
                from fzn_symm._progress.lines import ProgressLines

                self._progress = ProgressLines(self.collector)
            yield
        finally:
            with self.report.uninterrupted():
                for processes in filter(None, [self._remote, self._progress]):
                    processes.close()
