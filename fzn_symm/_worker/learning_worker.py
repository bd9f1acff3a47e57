"""Carries out a plan by a search that learns, one slice at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from time import monotonic

from fzn_symm._search.depth_first import EXHAUSTED, PAUSED, SOLUTION
from fzn_symm._search.plan import Batch, Found, Plan, Request, Steps, Tally
from fzn_symm._worker.learner import Learner


class LearningWorker:
    is_out_of_failures = False

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.learner = Learner(plan.problem, plan.settings)
        self.search, self.store = self.learner.search, self.learner.store
        self._found: list[Found] = []
        self._exhausted = False
        self._reported = Tally()

    def start(self, steps: Steps) -> None:
        pass

    def advance(self, request: Request) -> Batch:
        for _ in self.searching(request):
            pass
        return self.batch()

    def searching(self, request: Request, stints: Iterable[float] = ()) -> Iterator[None]:
        """As `Worker.searching`."""
        search, portfolio = self.search, self.learner.portfolio
        deadline, work_limit = monotonic() + request.seconds, search.work + request.work
        if request.best is not None:
            search.require_better_than(request.best)
        stints = iter(stints)
        while True:
            outcome = portfolio.run(min(deadline, monotonic() + next(stints, inf)), work_limit)
            self._exhausted = outcome == EXHAUSTED
            if outcome == SOLUTION:
                self._found.append(self._solution())
            if outcome != PAUSED or search.work >= work_limit or monotonic() >= deadline:
                return
            yield

    def batch(self) -> Batch:
        found, self._found = self._found, []
        search, store = self.search, self.store
        restarts = max(self.learner.portfolio.restarts, 0)
        tally = Tally(
            search.nodes,
            search.failures,
            restarts,
            search.nogoods,
            store.propagations,
            0,
            search.work,
            search.backjumps,
        )
        new, self._reported = tally.plus(self._reported, -1), tally
        return Batch(found, self._exhausted, new, search.peak_depth, store.propagator_count(), store.range_exceeded)

    def _solution(self) -> Found:
        objective, values = self.plan.problem.objective, self.learner.portfolio.shared.best_values
        text = self.learner.printer.current() if self.plan.settings.printing else b""
        return Found(text, objective=None if objective is None else values[objective], values=values)
