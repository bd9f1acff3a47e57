"""Somewhere to run tasks, and the pool that is the solver's own process."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from itertools import chain, repeat

from fzn_symm._typing import NamedTuple
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Batch, Outcome, Task

WAIT_SECONDS = 0.2


def batch_bytes(slots: int) -> int:
    """How much output one task may bring, so that a slow reader leaves a bounded amount waiting."""
    return min(max((1 << 26) // max(slots, 1), 1 << 17), 1 << 22)


def pause_intervals(first: float) -> Iterator[float]:
    """The seconds between a slice's pauses. They grow, since work that has lasted is seldom about to be hurried."""
    return chain((first * 1.25**n for n in range(10)), repeat(first * 10))


class SliceTimes(NamedTuple):
    """In seconds."""

    short: float  # of a split tree, while a slot has no work
    long: float
    side_by_side: float  # news is worth more when it is fresh
    after_improving: float  # better solutions often follow at once, and each task costs
    task_cost: float  # the time that each task takes in the one process that all must pass


class Pool:
    """Each slot runs one task at a time, and keeps its workers between them."""

    times: SliceTimes

    def slots(self) -> int:
        raise NotImplementedError

    def submit(self, slot: int, task: Task) -> None:
        raise NotImplementedError

    def hurry(self, slots: list[int]) -> None:
        """Ask these slots to end their slices at the next pause. If they do not, only time is lost."""

    def wait(self) -> list[tuple[int, Outcome | None]]:
        """The slots that have finished, within about WAIT_SECONDS; None where the task was lost."""
        raise NotImplementedError

    def close(self) -> None:
        pass


class LocalPool(Pool):
    # Solutions wait at most this long to be printed.
    times = SliceTimes(short=0.02, long=0.02, side_by_side=0.02, after_improving=0, task_cost=0)

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self._task: Task | None = None

    def slots(self) -> int:
        return 1

    def submit(self, slot: int, task: Task) -> None:
        self._task = task
        if not gc.isenabled():
            self.runner.worker_for(task)
            end_loading()

    def wait(self) -> list[tuple[int, Outcome | None]]:
        assert self._task
        return [(0, self.runner.run(self._task))]

    def interrupted_batch(self) -> Batch | None:
        return self._task and self.runner.interrupted_batch(self._task)


def begin_loading() -> None:
    """Loading makes millions of objects and no garbage, so collecting would only make it quadratic."""
    gc.disable()


def end_loading() -> None:
    gc.freeze()
    gc.enable()
