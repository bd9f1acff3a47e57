"""Puts a store, a brancher and a search together for one problem."""

from __future__ import annotations

from fzn_symm._engine.store import Store
from fzn_symm._problem.problem import Problem, Restarts
from fzn_symm._propagators.posting import build_store
from fzn_symm._search.depth_first import EXHAUSTED, FAIL_LIMIT, SOLUTION, Search
from fzn_symm._search.path import Path
from fzn_symm._search.plan import Settings
from fzn_symm._search.printer import Printer
from fzn_symm._worker.phases import build_brancher

DEFAULT_RESTARTS = Restarts("geometric", 100, 1.3)
NEIGHBOURHOOD_RESTARTS = Restarts("luby", 100)


class Searcher:
    def __init__(self, problem: Problem, settings: Settings, root: Store | None = None) -> None:
        self.problem = problem
        self.store = store = build_store(problem) if root is None else root
        self.printer = Printer(store, problem.shown)
        distinguishing = problem.shown_variables() if settings.distinguishing is None else settings.distinguishing
        self.distinguishing = distinguishing
        path = Path()
        self.brancher = build_brancher(store, problem, settings, path, distinguishing)
        self.search = Search(store, path, self.brancher, self.printer if settings.printing else None)
        if problem.objective is not None:
            self.search.optimise(problem.objective, problem.maximize)
        elif settings.listing:
            self.search.distinguish_by(distinguishing)
        self.restarter = None
        schedule = restart_schedule(problem, settings)
        if schedule and schedule.schedule != "none":
            from fzn_symm._search.restarts import Restarter

            free = not problem.phases and not settings.listing
            self.restarter = Restarter(store, self.search, self.brancher, problem, schedule, free, settings.seed)

    def run(self, deadline: float = float("inf"), work_limit: int = 1 << 62) -> int:
        """As `Search.run`, with restarts taken care of."""
        restarter = self.restarter
        while True:
            outcome = self.search.run(deadline, work_limit)
            if restarter is None:
                return outcome
            if outcome == SOLUTION:
                restarter.note_solution()
            if outcome != FAIL_LIMIT and not (outcome == EXHAUSTED and restarter.in_neighbourhood):
                return outcome
            restarter.restart()


def restart_schedule(problem: Problem, settings: Settings) -> Restarts | None:
    if not settings.may_restart:
        return None
    if problem.restarts:
        return problem.restarts
    if problem.neighbourhood and problem.objective is not None:
        return NEIGHBOURHOOD_RESTARTS
    return DEFAULT_RESTARTS if settings.default_restarts and not problem.phases and not settings.listing else None
