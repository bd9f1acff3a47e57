"""A slice of search, as it travels to a worker and back. All of it can be pickled.

A task either comes back whole or not at all, and nothing is printed until it does. So a lost one can
simply be run again, and no solution is lost or repeated.
"""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm import _tuning as tuning
from fzn_symm._problem.problem import Cost
from fzn_symm._search.plan import Steps
from fzn_symm._search.search import Triple
from fzn_symm._typing import NamedTuple

UNLIMITED = 1 << 61
# Literals that all hold, in a cube, or that cannot, in a nogood.
Literals = list[Triple]


class Request(NamedTuple):
    """How far the slice should go."""

    seconds: float
    solutions: int
    work: int = UNLIMITED
    best: Cost | None = None
    witnesses: int = 0  # how many solutions should come with all their values; improving ones always do
    after_improving: float = 0  # seconds
    work_done: int = 0  # by all the searches of the run


class News(NamedTuple):
    """What other searches have found, for one that is complete by itself."""

    best_values: list[int] | None = None
    nogoods: Sequence[Literals] = ()
    cube: Literals | None = None
    path: Steps | None = None  # where the other search of the same tree has stopped


class Task(NamedTuple):
    request: Request
    learns: bool = False
    number: int = 0  # among the searches that run side by side
    unit: Steps | None = None  # a part of the plain tree; without one, the worker goes on with the whole problem
    news: News = News()
    trial_work: int = 0  # if not 0, a trial of at most that size follows the request's work


class Found(NamedTuple):
    """One solution, or a run of them that need no further look."""

    text: bytes
    size: int = 1
    key: bytes | None = None  # solutions with equal keys are reported once
    cost: Cost | None = None
    values: list[int] | None = None
    snapshot: bytes = b""  # if it has no `values`: those of its last solution, as 64-bit integers


class Tally(NamedTuple):
    nodes: int = 0
    failures: int = 0
    restarts: int = 0
    nogoods: int = 0
    propagations: int = 0
    prunings: int = 0
    work: int = 0
    backjumps: int = 0
    other_work: int = 0  # a part of `work`

    def plus(self, other: Tally, sign: int = 1) -> Tally:
        return Tally(*[a + sign * b for a, b in zip(self, other)])


class Batch(NamedTuple):
    """What a slice gave to the user."""

    found: list[Found]
    exhausted: bool
    tally: Tally
    peak_depth: int
    propagators: int
    has_doubt: bool
    bound: int | None = None  # the first goal has no lower cost, except in solutions that were found
    learns: bool = False


class Outcome(NamedTuple):
    """A batch, and what the slice gave to the scheduler."""

    batch: Batch
    # What is left of a unit; or, once the request's work is done, a path that holds what is left of the whole problem.
    remaining: Steps | None = None
    share_done: float = 0  # of the plain tree
    nogoods: Sequence[Literals] = ()
    core: Literals | None = None  # a part of the cube that is a nogood
    divider: Triple | None = None  # a literal to halve the cube by
    plain_lead: float | None = None  # after a trial: plain search's work over that of learning; infinite if it lost


def shortest(nogoods: list[Literals]) -> list[Literals]:
    """As many as one message takes."""
    return nogoods if len(nogoods) <= tuning.MOST_NOGOODS else sorted(nogoods, key=len)[: tuning.MOST_NOGOODS]
