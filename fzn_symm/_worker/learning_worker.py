"""Carries out a plan by a search that learns, one slice at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from time import monotonic

from fzn_symm._encoding import encode_for_learning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._learning.choice import followed_strategies, free_strategies
from fzn_symm._learning.images import Images
from fzn_symm._learning.portfolio import Portfolio
from fzn_symm._learning.search import LearningSearch
from fzn_symm._learning.strategies import Situation
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.depth_first import EXHAUSTED, PAUSED, SOLUTION
from fzn_symm._search.plan import Batch, Found, Plan, Request, Tally
from fzn_symm._search.printer import Printer
from fzn_symm._worker.phases import build_brancher
from fzn_symm._worker.searcher import restart_schedule


class LearningWorker:
    def __init__(self, plan: Plan) -> None:
        self.plan, problem, settings = plan, plan.problem, plan.settings
        self.store = store = build_store(encode_for_learning(problem))
        # Strategies may add others, which no other search has.
        self.common_variables = len(store.values())
        self.printer = Printer(store, problem.shown)
        self.search = LearningSearch(store, build_brancher(store, problem, settings), plan.is_free)
        if problem.objective is not None:
            self.search.optimise(problem.objective, problem.maximize)
        self._images = plan.images and Images(store, self.search.clauses, plan.images, len(problem.domains))
        shared = Situation(problem, store, self.search, settings.seed)
        if plan.is_free:
            self.portfolio = Portfolio(shared, free_strategies(shared))
        else:
            self.portfolio = Portfolio(shared, followed_strategies(shared, restart_schedule(problem, settings)))
        self._found: list[Found] = []
        self._exhausted = False
        self._reported = Tally()

    @property
    def bound(self) -> int | None:
        return self.search.objective_bound if abs(self.search.objective_bound) <= MAX_INT else None

    def follow(self, values: list[int]) -> None:
        """Search around a solution that was found elsewhere."""
        self.portfolio.shared.best_values = values
        if self.plan.is_free:
            self.search.follow(values)

    def advance(self, request: Request) -> Batch:
        for _ in self.searching(request):
            pass
        return self.batch()

    def searching(self, request: Request, stints: Iterable[float] = ()) -> Iterator[None]:
        """As `Worker.searching`."""
        search = self.search
        deadline, work_limit = monotonic() + request.seconds, search.work + request.work
        if request.best is not None:
            search.require_better_than(request.best)
        stints = iter(stints)
        while True:
            outcome = self.portfolio.run(min(deadline, monotonic() + next(stints, inf)), work_limit)
            self._exhausted = outcome == EXHAUSTED
            if outcome == SOLUTION:
                self._found.append(self._solution())
            if outcome != PAUSED or search.work >= work_limit or monotonic() >= deadline:
                return
            yield

    def batch(self) -> Batch:
        """What has happened since the last batch. It is safe to ask after an interruption."""
        found, self._found = self._found, []
        search, store = self.search, self.store
        tally = Tally(
            search.nodes,
            search.failures,
            max(self.portfolio.restarts, 0),
            search.nogoods,
            store.propagations,
            self._images.prunings if self._images else 0,
            search.work,
            search.backjumps,
        )
        new, self._reported = tally.plus(self._reported, -1), tally
        return Batch(
            found, self._exhausted, new, search.peak_depth, store.propagator_count(), store.range_exceeded, self.bound
        )

    def _solution(self) -> Found:
        objective, values = self.plan.problem.objective, self.portfolio.shared.best_values
        text = self.printer.current() if self.plan.settings.printing else b""
        return Found(
            text, objective=None if objective is None else values[objective], values=values[: self.common_variables]
        )
