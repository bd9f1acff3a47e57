"""The steps of presolve, in order, and its result.

Variables keep their numbers, so output, annotations and declarations need no translation. One that a step eliminates
is fixed at a placeholder, and the step leaves a function that works out its value in a solution.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import build_store


class Presolved:
    """Making one only bounds the unbounded variables. The other steps cost a root store, so they wait to be asked.

    Each replaces `problem`, and changes none that was handed out.
    """

    def __init__(self, problem: Problem) -> None:
        self.unreduced = self.problem = _with_bounds(problem)
        self._is_simplified = False
        self._root: Store | None = None
        # In the order of their elimination, each with what gives its value in a solution.
        self._eliminated: dict[int, Callable[[Sequence[int]], int]] = {}

    def simplify(self) -> Problem:
        """The steps that keep every solution, and so every symmetry."""
        if not self._is_simplified:
            self._is_simplified = True
            self._propagate()
        return self.problem

    def reduce(self) -> Problem:
        """After `simplify`, the steps that eliminate variables. They are not for a problem whose symmetry is in use."""
        if self._is_simplified:
            self._drop_unused_definitions()
        return self.problem

    def restore(self, solution: Sequence[int]) -> Sequence[int]:
        """A solution of the original problem, from one of `problem`."""
        if not self._eliminated:
            return solution
        values = list(solution)
        for x, value_in in reversed(self._eliminated.items()):
            values[x] = value_in(values)
        return values

    def lend_root(self) -> Store:
        """Before `simplify`: the root store, for a search that adds nothing to it and goes back to the root."""
        self._root = self._root or build_store(self.unreduced)
        return self._root

    def take_root(self, problem: Problem) -> Store | None:
        """The root store for a search of this problem without learning, if one was built. Only the first call gets it.

        It still propagates the definitions that were dropped, which prune nothing else.
        """
        root, self._root = self._root, None
        has_same_variables = len(problem.domains) == len(self.unreduced.domains)
        return root if has_same_variables and (problem is self.problem or problem is self.unreduced) else None

    def _propagate(self) -> None:
        from fzn_symm._presolve.folding import folded, narrowed_domains

        problem = self.problem
        root = self.lend_root()
        is_usable = not root.failed and not root.range_exceeded
        self.problem = folded(problem, narrowed_domains(problem.domains, root) if is_usable else problem.domains)

    def _drop_unused_definitions(self) -> None:
        from fzn_symm._presolve.definitions import defined_value
        from fzn_symm._presolve.index import ConstraintIndex

        problem = self.problem
        # Only search can tell whether the value of an unbounded variable lies within the integer range.
        index = ConstraintIndex(problem, problem.constraints, [*problem.named_variables(), *_unbounded(problem)])
        if dropped := index.drop_unused_definitions():
            self.problem = index.problem
            self.problem.constraints = [constraint for constraint in index.constraints if constraint is not None]
        for x, definition in dropped:
            self._eliminate(x, partial(defined_value, x, definition))

    def _eliminate(self, x: int, value_in: Callable[[Sequence[int]], int]) -> None:
        placeholder = self.problem.domains[x].lo
        self.problem.domains[x] = IntSet.between(placeholder, placeholder)
        self.problem.unsearched.add(x)  # it is still open in the root store
        self._eliminated[x] = value_in


def _unbounded(problem: Problem) -> set[int]:
    return {x for x, d in enumerate(problem.domains) if d.ranges[0][0] < -MAX_INT or d.ranges[-1][1] > MAX_INT}


def _with_bounds(problem: Problem) -> Problem:
    """Most `var int`s are bounded by their definitions. Knowing that before posting buys the faster propagators."""
    unbounded = _unbounded(problem)
    if not unbounded or problem.unsatisfiable:
        return problem
    bounded = problem.copy()
    bounded.constraints = [c for c in problem.constraints if not unbounded.isdisjoint(scope_of(c))]
    trial = build_store(bounded)
    if trial.failed:
        return problem
    bounded.constraints = list(problem.constraints)
    for x in unbounded:
        bounded.restrict(x, IntSet.between(*trial.bounds(x)))
    return bounded
