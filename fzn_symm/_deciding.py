"""Solves a problem for a question about it: with all that a run has, for a given time, and in silence."""

from __future__ import annotations

from time import monotonic

from fzn_symm._collector import Collector
from fzn_symm._engine.store import Store
from fzn_symm._head_start import first_dive
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._problem.problem import Problem
from fzn_symm._report import Report
from fzn_symm._scheduling.pool import LocalPool
from fzn_symm._scheduling.scheduler import Scheduler
from fzn_symm._search.plan import Plan
from fzn_symm._typing import NamedTuple
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Batch


class Decision(NamedTuple):
    values: list[int] | None  # of the best solution that was found
    is_complete: bool  # whether there is proved to be none better, or none at all

    @property
    def is_unsatisfiable(self) -> bool | None:
        return False if self.values is not None else self.is_complete or None


class Silent(Report):
    """Keeps the warnings."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def write(self, text: bytes) -> None:
        pass

    def warn(self, text: str) -> None:
        self.warnings.append(text)


class _LastSolution(Collector):
    values: list[int] | None = None

    def take(self, batch: Batch) -> None:
        super().take(batch)
        self.values = self.best_values or (batch.found[0].values if batch.found else self.values)

    def dive(self, plan: Plan, root: Store) -> bool:
        batch = first_dive(plan, root)
        if batch.found and plan.problem.objective is None:
            self.take(batch)
        return self.has_answer


def without_goals(problem: Problem) -> Problem:
    """Nor declarations, which are promises about the whole model only."""
    plain = problem.copy()
    plain.objective, plain.later_goals, plain.has_hierarchy = None, [], False
    plain.declarations, plain.warm_start, plain.neighbourhood, plain.restarts = [], {}, None, None
    return plain


def decide(problem: Problem, seconds: float, seed: int = 0, relaxation: str = "auto") -> Decision:
    """The seconds are those of search."""
    options = Options(free_search=True, seed=seed, relaxation=relaxation, symmetry_detect="auto")
    collector, planner = _LastSolution(options, Silent(), monotonic()), Planner(options, Silent())
    collector.begin(problem)
    plan = planner.plan(problem, collector.dive if problem.objective is None else None, may_lose=True)
    if not collector.has_answer:
        pool = LocalPool(Runner(plan, store=planner.presolved.take_root((plan.plain or plan).problem)))
        end = monotonic() + seconds
        Scheduler(plan, collector, False).run(pool, lambda: monotonic() >= end)
    values = None if collector.values is None else list(planner.presolved.restore(collector.values))
    return Decision(values, collector.satisfied or collector.is_proved)
