"""One run of the solver: read, presolve, find symmetry, plan, search, report."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from fzn_symm._collector import Collector
from fzn_symm._engine.store import Store
from fzn_symm._errors import Interrupted, SymmError
from fzn_symm._flatzinc.model import Model
from fzn_symm._flatzinc.reader import read_file
from fzn_symm._head_start import FirstSolution, first_dive
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._problem.lowering import lower
from fzn_symm._problem.problem import Problem
from fzn_symm._report import LogOnly, Report
from fzn_symm._scheduling.pool import LocalPool, begin_loading
from fzn_symm._scheduling.scheduler import Scheduler
from fzn_symm._search.plan import Plan, Steps
from fzn_symm._typing import TYPE_CHECKING, NamedTuple
from fzn_symm._verification.verifier import Verifier
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Batch

if TYPE_CHECKING:
    from fzn_symm._parallel.remote_search import RemoteSearch
    from fzn_symm._progress.lines import ProgressLines
    from fzn_symm._workers.plain import PlainWorker


class _Scheduled(NamedTuple):
    scheduler: Scheduler
    local: LocalPool

    @staticmethod
    def of(plan: Plan, planner: Planner, collector: Collector, remote: RemoteSearch | None) -> _Scheduled:
        root = planner.presolved.take_root((plan.plain or plan).problem)
        return _Scheduled(Scheduler(plan, collector, bool(remote)), LocalPool(Runner(plan, bool(remote), root)))


class Run:
    def __init__(self, options: Options, report: Report, started: float) -> None:
        self.options, self.report = options, report
        self.collector = Collector(options, report, started)
        self.planner = Planner(options, report)
        self._local: LocalPool | None = None
        self._dive: Batch | None = None
        self._remote: RemoteSearch | None = None
        self._progress: ProgressLines | None = None

    def solve_file(self, path: str) -> None:
        try:
            with self._other_processes(), self.report.restoring_interruptions():
                self._announce("reading the model")
                begin_loading()
                self._solve(self.load(read_file(path)))
            self.report.ignore_signals()
        except (SymmError, MemoryError, ImportError):
            self.report.ignore_signals()
            self.collector.print_best()
            raise
        except Interrupted:
            self.collector.check_solution = None
            if self._remote:
                self._remote.stop()
            if batch := self._local and self._local.interrupted_batch():
                self.collector.take(batch)
            if self._dive and not self.collector.solutions:
                self.collector.take(self._dive)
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
        collector = self.collector
        self._search(problem.assuming(problem.assumptions) if problem.assumptions else problem)
        if problem.assumptions and collector.is_proved and (collector.best or not collector.solutions):
            from fzn_symm._assumptions import core_of

            self._announce("shrinking the core of the assumptions")
            collector.core = core_of(problem, collector.best, monotonic() - collector.started)

    def _search(self, problem: Problem) -> None:
        self.collector.begin(problem)
        self._announce("looking at symmetry, and planning the search")
        # A cluster takes one plan, and nothing is printed before it has proved usable.
        plan = self._plan(problem, may_dive=not self.options.cluster)
        if self.collector.has_answer:
            return
        self._announce("starting the search")
        self.collector.may_suggest_free_search = not (plan.is_free or self.options.free_search or plan.settings.listing)
        remote = self._remote if self._remote and self._remote.accepts(plan) else None
        search = self._prepare(plan, remote)
        if self.planner.may_start_from_a_solution(plan) and not self.options.cluster:
            search.scheduler.run_until_stalled(search.local)
            if not (self.collector.has_answer or self.collector.solutions) and (start := self._first_solution(problem)):
                problem = problem.copy()
                problem.warm_start, self.planner = start, Planner(self.options, LogOnly(self.options.verbose))
                search = self._prepare(plan := self._plan(problem), remote)
        self._run(search, remote)
        while not self.collector.has_answer:
            self._run(self._prepare(plan := self.planner.restart_model()))
        if self.collector.reopen_doubtful_optimum():
            self._run(self._prepare(plan._replace(fail_limit=0)))

    def _plan(self, problem: Problem, may_dive: bool = False) -> Plan:
        plan = self.planner.plan(problem, self._dive_settles if may_dive else None, may_lose=True)
        self.collector.check_solution = self.planner.check_solution
        self.collector.outbox.restore = self.planner.presolved.restore
        return plan

    def _dive_settles(self, plan: Plan, root: Store) -> bool:
        """Otherwise its solution is put aside: search could not go on from one that breaking constraints rule out."""
        self.collector.request(0)  # search has begun
        batch = self._dive = first_dive(plan, root)
        if batch.has_doubt or not (batch.exhausted or (batch.found and plan.problem.objective is None)):
            return False
        self.collector.take(batch)
        self.collector.conclude()
        return True

    def _first_solution(self, problem: Problem) -> dict[int, int] | None:
        """As a run without a listing would find it, with its symmetry and its restarts. It may refute the problem."""
        options = self.options._replace(all_solutions=False, solution_limit=None, count_only=False)
        planner = Planner(options, LogOnly(self.options.verbose))
        plan, first = planner.plan(problem), FirstSolution(self.collector)
        if not (plan.is_free or planner.breaking):
            return None  # the listing's own search is just as good
        first.begin(problem)
        remote = self._remote if plan.settings.learns else None
        self._run(_Scheduled.of(plan, planner, first, remote), remote)
        if first.is_proved:
            self.planner = planner
            self.collector.conclude()
        if first.values is None:
            return None
        values, searched = planner.presolved.restore(first.values), [x for p in problem.phases for x in p.variables]
        declared = self.planner.breaking.symmetric.declared if self.planner.breaking else []
        order = [*searched, *declared, *problem.shown_variables(), *range(len(problem.domains))]
        return {x: values[x] for x in order if x not in problem.unsearched}

    def _prepare(self, plan: Plan, remote: RemoteSearch | None = None) -> _Scheduled:
        search = _Scheduled.of(plan, self.planner, self.collector, remote)
        self._local = search.local
        return search

    def _run(self, search: _Scheduled, remote: RemoteSearch | None = None) -> None:
        """Until the run has its answer, or has met the plan's limit on failures."""
        (scheduler, local), collector = search, self.collector
        runner, plan = local.runner, local.runner.plan

        def open_work() -> tuple[PlainWorker, list[Steps]]:
            worker = runner.first_plain()
            return worker, scheduler.units_left() if scheduler.units_left else [worker.remaining() or []]

        def show_progress() -> None:
            is_plain = not plan.settings.learns or (plan.settings.listing and plan.plain)
            is_one_tree = is_plain and (scheduler.units_left or not remote)
            if self._progress:
                self._progress.update(open_work if is_one_tree else None)

        if remote:
            remote.run(scheduler, local, show_progress)
        else:
            before = collector.tally.failures
            scheduler.run(local, lambda: 0 < plan.fail_limit <= collector.tally.failures - before, show_progress)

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
