"""A slice of search, as it travels to a worker and back.

A task either comes back whole or not at all, and nothing is printed until it does. So a lost one can
simply be run again, and no solution is lost or repeated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from typing import NamedTuple, Protocol

from fzn_symm._search.plan import Batch, Found, Request, Steps
from fzn_symm._worker.worker import Worker

WAIT_SECONDS = 0.2


def batch_bytes(slots: int) -> int:
    """How much output one task may bring, so that a slow reader leaves a bounded amount waiting."""
    return min(max((1 << 26) // max(slots, 1), 1 << 17), 1 << 22)


def stints(first: float) -> Iterator[float]:
    """The seconds between a slice's pauses. They grow, since work that has lasted is seldom about to be hurried."""
    return chain((first * 1.25**n for n in range(10)), repeat(first * 10))


class Task(NamedTuple):
    unit: Steps
    request: Request


class Outcome(NamedTuple):
    batch: Batch
    remaining: Steps | None


class Pace(NamedTuple):
    """In seconds."""

    short_slice: float  # while a slot has no work
    long_slice: float
    task_cost: float  # the time that each task takes in the one process that all must pass


class Pool(Protocol):
    """Somewhere to run tasks. Each slot runs one at a time, and keeps its engine between them."""

    pace: Pace

    def slots(self) -> int: ...

    def submit(self, slot: int, task: Task) -> None: ...

    def hurry(self, slots: list[int]) -> None:
        """Ask these slots to end their slices at the next pause. If they do not, only time is lost."""

    def wait(self) -> list[tuple[int, Outcome | None]]:
        """The slots that have finished, within WAIT_SECONDS; None where the task was lost."""

    def close(self) -> None: ...


class Runner:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self._paused_at: Steps | None = None
        self._best: Found | None = None

    def run(self, task: Task, stints: Iterable[float] = (), is_hurried: Callable[[], bool] = lambda: False) -> Outcome:
        for _ in self.searching(task, stints):
            if is_hurried():
                break
        return self.outcome(task)

    def searching(self, task: Task, stints: Iterable[float] = ()) -> Iterator[None]:
        """Carry out the task, and pause after each stint of seconds. Call `outcome` at the end, or at a pause."""
        worker = self.worker
        if task.unit != self._paused_at:
            worker.start(task.unit)
        return worker.searching(task.request, stints)

    def outcome(self, task: Task) -> Outcome:
        # Backtracking to the next open node is part of this slice.
        self._paused_at = self.worker.remaining()
        batch = self.worker.batch()
        found = self._unheard_best(task.request.best) + batch.found
        if found and found[-1].objective is not None:
            self._best = found[-1]
        return Outcome(batch._replace(found=found), self._paused_at)

    def _unheard_best(self, heard: int | None) -> list[Found]:
        """The engine prunes by its best solution even if the outcome that held it was lost, so it goes again."""
        if self._best is None or self._best.objective is None:
            return []
        sign = -1 if self.worker.plan.problem.maximize else 1
        return [self._best] if heard is None or sign * self._best.objective < sign * heard else []
