"""Carries out a plan, one slice of search at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import takewhile
from math import inf
from time import monotonic

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._search.depth_first import EXHAUSTED, FAIL_LIMIT, SOLUTION
from fzn_symm._search.path import Breaker, StepKind
from fzn_symm._search.plan import Batch, Found, Plan, Request, Step, Steps, Tally
from fzn_symm._search.units import closed_prefix, lies_after
from fzn_symm._worker.searcher import Searcher

# Output waits for a slow reader in pieces of about this size.
BATCH_BYTES = 1 << 17


class Worker:
    def __init__(self, plan: Plan, batch_bytes: int = BATCH_BYTES, root: Store | None = None) -> None:
        self.plan = plan
        self.searcher = Searcher(plan.problem, plan.settings, root)
        self.search, self.store = self.searcher.search, self.searcher.store
        self.batch_bytes = batch_bytes
        objective = plan.problem.objective
        bound = None if objective is None else self.store.bounds(objective)[plan.problem.maximize]
        self._bound = None if bound is None or abs(bound) > MAX_INT else bound
        self._found: list[Found] = []
        self._bulk_granted = 0
        self._exhausted = False
        self._keys_needed = False
        self._unit_may_repeat = False
        # The variables that tell listed solutions apart; None if all do.
        self._distinguishing = set(self.searcher.distinguishing) if plan.settings.listing else None
        self._reported = Tally()
        # How far to the right this worker has searched: up to a node, or through it.
        self._reached: Steps = []
        self._reached_is_done = False
        self._classify = plan.classifier(self.store) if plan.classifier else None
        recipes = () if self.store.failed else plan.breakers
        self._breakers: list[Breaker] = [breaker for make in recipes for breaker in make(self.store, self.search.path)]
        self.search.use_breakers(self._breakers)
        if plan.fail_limit:
            self.search.fail_limit = plan.fail_limit

    @property
    def is_out_of_failures(self) -> bool:
        return 0 < self.plan.fail_limit <= self._reported.failures

    def start(self, steps: Steps) -> None:
        for breaker in self._breakers:
            breaker.path_replaced(lies_after(steps, self._reached, self._reached_is_done))
        self._reached, self._reached_is_done = closed_prefix(steps), True
        # A replay may propagate more than the first visit did, and then not see that a hidden decision came early.
        self._unit_may_repeat = not all(map(self._distinguishes, steps))
        self._exhausted = False
        self.search.start(steps)

    def remaining(self) -> Steps | None:
        """The work that is left, as a path; None if there is none."""
        if not self.search.reach_open_node():
            self._reached, self._reached_is_done = closed_prefix(self._reached), True
            return None
        # The search for one way to complete the outputs stays behind: a replay may not have fixed them by then.
        steps = takewhile(lambda step: step.kind != StepKind.COMPLETING, self.search.steps())
        if not (self._unit_may_repeat or self.search.may_repeat):
            steps = takewhile(self._distinguishes, steps)
        self._reached, self._reached_is_done = list(steps), False
        return self._reached

    def advance(self, request: Request) -> Batch:
        for _ in self.searching(request):
            pass
        return self.batch()

    def searching(self, request: Request, stints: Iterable[float] = ()) -> Iterator[None]:
        """Search as far as the request asks, and pause after each stint of seconds. `batch` then has the results."""
        search, searcher = self.search, self.searcher
        deadline, work_limit = monotonic() + request.seconds, search.work + request.work
        if request.best is not None:
            search.require_better_than(request.best)
        wanted, witnesses, room = request.solutions, request.witnesses, self.batch_bytes
        stints = iter(stints)
        pause = monotonic() + next(stints, inf)
        while True:
            keyed = self._keys_needed or self._unit_may_repeat or self._classify
            singly = witnesses > 0 or keyed or searcher.problem.objective is not None
            search.bulk = self._bulk_granted = 0 if singly else wanted - 1
            outcome = searcher.run(min(deadline, pause), work_limit)
            self._exhausted = outcome == EXHAUSTED
            before = len(self._found)
            self._collect_bulk()
            if outcome == SOLUTION:
                self._found.append(self._solution(witnesses > 0))
                witnesses -= 1
            for found in self._found[before:]:
                wanted -= found.size
                room -= len(found.text) + len(found.snapshot) // 16 + 100
            improved = outcome == SOLUTION and searcher.problem.objective is not None
            if outcome in (EXHAUSTED, FAIL_LIMIT) or improved or wanted <= 0 or room <= 0:
                return
            now = monotonic()
            if search.work >= work_limit or now >= deadline:
                return
            if now >= pause:
                yield
                pause = monotonic() + next(stints, inf)

    def batch(self) -> Batch:
        """What has happened since the last batch. It is safe to ask after an interruption."""
        self._collect_bulk()
        found, self._found = self._found, []
        search, restarter = self.search, self.searcher.restarter
        tally = Tally(
            search.nodes,
            search.failures,
            restarter.count if restarter else 0,
            restarter.nogoods.count if restarter else 0,
            self.store.propagations,
            sum(breaker.prunings for breaker in self._breakers),
            search.work,
        )
        new, self._reported = tally.plus(self._reported, -1), tally
        store = self.store
        counts = search.peak_depth, store.propagator_count()
        return Batch(found, self._exhausted, new, *counts, store.range_exceeded, self._bound)

    def _distinguishes(self, step: Step) -> bool:
        return self._distinguishing is None or step.variable in self._distinguishing

    def _collect_bulk(self) -> None:
        size, self._bulk_granted = self._bulk_granted - self.search.bulk, self.search.bulk
        if size:
            self._found.append(Found(self.searcher.printer.take(), size, snapshot=self.search.snapshot.packed()))

    def _solution(self, with_values: bool) -> Found:
        objective = self.searcher.problem.objective
        may_repeat = self.search.may_repeat or self._unit_may_repeat
        # After a restart, a solution that came under a hidden decision can come again without one.
        self._keys_needed |= may_repeat and self.searcher.restarter is not None
        text = self.searcher.printer.current()
        key = self._classify() if self._classify else text if may_repeat or self._keys_needed else None
        return Found(
            text if self.plan.settings.printing else b"",
            key=key,
            objective=None if objective is None else self.store.bounds(objective)[0],
            values=self.store.values() if with_values else None,
            snapshot=b"" if with_values else self.search.packed_solution(),
        )
