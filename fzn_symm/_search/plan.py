"""What is to be searched, and how. All of it can be pickled."""

from __future__ import annotations

from collections.abc import Callable

from fzn_symm._problem.problem import Declaration, Problem, Restarts
from fzn_symm._search.substitution import Substitutions
from fzn_symm._typing import Any, NamedTuple

DEFAULT_RESTARTS = Restarts("geometric", 100, 1.3)
NEIGHBOURHOOD_RESTARTS = Restarts("luby", 100)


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
    may_restart: bool = True
    first: tuple[int, ...] = ()  # the default search decides these before the others
    learns: bool = False
    free: bool = False  # the model's search is only one of the ways to search
    relaxation: str = "off"  # as the flag
    own_constraints: int | None = None  # the constraints after so many break symmetry, and stay out of a relaxation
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
    plain: Plan | None = None  # if this one learns: one that does not, to take turns with
    unbroken: Problem | None = None  # the problem before any breaking constraints were added
    symmetries: tuple[Declaration, ...] = ()  # of that problem

    @property
    def is_free(self) -> bool:
        return self.settings.free or not self.problem.phases

    @property
    def asked_restarts(self) -> Restarts | None:
        """Those that the model's annotations call for."""
        problem = self.problem
        has_neighbourhood = problem.neighbourhood and problem.objective is not None
        restarts = problem.restarts or (NEIGHBOURHOOD_RESTARTS if has_neighbourhood else None)
        return restarts if restarts and restarts.schedule != "none" and self.settings.may_restart else None

    @property
    def restarts(self) -> Restarts | None:
        is_open = self.settings.may_restart and not (
            self.problem.restarts or self.problem.phases or self.settings.listing
        )
        return self.asked_restarts or (DEFAULT_RESTARTS if is_open else None)

    @property
    def holds_trials(self) -> bool:
        """Whether plain search can repeat what this one learns its way through."""
        return self.plain is not None and not (self.is_free or self.restarts or self.images or self.problem.later_goals)

    @property
    def shares_tree(self) -> bool:
        """Whether this one and its plain one can each go on from where the other stopped."""
        plain = self.plain
        return plain is not None and self.holds_trials and plain.problem is self.problem and not plain.breakers
