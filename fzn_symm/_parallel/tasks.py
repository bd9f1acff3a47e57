"""A slice of search, as it travels to a worker and back.

A task either comes back whole or not at all, and nothing is printed until it does. So a lost one can
simply be run again, and no solution is lost or repeated.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from fzn_symm._loader.worker import Worker
from fzn_symm._search.plan import Batch, Request, Steps


class Revision(NamedTuple):
    """Breakers that replace the plan's own while search is under way."""

    number: int
    breakers: tuple[Callable[..., Any], ...]


class Task(NamedTuple):
    unit: Steps
    request: Request
    revision: Revision | None


class Outcome(NamedTuple):
    batch: Batch
    remaining: Steps | None


class Pool(Protocol):
    """Somewhere to run tasks. Each slot runs one at a time, and keeps its engine between them."""

    short_slice: float  # seconds, while some slot waits for work
    long_slice: float

    def slots(self) -> int: ...

    def submit(self, slot: int, task: Task) -> None: ...

    def wait(self) -> list[tuple[int, Outcome | None]]:
        """The slots that have finished, within about a second; None where the task was lost."""

    def close(self) -> None: ...


class Runner:
    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self._revision = 0

    def run(self, task: Task) -> Outcome:
        worker = self.worker
        if task.revision and task.revision.number != self._revision:
            self._revision = task.revision.number
            worker.adopt(worker.plan._replace(breakers=task.revision.breakers))
        worker.start(task.unit)
        batch = worker.advance(task.request)
        remaining = worker.remaining()
        # Backtracking to the next open node is part of this slice.
        rest = worker.batch()
        return Outcome(rest._replace(found=batch.found, tally=batch.tally.plus(rest.tally)), remaining)
