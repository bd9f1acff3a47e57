"""Tests declarations that are not proved. Only a solution whose image is no solution refutes one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fzn_symm._engine.constants import EQ
from fzn_symm._engine.random import Random
from fzn_symm._errors import SymmError
from fzn_symm._problem.problem import Phase, Problem, variables_of
from fzn_symm._search.depth_first import EXHAUSTED, SOLUTION
from fzn_symm._search.plan import Settings
from fzn_symm._symmetry.group import Symmetry
from fzn_symm._symmetry.mappings import Factor, Mapping, image_of
from fzn_symm._symmetry.naming import Names
from fzn_symm._worker.searcher import Searcher

PROBES = 3
WORK_PER_SEARCH = 500_000
# Each test applies this many symmetries in a row, or fewer so as to fix about as many variables as this.
MAX_STEPS, VARIABLES_PER_TEST = 12, 4000
MAX_VALUES_TO_TRY = 1000
MAX_SHOWN_LENGTH = 350


class Refuter:
    def __init__(self, problem: Problem, doubted: Sequence[Symmetry], declared: Sequence[int]) -> None:
        self.problem, self.doubted, self.declared = problem, doubted, declared
        plain = problem.copy()
        plain.objective, plain.warm_start = None, {}
        is_wide = any(problem.domains[x].size > MAX_VALUES_TO_TRY for x in declared)
        plain.phases = [Phase(tuple(declared), "dom_w_deg", "indomain_split_random" if is_wide else "indomain_random")]
        self._searcher = Searcher(plain, Settings(printing=False, may_restart=False))
        self._random = Random(0)
        self._work_left = 40 * WORK_PER_SEARCH

    def probe(self) -> None:
        """Look briefly for solutions, and test them."""
        for _ in range(PROBES):
            if self._search({}) != SOLUTION:
                return
            self.check(self._searcher.store.values())

    def check(self, values: list[int]) -> None:
        """Walk from a solution through its images, each of which must be a solution too."""
        objective = self.problem.objective
        goal = {} if objective is None else {objective: values[objective]}
        factors = [(symmetry, k) for symmetry in self.doubted for k in range(len(symmetry.factors))]
        steps = max(2, min(MAX_STEPS, VARIABLES_PER_TEST // (len(self.declared) * len(factors) + 1)))
        for symmetry, k in factors:
            solution = {x: values[x] for x in self.declared}
            for step in range(steps if self._work_left > 0 else 0):
                generators = symmetry.generators[k]
                mapping = generators[step] if step < len(generators) else self._random_mapping(symmetry.factors[k])
                image = image_of(mapping, solution)
                if image == solution:
                    continue
                conflicts = image is None or any(image.get(x, value) != value for x, value in goal.items())
                outcome = EXHAUSTED if image is None or conflicts else self._search(image | goal)
                if outcome == EXHAUSTED:
                    raise SymmError(self._complaint(symmetry, solution, image, mapping, goal))
                if outcome != SOLUTION or image is None:
                    break
                solution = image

    def _random_mapping(self, factor: Factor) -> Mapping:
        return factor.mapping(dict(enumerate(self._random.shuffled(range(factor.degree)))))

    def _search(self, assumed: dict[int, int]) -> int | None:
        """SOLUTION, EXHAUSTED, or None if that is not settled."""
        searcher = self._searcher
        before = searcher.search.work
        searcher.search.start([])
        for variable, value in assumed.items():
            if not searcher.search.assume(variable, EQ, value):
                break
        outcome = searcher.run(work_limit=searcher.search.work + WORK_PER_SEARCH)
        self._work_left -= searcher.search.work - before
        return outcome if outcome == SOLUTION or (outcome == EXHAUSTED and not searcher.store.range_exceeded) else None

    def _complaint(
        self,
        symmetry: Symmetry,
        solution: dict[int, int],
        image: dict[int, int] | None,
        mapping: Mapping,
        goal: dict[int, int],
    ) -> str:
        declaration, names = symmetry.declaration, Names(self.problem)
        arrays = list({id(part.cells): part.cells for part in declaration.parts or [declaration]}.values())
        verdict = "which is no solution"
        if image is not None and goal and self._search(image) == SOLUTION:
            ((objective, wanted),) = goal.items()
            verdict = f"whose objective is {self._searcher.store.bounds(objective)[0]}, not {wanted}"
        elif any(isinstance(cells[0], dict) for cells in arrays if cells):
            false = self.problem.constant(0)
            if any(y == false and solution.get(x) for x, y, _ in mapping.links):
                verdict = "and an element that its set cannot hold, so that is no solution"
        before = _shorten(
            "; ".join(_shown(names, cells, [solution[x] for x in variables_of(cells)]) for cells in arrays)
        )
        after = _shorten(
            "; ".join(_shown(names, cells, _image_values(cells, mapping, solution, image)) for cells in arrays)
        )
        return f"{declaration.name} is false: it turns the solution {before} into {after}, {verdict}"


def _image_values(
    cells: Sequence[Any], mapping: Mapping, solution: dict[int, int], image: dict[int, int] | None
) -> list[int]:
    """Where merged variables clash, each of their places is shown with one of the values that it was given."""
    if image is not None:
        return [image[x] for x in variables_of(cells)]
    given: dict[int, list[int]] = {}
    for x, y, relabelling in mapping.links:
        given.setdefault(y, []).append(relabelling.get(solution[x], solution[x]))
    return [given[x].pop(0) if given.get(x) else solution[x] for x in variables_of(cells)]


def _shown(names: Names, cells: Sequence[Any], values: list[int]) -> str:
    rest = iter(values)
    texts = [
        str(next(rest)) if isinstance(cell, int) else "{" + ", ".join(str(e) for e in cell if next(rest)) + "}"
        for cell in cells
    ]
    return (f"{names.array(cells)} = " if names.selection(cells) else "") + f"[{', '.join(texts)}]"


def _shorten(text: str) -> str:
    return text if len(text) <= MAX_SHOWN_LENGTH else text[:MAX_SHOWN_LENGTH] + "..."
