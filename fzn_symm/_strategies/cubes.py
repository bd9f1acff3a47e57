"""A search's share of the problem, when several divide it: the solutions in which some literals, a cube, all hold."""

from __future__ import annotations

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._learning.search import LearningSearch
from fzn_symm._search.path import StepKind
from fzn_symm._search.search import Triple
from fzn_symm._strategies.strategy import Strategy, UnderAssumptions


class Cube:
    def __init__(self, common_variables: int) -> None:
        """Only that many variables are the same in all searches."""
        self.common_variables = common_variables
        self.literals: list[Triple] = []
        self.core: list[Triple] | None = None  # those of them that were found not to hold together
        self.divider: Triple | None = None  # a literal to halve it by

    def become(self, literals: list[Triple]) -> None:
        self.literals, self.core, self.divider = literals, None, None


class InCube(UnderAssumptions):
    """Its clauses hold outside the cube too."""

    search: LearningSearch

    def __init__(self, inner: Strategy, cube: Cube) -> None:
        super().__init__(inner)
        self._cube = cube

    def assume(self) -> None:
        if self._cube.core is None:
            self.search.assume(self._cube.literals)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        cube = self._cube
        has_paid = super().end(is_exhausted, has_improved)
        if is_exhausted and cube.literals and cube.core is None and self.search.refutes(cube.literals):
            cube.core = self.search.core()
        elif not is_exhausted and cube.divider is None:
            cube.divider = self._first_free_decision()
        return has_paid

    def _first_free_decision(self) -> Triple | None:
        cube, objective = self._cube, self.context.problem.objective
        for step in self.search.steps(len(cube.literals) + 3):
            is_usable = (
                step.variable < cube.common_variables and step.variable != objective and abs(step.value) < MAX_INT
            )
            if step.kind == StepKind.OPEN and is_usable and step.literal not in cube.literals:
                return step.literal
        return None
