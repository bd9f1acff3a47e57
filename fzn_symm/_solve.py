"""One run of the solver: read, normalise, find symmetry, plan, search, report."""

from __future__ import annotations

from collections.abc import Callable, Iterator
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
from fzn_symm._search.plan import Plan
from fzn_symm._typing import TYPE_CHECKING
from fzn_symm._verification.verifier import Verifier
from fzn_symm._worker.alone import Alone, begin_loading

if TYPE_CHECKING:
    from fzn_symm._parallel.together import Together


class Run:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report = options, report
        self.collector = Collector(options, report, started)
        self.planner = Planner(options, report)
        self._alone = Alone(self.collector)
        self._together: Together | None = None
        self._announce: Callable[[str], None] = lambda stage: None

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
            if self._together:
                self._together.stop()
            self._alone.stop()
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
        self._alone.take_root = self.planner.presolved.take_root
        self._announce("starting the search")
        if self._together and self._together.accepts(plan):
            self._together.search(plan)
        else:
            self._search_alone(plan)
        if self.collector.reopen_doubtful_optimum():
            self._search_alone(plan)

    def _search_alone(self, plan: Plan) -> None:
        self._alone.search(plan)
        while not self.collector.has_answer:
            self._alone.search(self.planner.restart_model())

    def finish(self) -> None:
        prunings = self.collector.tally.prunings
        if remark := self.planner.no_pruning_remark(prunings):
            self.report.comment(remark)
        self.collector.finish(
            lambda: self.planner.statistics(prunings, self.collector.rival_leads), self.planner.remark(prunings)
        )

    @contextmanager
    def _other_processes(self) -> Iterator[None]:
        """Those that share the search or estimate its progress. All are stopped in the end."""
        progress = None
        try:
            if self.options.is_parallel:
                from fzn_symm._parallel.together import Together

                self._together = Together(self.collector, self._alone)
            if self.options.verbose:
                from fzn_symm._parallel.progress import Progress

                progress = Progress(self.collector)
                self._announce, self._alone.after_slice = progress.announce, progress.update
                if self._together:
                    self._together.after_wait = progress.update
            yield
        finally:
            with self.report.uninterrupted():
                for helper in filter(None, [self._together, progress]):
                    helper.close()
