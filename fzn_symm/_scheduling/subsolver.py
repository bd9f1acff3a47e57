"""A source of tasks."""

from __future__ import annotations

from fzn_symm._collector import Collector
from fzn_symm._errors import SymmError
from fzn_symm._scheduling.pool import Pool
from fzn_symm._search.plan import Steps
from fzn_symm._typing import NamedTuple
from fzn_symm._workers.tasks import UNLIMITED, Outcome, Task

MAX_LOSSES = 3


class Turn(NamedTuple):
    """What is left of a subsolver's turn."""

    work: int = UNLIMITED  # for each slot
    trial_work: int = 0  # as in a task


class Subsolver:
    """Each is complete by itself, and tells the collector when it has finished."""

    learns = False

    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.running: dict[int, Task] = {}  # by slot

    def dispatch(self, pool: Pool, idle: list[int], turn: Turn) -> None:
        """Submit tasks to those of the idle slots that it has work for."""
        raise NotImplementedError

    def take(self, slot: int, outcome: Outcome | None) -> float:
        """Hear how a task has ended. Returns the weight with which its work counts toward the turn."""
        raise NotImplementedError

    def path(self) -> Steps:
        """Between turns: one that holds all the work that is left."""
        raise NotImplementedError

    def resume_from(self, path: Steps) -> None:
        """The other search of the same tree has accounted for all that lies before this path."""

    def forget_workers(self) -> None:
        """The next tasks go to another pool."""

    def _submit(self, pool: Pool, slot: int, task: Task) -> None:
        self.running[slot] = task
        pool.submit(slot, task)

    def _note_loss(self, times: int) -> None:
        if times >= MAX_LOSSES:
            raise SymmError(f"workers died {times} times on the same part of the search; is memory short?")
        self.collector.report.warn("a worker was lost; its work is being redone")
