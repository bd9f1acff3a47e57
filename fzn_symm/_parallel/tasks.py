"""A slice of search, as it travels to a worker and back.

A task either comes back whole or not at all, and nothing is printed until it does. So a lost one can
simply be run again, and no solution is lost or repeated.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple, Protocol

from fzn_symm._parallel.errands import Errand, Reply
from fzn_symm._search.plan import Batch, Request, Steps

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
    errand: Errand | None = None  # for a member of a team, which has no unit


class Outcome(NamedTuple):
    batch: Batch
    remaining: Steps | None
    reply: Reply | None = None  # to an errand


class Pace(NamedTuple):
    """In seconds."""

    short_slice: float  # while a slot has no work
    long_slice: float
    task_cost: float  # the time that each task takes in the one process that all must pass


class Pool(Protocol):
    """Somewhere to run tasks. Each slot runs one at a time, and keeps its engines between them."""

    pace: Pace

    def slots(self) -> int: ...

    def submit(self, slot: int, task: Task) -> None: ...

    def hurry(self, slots: list[int]) -> None:
        """Ask these slots to end their slices at the next pause. If they do not, only time is lost."""

    def wait(self) -> list[tuple[int, Outcome | None]]:
        """The slots that have finished, within WAIT_SECONDS; None where the task was lost."""

    def close(self) -> None: ...
