"""The order in which breaking constraints compare things. It follows the search, so that the two do not fight."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.kinds import Member
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import Group

_GREATEST_FIRST = ("indomain_max", "indomain_reverse_split", "outdomain_min")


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

        A value's point gets a new Boolean. The carrier beside it is left out, which is sound, and
        loses nothing unless the domain is huge.
        """
        space, variables = group.space, {}
        meanings = space.meanings()
        for x in sorted(space.carriers, key=lambda x: self.ranks.get(x, -1)):
            values: Sequence[int | None] = self.sorted_values(space.values[x])
            for value in values or [None]:
                point = space.point(x, value)
                if point in group.support and point not in variables and meanings[point] == (x, value):
                    variables[point] = x if value is None else self._indicator(problem, x, value)
        return variables

    def _indicator(self, problem: Problem, x: int, value: int) -> int:
        """A Boolean that takes the preferred value just when `x` has this one."""
        boolean, values = problem.new_variable(), IntSet.between(value, value)
        problem.add(Member(x, boolean, values if self.descending else ~values))
        return boolean
