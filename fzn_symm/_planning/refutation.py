"""Tests declarations that are not proved. Only a solution whose image is no solution refutes one."""

from __future__ import annotations

from collections.abc import Sequence

from fzn_symm._engine.constants import EQ
from fzn_symm._engine.random import Random
from fzn_symm._errors import SymmError
from fzn_symm._planning.counterexample import Counterexample
from fzn_symm._planning.trials import Trials
from fzn_symm._problem.problem import Problem
from fzn_symm._search.search import EXHAUSTED, SOLUTION
from fzn_symm._symmetry.group import KnownSymmetry
from fzn_symm._symmetry.mappings import Factor, image_of

PROBES = 3
# Each test applies this many symmetries in a row, or fewer so as to fix about as many variables as this.
MAX_STEPS, VARIABLES_PER_TEST = 12, 4000


class Refuted(SymmError):
    """Whoever knows more of the model's names can put the counterexample better."""

    counterexample: Counterexample


class Refuter:
    def __init__(self, problem: Problem, doubted: Sequence[KnownSymmetry], declared: Sequence[int]) -> None:
        self.problem, self.doubted, self.declared = problem, doubted, declared
        self._trials = Trials(problem, declared)
        self._random = Random(0)

    def probe(self) -> None:
        """Look briefly for solutions, and test them."""
        for _ in range(PROBES):
            if self._trials.search() != SOLUTION:
                return
            self.check(self._trials.store.values())

    def check(self, values: list[int]) -> None:
        """Walk from a solution through its images, each of which must be a solution too."""
        objective = self.problem.objective
        goal = {} if objective is None else {objective: values[objective]}
        factors = [(symmetry, factor) for symmetry in self.doubted for factor in symmetry.factors]
        steps = max(2, min(MAX_STEPS, VARIABLES_PER_TEST // (len(self.declared) * len(factors) + 1)))
        for symmetry, factor in factors:
            solution = {x: values[x] for x in self.declared}
            for step in range(steps if self._trials.work_left > 0 else 0):
                permutation = self._permutation(factor, step)
                image = image_of(factor.mapping(permutation), solution)
                if image == solution:
                    continue
                conflicts = image is None or any(image.get(x, value) != value for x, value in goal.items())
                outcome = EXHAUSTED if image is None or conflicts else self._search(image | goal)
                if outcome == EXHAUSTED:
                    found = Counterexample(self.problem, symmetry.declaration, factor, permutation, solution)
                    raise self._refuted(found, image, goal)
                if outcome != SOLUTION or image is None:
                    break
                solution = image

    def _permutation(self, factor: Factor, step: int) -> dict[int, int]:
        """The generators first, as they are the easiest to follow."""
        if factor.degree and step < 2:
            return {k: (k + 1) % factor.degree for k in range(factor.degree)} if step else {0: 1, 1: 0}
        return dict(enumerate(self._random.shuffled(range(factor.degree))))

    def _search(self, values: dict[int, int]) -> int | None:
        return self._trials.search((variable, EQ, value) for variable, value in values.items())

    def _refuted(self, found: Counterexample, image: dict[int, int] | None, goal: dict[int, int]) -> Refuted:
        if image is not None and goal and self._search(image) == SOLUTION:
            ((objective, wanted),) = goal.items()
            found = found._replace(objectives=(wanted, self._trials.store.bounds(objective)[0]))
        error = Refuted(found.text())
        error.counterexample = found
        return error
