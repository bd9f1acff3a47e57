"""What a problem knows of its real variables, besides their constraints. `_engine/real_codes.py` has their values."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from fzn_symm._engine.real_codes import INFINITE_STEP, real_of, top_of
from fzn_symm._typing import NamedTuple

# A strict inequality must hold by this times its least real weight.
MARGIN = 1e-6
# A bound of this size says nothing.
REAL_LIMIT = 1e19

# A weight for each variable, real or not.
WeightedSum = tuple[tuple[int, float], ...]


class RealDefinition(NamedTuple):
    """The variable is the greatest, or the least, of the sums whose Booleans are 1.

    The constraints bound it only on the sides that others press on, so a solution takes its value from here.
    """

    variable: int
    is_greatest: bool
    operands: tuple[tuple[int, WeightedSum], ...]

    def value(self, value_of: Callable[[int], float]) -> float:
        sums = [sum([w * value_of(x) for x, w in terms]) for boolean, terms in self.operands if value_of(boolean)]
        return (max if self.is_greatest else min)(sums, default=0.0)


class RealTest(NamedTuple):
    """The Boolean says whether the sum is "le", "lt", "eq" or "ne" to 0.

    The constraints see to that only where it has the `wanted` value, so a solution may have to give it that value.
    """

    boolean: int
    wanted: bool
    relation: str
    terms: WeightedSum

    def value(self, value_of: Callable[[int], float]) -> int:
        excess = sum([weight * value_of(x) for x, weight in self.terms])
        holds = {"le": excess <= 0, "lt": excess < 0, "eq": excess == 0, "ne": excess != 0}[self.relation]
        return int(self.wanted if holds == self.wanted else value_of(self.boolean))


class RealGoal(NamedTuple):
    cost: int  # a real variable, which is minimised
    sign: int  # the model's goal is the cost times this


class Reals:
    def __init__(self) -> None:
        self.variables: set[int] = set()
        self.definitions: list[RealDefinition] = []  # each reads only earlier ones
        self.tests: list[RealTest] = []
        self.goals: dict[int, RealGoal] = {}  # by the variable for its step, in order of importance

    def integers_of(self, definitions: Sequence[RealDefinition]) -> list[int]:
        operands = [operand for definition in definitions for operand in definition.operands]
        return [x for boolean, terms in operands for x in (boolean, *dict(terms)) if x not in self.variables]

    def integers_to_keep(self) -> list[int]:
        """Those that a solution is completed from."""
        tested = [x for test in self.tests for x in (test.boolean, *dict(test.terms)) if x not in self.variables]
        return self.integers_of(self.definitions) + tested

    def goal_value(self, variable: int, step: int, values: Sequence[int] | None) -> float:
        """In a solution; without one, the best that has this step."""
        cost, sign = self.goals[variable]
        return sign * (top_of(step - 1) if values is None else real_of(values[cost])) + 0.0

    def is_endless(self, variable: int, step: int) -> bool:
        return variable in self.goals and step <= -INFINITE_STEP
