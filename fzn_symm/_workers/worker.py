"""What all workers do: search for a slice, and report what they have found."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._errors import SymmError
from fzn_symm._presolve.objective import is_about_sums
from fzn_symm._report import Report
from fzn_symm._search.plan import Plan
from fzn_symm._search.printer import Printer
from fzn_symm._search.search import EXHAUSTED, FAIL_LIMIT, SOLUTION, Search
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._strategies.strategy import Context, Strategy
from fzn_symm._typing import TYPE_CHECKING
from fzn_symm._workers.tasks import UNLIMITED, Batch, Found, Outcome, Request, Tally, Task

if TYPE_CHECKING:
    from fzn_symm._workers.relaxing import Relaxing

# Output waits for a slow reader in pieces of about this size.
BATCH_BYTES = 1 << 17


class Worker:
    """For each task: `begin`, `searching`, and then `outcome`."""

    def __init__(self, plan: Plan, store: Store, search: Search, printer: Printer) -> None:
        self.plan, self.store, self.search, self.printer = plan, store, search, printer
        self.context = Context(plan.problem, store, search, plan.settings.seed)
        self.portfolio: Portfolio | None = None
        self.batch_bytes = BATCH_BYTES
        self._found: list[Found] = []
        self._wanted = self._witnesses = self._room = 0  # of the slice
        self._exhausted = False
        self._reported = Tally()
        self._relaxing: Relaxing | None = None
        self._relax_at = search.work + _work_before_relaxing(plan)
        self._may_relax_early = True

    def begin(self, task: Task) -> None:
        if task.request.best is not None:
            self.search.require_below(task.request.best)
        if task.news.best_values:
            self._follow(task.news.best_values)
        # A search that gets only short turns may be the one that the relaxation would make win.
        if self._may_relax_early and self._relax_at <= task.request.work_done // tuning.RUN_WORK_PER_OWN:
            self._relax_at = 0

    def searching(self, request: Request, pause_intervals: Iterable[float] = ()) -> Iterator[None]:
        """Search as far as the request asks, and yield after each interval of seconds. The slice may end there."""
        deadline, work_limit = monotonic() + request.seconds, self.search.work + request.work
        self._wanted, self._witnesses, self._room = request.solutions, request.witnesses, self.batch_bytes
        intervals = iter(pause_intervals)
        pause = monotonic() + next(intervals, inf)
        while True:
            if self.search.work >= self._relax_at:
                self._relax()
            outcome = self._advance(min(deadline, pause), min(work_limit, self._relax_at))
            self._exhausted, now = outcome == EXHAUSTED, monotonic()
            if outcome == SOLUTION:
                self._add(self._solution())
                if self.plan.problem.objective is not None:
                    deadline = min(deadline, now + request.after_improving)
            is_full = self._wanted <= 0 or self._room <= 0
            if outcome in (EXHAUSTED, FAIL_LIMIT) or is_full or self.search.work >= work_limit or now >= deadline:
                return
            if now >= pause:
                yield
                pause = monotonic() + next(intervals, inf)

    def outcome(self, task: Task) -> Outcome:
        raise NotImplementedError

    def batch(self) -> Batch:
        """What has happened since the last batch. It is safe to ask after an interruption."""
        found, self._found = self._found, []
        search, store = self.search, self.store
        restarts = max(self.portfolio.runs - 1, 0) if self.portfolio else 0
        counts = search.nodes, search.failures, restarts, search.nogoods, store.propagations, self._prunings()
        tally = Tally(*counts, search.work, search.backjumps, self._other_work())
        new, self._reported = tally.plus(self._reported, -1), tally
        bound = search.least_cost if abs(search.least_cost) <= MAX_INT else None
        sizes = search.peak_depth, store.propagator_count()
        return Batch(found, self._exhausted, new, *sizes, store.has_doubt, bound, self.plan.settings.learns)

    def _advance(self, deadline: float, work_limit: int) -> int:
        return (self.portfolio or self.search).run(deadline, work_limit)

    def _other_work(self) -> int:
        """What did not go into the search's own failures."""
        return self._relaxing.work if self._relaxing else 0

    def _put_off_relaxing(self, until: int) -> None:
        """Making the relaxation can take seconds, which a search that is finding solutions puts to better use."""
        if self._relaxing is None and until > self._relax_at:
            self._relax_at, self._may_relax_early = until, False

    def _relax(self) -> None:
        """Make the relaxation, or tighten it again. Search then goes on where it was."""
        self._relax_at, self._may_relax_early = UNLIMITED, False
        try:
            from fzn_symm._workers.relaxing import Relaxing
        except ModuleNotFoundError as error:
            # As after an upgrade in place that did not install it.
            cause = f"the linear relaxation needs the package highspy ({error})"
            if self.plan.settings.relaxation == "on":
                raise SymmError(cause) from None
            return Report().warn(f"{cause}, so search goes on without")
        with self._at_root() as settle:
            if settle() and self._relaxing is None:
                self._relaxing = Relaxing(self.plan, self.context, settle)
                if self.portfolio:
                    self._relaxing.join(self.portfolio, self._adapted)
            if self._relaxing and not self.search.is_refuted:
                self._relaxing.visit_root()
        if self._relaxing and self._relaxing.needs_visits and self.portfolio and not self.plan.settings.listing:
            self._relax_at = 2 * self.search.work + tuning.LEAST_ROOT_WORK

    @contextmanager
    def _at_root(self) -> Iterator[Callable[[], bool]]:
        """Gives what propagates there, and tells whether anything is left to search."""
        assert self.portfolio
        self.portfolio.end_run()
        yield self.search.restart

    def _adapted(self, strategy: Strategy) -> Strategy:
        """A complete one, kept to this worker's part of the problem."""
        return strategy

    def _follow(self, values: list[int]) -> None:
        """Search around a solution."""
        self.context.best_values = values
        if self.plan.is_free:
            self.search.follow(values)

    def _key(self, text: bytes) -> bytes:
        """What tells the solution with this text from others in a listing."""
        problem = self.plan.problem
        return repr([self.store.bounds(x) for x in problem.shown_variables()]).encode() if problem.reals else text

    def _add(self, found: Found) -> None:
        self._found.append(found)
        self._wanted -= found.size
        self._room -= len(found.text) + len(found.snapshot) // 16 + len(found.values or ()) // 2 + 100

    def _solution(self) -> Found:
        raise NotImplementedError

    def _prunings(self) -> int:
        raise NotImplementedError


def _work_before_relaxing(plan: Plan) -> int:
    problem, setting = plan.problem, plan.settings.relaxation
    if setting != "auto":
        return 0 if setting == "on" else UNLIMITED
    if problem.reals:
        return tuning.WORK_BEFORE_RELAXING_REALS
    least = tuning.WORK_BEFORE_RELAXING_A_SUM if is_about_sums(problem) else tuning.WORK_BEFORE_RELAXING
    return least + tuning.LINEARISING_WORK * problem.size()
