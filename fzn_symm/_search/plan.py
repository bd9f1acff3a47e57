"""What a worker is told and what it answers. All of it can be pickled."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm._problem.problem import Problem
from fzn_symm._search.substitution import Substitutions
from fzn_symm._typing import Any, NamedTuple


class Step(NamedTuple):
    variable: int
    op: int
    value: int
    kind: int  # a `StepKind`

    @property
    def literal(self) -> tuple[int, int, int]:
        return self.variable, self.op, self.value

    def as_kind(self, kind: int) -> Step:
        return Step(self.variable, self.op, self.value, int(kind))


# A path. It is also a unit of work.
Steps = list[Step]


class Settings(NamedTuple):
    seed: int = 0
    listing: bool = False  # more than one solution of a satisfaction problem is wanted
    printing: bool = True
    may_restart: bool = True  # where the model asks for restarts
    default_restarts: bool = True  # where it gives no search
    first: tuple[int, ...] = ()  # the default search decides these before the others
    learns: bool = False
    free: bool = False  # the model's search is only one of the ways to search
    distinguishing: tuple[int, ...] | None = None  # when listing; by default the output variables


class Plan(NamedTuple):
    problem: Problem
    settings: Settings
    # Each is called with the store and the path, and returns some breakers.
    breakers: tuple[Callable[..., Any], ...] = ()
    # Called with the store; returns a function that names the symmetry class of the solution in it.
    classifier: Callable[..., Callable[[], bytes]] | None = None
    splittable: bool = True
    fail_limit: int = 0  # if not 0, search stops for good after this many failures
    images: Substitutions | None = None  # if it learns: the symmetries under which clauses have images
    rival: Plan | None = None  # if this one learns: one that does not, to take turns with

    @property
    def is_free(self) -> bool:
        return self.settings.free or not self.problem.phases


class Found(NamedTuple):
    """One solution, or a run of them that need no further look."""

    text: bytes
    size: int = 1
    key: bytes | None = None  # solutions with equal keys are reported once
    objective: int | None = None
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

    def plus(self, other: Tally, sign: int = 1) -> Tally:
        return Tally(*(a + sign * b for a, b in zip(self, other)))


class Request(NamedTuple):
    """How far the next slice of search should go."""

    seconds: float
    solutions: int
    work: int = 1 << 61
    best: int | None = None
    witnesses: int = 0  # how many solutions should come with all their values


class Batch(NamedTuple):
    """What one slice of search gave."""

    found: list[Found]
    exhausted: bool
    tally: Tally
    peak_depth: int
    propagators: int
    range_exceeded: bool
    bound: int | None = None  # no objective is better, except those that were found
    is_rival: bool = False  # whether it comes from the plan's rival
