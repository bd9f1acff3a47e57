"""Gathers a problem's symmetries: the declared ones, proved where possible, or else detected ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from math import inf

from fzn_symm._planning.equal_arrays import settled_reading
from fzn_symm._planning.refutation import Refuter
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.bliss import OutOfTime, cpu_budget
from fzn_symm._symmetry.detection import Detector
from fzn_symm._symmetry.graph import ConstraintGraph
from fzn_symm._symmetry.group import Symmetry, involved_variables, symmetry_of
from fzn_symm._symmetry.mappings import Ambiguous
from fzn_symm._symmetry.proof import prove

MAX_PROOF_SIZE = 300_000
PROOF_SECONDS = 3


def declared_symmetries(problem: Problem, warn: Callable[[str], None]) -> list[Symmetry]:
    symmetries = []
    for declaration in problem.declarations:
        try:
            symmetries.append(symmetry_of(settled_reading(declaration, problem), problem))
        except Ambiguous:
            warn(f"ignoring a {declaration.name} whose parts overlap in a way that FlatZinc cannot tell")
            # Its variables still count as declared, which the other declarations rely on.
            symmetries.append(Symmetry(declaration, [], []))
    return symmetries


def check_declarations(
    problem: Problem, symmetries: list[Symmetry]
) -> tuple[list[Symmetry], Callable[[list[int]], None] | None]:
    """The symmetries with their proofs, and a test for solutions if some have none. Raises if one is refuted."""
    checked, declared = list(symmetries), involved_variables(symmetries)
    if problem.size() <= MAX_PROOF_SIZE:
        with suppress(OutOfTime), cpu_budget(PROOF_SECONDS):
            graph = ConstraintGraph(problem, unconstrained_values=any(map(_moves_values, symmetries)))
            for k, symmetry in enumerate(symmetries):
                checked[k] = prove(graph, symmetry, declared)
    doubted = [symmetry for symmetry in checked if symmetry.extensions is None]
    if not doubted:
        return checked, None
    refuter = Refuter(problem, doubted, declared)
    refuter.probe()
    return checked, refuter.check


def _moves_values(symmetry: Symmetry) -> bool:
    mappings = [mapping for generators in symmetry.generators for mapping in generators]
    return any(mapping.assignments or any(link[2] for link in mapping.links) for mapping in mappings)


def detected_symmetries(problem: Problem, seconds: float, of_output: bool = False) -> list[Symmetry]:
    """With `of_output`, each symmetry is stated in full on the output variables, and on no others."""
    detection = Detection(problem, of_output)
    detection.advance(seconds)
    return detection.found


class Detection:
    """Detection that can be spread over a run. Its cost is counted in searches of the constraint graph."""

    def __init__(self, problem: Problem, of_output: bool = False) -> None:
        self.problem, self.of_output = problem, of_output
        self.is_finished = False
        self._detector: Detector | None = None
        self._steps: Iterator[None] = iter(())

    @property
    def found(self) -> list[Symmetry]:
        return list(self._detector.found) if self._detector else []

    @property
    def searches(self) -> int:
        return self._detector.graph.bliss.searches if self._detector else 0

    def advance(self, seconds: float, searches: float = inf) -> None:
        """Pause once it has made that many searches in all. Running out of time ends it for good."""
        with suppress(OutOfTime), cpu_budget(seconds):
            if self._detector is None:
                self._detector = Detector(self.problem, ConstraintGraph(self.problem), self.of_output)
                self._steps = self._detector.steps()
            for _ in self._steps:
                if self.searches >= searches:
                    return
        self.is_finished = True
