"""The worker that does not learn. It lists solutions, runs dynamic breakers, and can search any part of its tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import takewhile

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import INFINITE
from fzn_symm._engine.store import Store
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.depth_first import DepthFirstSearch
from fzn_symm._search.path import Breaker, Path, StepKind
from fzn_symm._search.phases import build_brancher
from fzn_symm._search.plan import Plan, Step, Steps
from fzn_symm._search.printer import Printer
from fzn_symm._search.units import closed_prefix, lies_after
from fzn_symm._strategies.portfolio import Portfolio
from fzn_symm._workers.tasks import Batch, Found, Outcome, Task
from fzn_symm._workers.worker import Worker


class PlainWorker(Worker):
    search: DepthFirstSearch

    def __init__(self, plan: Plan, store: Store | None = None) -> None:
        """`store` is that of the plan's problem, if it has been built."""
        problem, settings, store = plan.problem, plan.settings, store or build_store(plan.problem)
        printer, path = Printer(store, problem.shown), Path()
        distinguishing = problem.shown_variables() if settings.distinguishing is None else settings.distinguishing
        brancher = build_brancher(store, problem, settings, path, distinguishing)
        output = printer if settings.printing else None
        search = DepthFirstSearch(store, brancher, problem.goals(), output)
        super().__init__(plan, store, search, printer)
        # The variables that tell listed solutions apart; None if all do.
        self._distinguishing = set(distinguishing) if settings.listing else None
        if settings.listing:
            search.distinguish_by(distinguishing)
        if plan.restarts or (problem.later_goals and settings.may_restart):
            from fzn_symm._search.nogoods import RestartNogoods
            from fzn_symm._strategies.selection import strategies_for

            search.allow_restarts(RestartNogoods(store))
            self.portfolio = Portfolio(search, strategies_for(plan, self.context), search.restart)
        self._classify = plan.classifier(store) if plan.classifier else None
        self._breakers: list[Breaker] = [] if store.failed else [b for make in plan.breakers for b in make(store, path)]
        search.use_breakers(self._breakers)
        search.fail_limit = plan.fail_limit or INFINITE
        self._bulk_granted = 0
        self._keys_needed = self._unit_may_repeat = False
        self._has_whole_problem = False  # whether its path leads to all the work that is left
        self._paused_at: Steps | None = None  # in a unit
        # How far to the right it has searched: up to a node, or through it.
        self._reached: Steps = []
        self._reached_is_done = False

    def rewind(self) -> None:
        """Go to the root, where domains can be narrowed. The place in the tree is lost."""
        self._has_whole_problem, self._paused_at = False, None
        self.search.rewind()

    def start(self, steps: Steps) -> None:
        for breaker in self._breakers:
            breaker.path_replaced(lies_after(steps, self._reached, self._reached_is_done))
        self._reached, self._reached_is_done = closed_prefix(steps), True
        # A replay may propagate more than the first visit did, and then not see that a hidden decision came early.
        self._unit_may_repeat = not all(map(self._distinguishes, steps))
        self._exhausted = False
        self.rewind()
        self.search.start(steps)

    def begin(self, task: Task) -> None:
        super().begin(task)
        if task.unit is not None:
            # A split tree cannot restart.
            self.portfolio, self.search.fail_limit = None, INFINITE
            self._reported = self._reported._replace(restarts=0)
            if task.unit != self._paused_at:
                self.start(task.unit)
        elif task.news.path is not None or not self._has_whole_problem:
            self.start(task.news.path or [])
            self._has_whole_problem = True

    def outcome(self, task: Task) -> Outcome:
        if task.unit is not None:
            # Backtracking to the next open node is part of this slice.
            self._paused_at = self.remaining()
            return Outcome(self.batch(), self._paused_at, self.search.share_done())
        batch, path = self.batch(), None
        if batch.tally.work >= task.request.work:
            path = [] if self.search.is_conditional else self.search.steps(tuning.HANDED_DEPTH)
        return Outcome(batch, path, self.search.share_done())

    def remaining(self) -> Steps | None:
        """The work that is left, as a path; None if there is none."""
        if self.search.is_conditional:
            return []  # exhausting a neighbourhood finishes no part of the tree
        if not self.search.reach_open_node():
            self._reached, self._reached_is_done = closed_prefix(self._reached), True
            return None
        # The search for one way to complete the outputs stays behind: a replay may not have fixed them by then.
        steps = takewhile(lambda step: step.kind != StepKind.COMPLETING, self.search.steps())
        if not (self._unit_may_repeat or self.search.may_repeat):
            steps = takewhile(self._distinguishes, steps)
        self._reached, self._reached_is_done = list(steps), False
        return self._reached

    def batch(self) -> Batch:
        self._collect_bulk()
        return super().batch()

    def _advance(self, deadline: float, work_limit: int) -> int:
        is_keyed = self._keys_needed or self._unit_may_repeat or self._classify
        singly = self._witnesses > 0 or is_keyed or self.plan.problem.reals or not self.plan.settings.listing
        self.search.bulk = self._bulk_granted = 0 if singly else self._wanted - 1
        outcome = super()._advance(deadline, work_limit)
        self._collect_bulk()
        return outcome

    @contextmanager
    def _at_root(self) -> Iterator[Callable[[], bool]]:
        if self.portfolio:
            with super()._at_root() as settle:
                yield settle
        elif not self.search.reach_open_node():
            yield bool
        else:
            steps = self.search.steps()
            self.search.abandon_nodes()
            yield lambda: self.search.start([])
            self.search.abandon_nodes()
            self.search.start(steps)

    def _distinguishes(self, step: Step) -> bool:
        return self._distinguishing is None or step.variable in self._distinguishing

    def _collect_bulk(self) -> None:
        size, self._bulk_granted = self._bulk_granted - self.search.bulk, self.search.bulk
        if size:
            self._add(Found(self.printer.take(), size, snapshot=self.search.snapshot.packed()))

    def _solution(self) -> Found:
        may_repeat = self.search.may_repeat or self._unit_may_repeat
        # After a restart, a solution that came under a hidden decision can come again without one.
        self._keys_needed |= may_repeat and self.portfolio is not None
        text, objective = self.printer.current(), self.plan.problem.objective
        key = self._classify() if self._classify else self._key(text) if may_repeat or self._keys_needed else None
        text = text if self.plan.settings.printing else b""
        self._witnesses -= 1
        if objective is None and self._witnesses < 0 and not self.plan.problem.reals:
            return Found(text, key=key, snapshot=self.search.packed_solution())
        values = self.store.values()
        if objective is not None and self.portfolio:
            self._follow(values)
        return Found(text, 1, key, self.plan.problem.cost(values), values)

    def _follow(self, values: list[int]) -> None:
        if self.portfolio:
            super()._follow(values)

    def _prunings(self) -> int:
        return sum([breaker.prunings for breaker in self._breakers])
