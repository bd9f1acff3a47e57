"""The order in which breaking constraints compare things. It follows the search, so that the two do not fight."""

from __future__ import annotations

from collections.abc import Iterable

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.kinds import Member, Times
from fzn_symm._problem.problem import Phase, Problem
from fzn_symm._symmetry.group import Group

_LEAST_FIRST = ("indomain", "indomain_min", "indomain_split", "indomain_interval", "outdomain_max")
_GREATEST_FIRST = ("indomain_max", "indomain_reverse_split", "outdomain_min")


def direction_of(phase: Phase) -> str | None:
    """Whether the phase goes "up" or "down" the values of each variable that it lists; None if neither."""
    choice = phase.value_choice
    if phase.set_ends:
        # Putting an element in makes its Boolean true. Only the least element is also the first listed.
        return {"indomain_min": "down", "indomain": "down", "outdomain_min": "up"}.get(choice)
    return "up" if choice in _LEAST_FIRST else "down" if choice in _GREATEST_FIRST else None


class Ordering:
    def __init__(self, problem: Problem, declared: Iterable[int], follow_variables: bool = True) -> None:
        wanted = dict.fromkeys(declared)
        phases = [phase for phase in problem.phases if not wanted.keys().isdisjoint(phase.variables)]
        searched = [x for phase in phases for x in phase.variables if x in wanted and follow_variables]
        self.ranks = {x: rank for rank, x in enumerate(dict.fromkeys([*searched, *wanted]))}
        self.descending = False
        if phases:
            choice = phases[0].value_choice
            # Set search puts elements in first, which makes their Booleans true.
            self.descending = choice.startswith("indomain") if phases[0].set_ends else choice in _GREATEST_FIRST

    def sorted(self, variables: Iterable[int]) -> list[int]:
        return sorted(variables, key=self.ranks.__getitem__)

    def sorted_values(self, values: Iterable[int]) -> list[int]:
        return sorted(values, reverse=self.descending)

    def point_variables(self, problem: Problem, group: Group) -> dict[int, int]:
        """A variable for each point, in order, so that every symmetry just permutes variables.

        A value's point gets a new Boolean. The carrier beside it then stands for the values that have no point.
        """
        space, variables = group.space, {}
        for x in sorted(space.carriers, key=lambda x: self.ranks.get(x, -1)):
            offsets, carrier = space.values[x], space.carriers[x]
            for value in self.sorted_values(offsets):
                if carrier + offsets[value] in group.support:
                    variables[carrier + offsets[value]] = self._indicator(problem, x, value)
            if carrier in group.support and x not in space.wholly_named:
                variables[carrier] = _unless_among(problem, x, IntSet.of(offsets)) if offsets else x
        return variables

    def _indicator(self, problem: Problem, x: int, value: int) -> int:
        """A Boolean that takes the preferred value just when `x` has this one."""
        boolean, values = problem.new_variable(), IntSet.between(value, value)
        problem.add(Member(x, boolean, values if self.descending else ~values))
        return boolean


def _unless_among(problem: Problem, x: int, values: IntSet) -> int:
    """A variable that is 0 if `x` has one of the values, and otherwise equal to it."""
    is_other, result = problem.new_variable(), problem.new_variable(problem.domains[x] | IntSet.between(0, 0))
    problem.add(Member(x, is_other, ~values))
    problem.add(Times((x, is_other), result))
    return result
