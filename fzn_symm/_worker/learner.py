"""Puts a store, a learning search and its strategies together for one problem."""

from __future__ import annotations

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._learning.portfolio import Portfolio
from fzn_symm._learning.search import LearningSearch
from fzn_symm._learning.strategies import ByActivity, InBox, ModelSearch, Situation, Strategy
from fzn_symm._problem.problem import Problem, Restarts
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.branching import Brancher
from fzn_symm._search.path import Path
from fzn_symm._search.plan import Settings
from fzn_symm._search.printer import Printer
from fzn_symm._worker.searcher import _degrees, _phases, _restart_schedule


class Learner:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.store = store = build_store(problem, learns=True)
        self.printer = Printer(store, problem.shown)
        phases = _phases(store, problem, [settings.first], set())
        brancher = Brancher(store, Path(), phases, _degrees(problem), settings.seed)
        is_free = settings.free or not problem.phases
        self.search = LearningSearch(store, brancher, is_free)
        if problem.objective is not None:
            self.search.optimise(problem.objective, problem.maximize)
        shared = Situation(problem, store, self.search, settings.seed)
        followed = [(ModelSearch(shared, _restart_schedule(problem, settings)), 1.0)]
        self.portfolio = Portfolio(shared, _free_strategies(shared) if is_free else followed)


def _free_strategies(shared: Situation) -> list[tuple[Strategy, float]]:
    problem, store = shared.problem, shared.store
    shares: list[tuple[Strategy, float]] = []
    unbounded = [x for x in problem.modelled if max(map(abs, store.bounds(x))) > MAX_INT]
    if unbounded:
        shares.append((InBox(shared, unbounded), 4.0))
    if problem.phases:
        shares.append((ModelSearch(shared, Restarts("luby", 100)), 1.0))
    shares.append((ByActivity(shared, True, 50), 1.0))
    return shares
