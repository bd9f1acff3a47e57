"""The steps of presolve, in order, and its result.

Variables keep their numbers, so output, annotations and declarations need no translation. One that a step eliminates
is fixed at a placeholder, and the step leaves a function that works out its value in a solution.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import MAX_INT
from fzn_symm._engine.store import Store
from fzn_symm._flatzinc.intset import BOOLEAN, IntSet
from fzn_symm._problem.constraint import Constraint, scope_of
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
        self._rooted = [self.unreduced]  # the problems that the root store can search
        # In the order of their elimination, each with what gives its value in a solution.
        self._eliminated: dict[int, Callable[[Sequence[int]], int]] = {}

    def simplify(self) -> Problem:
        """Propagates, and folds what is fixed. That keeps every solution, and so every symmetry."""
        if not self._is_simplified:
            self._is_simplified = True
            self.problem = self._with_root_domains(self.problem)
            self._rooted.append(self.problem)
        return self.problem

    def fix_unopposed(self) -> None:
        """Before detection, for a search that wants only one optimum."""
        from fzn_symm._presolve.dual import unopposed_values

        problem, root = self.simplify(), self.lend_root()
        if (
            len(problem.goals()) == 1
            and self._is_usable(root)
            and (ends := unopposed_values(problem, *problem.goals()))
        ):
            root.failed = not all(root.restrict(x, value, value) for x, value in ends.items())
            self.problem = self._with_root_domains(problem)
            self._rooted = [self.problem]

    def strengthened(self, problem: Problem, orbits: Callable[[list[int]], list[list[int]]]) -> Problem:
        """After detection, since these steps may hide a symmetry. They keep the solutions, and so its truth."""
        from fzn_symm._presolve.failed_values import remove_failed_values
        from fzn_symm._presolve.recovery import with_recovered_globals

        root, is_rooted = self.lend_root(), problem in self._rooted
        booleans = [x for x, domain in enumerate(problem.domains) if domain.ranges == BOOLEAN.ranges]
        # A failure beyond the integer range proves nothing.
        if self._is_usable(root) and not _unbounded(problem):
            work = tuning.PROBING_WORK + tuning.PROBING_WORK_PER_CONSTRAINT * len(problem.constraints)
            if remove_failed_values(root, orbits([x for x in booleans if x < len(self.unreduced.domains)]), work):
                problem = self._with_root_domains(problem)
                self._rooted += [problem] * is_rooted
        return problem if problem.unsatisfiable else with_recovered_globals(problem)

    def reduce(self) -> Problem:
        """All that is left to do for a problem whose symmetry is not in use, which may then lose variables."""
        from fzn_symm._presolve.affine import merge_shifted
        from fzn_symm._presolve.definitions import defined_value
        from fzn_symm._presolve.index import ConstraintIndex

        problem = self.strengthened(self.simplify(), lambda booleans: [[x] for x in booleans])
        # Only search can tell whether the value of an unbounded variable lies within the integer range.
        kept = {*problem.named_variables(), *_unbounded(problem)}
        self.problem = problem.copy()
        self._rooted += [self.problem] * (problem in self._rooted)
        if not problem.unsatisfiable:
            gone: list[tuple[int, Constraint]] = [*merge_shifted(self.problem, kept)]
            index = ConstraintIndex(self.problem, self.problem.constraints, kept)
            gone += index.drop_unused_definitions()
            self.problem.constraints = [constraint for constraint in index.constraints if constraint is not None]
            for x, definition in gone:
                self._eliminate(x, partial(defined_value, x, definition))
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
        """The root store, for a step or a search that adds nothing to it and goes back to the root."""
        self._root = self._root or build_store(self.unreduced)
        return self._root

    def take_root(self, problem: Problem) -> Store | None:
        """The root store for a search of this problem without learning, if one was built. Only the first call gets it.

        It still propagates the definitions that were dropped, which prune nothing else.
        """
        root, self._root = self._root, None
        return root if problem in self._rooted and len(problem.domains) == len(self.unreduced.domains) else None

    def _is_usable(self, root: Store) -> bool:
        return not root.failed and not root.has_doubt

    def _with_root_domains(self, problem: Problem) -> Problem:
        from fzn_symm._presolve.folding import folded, narrowed_domains

        root, domains, known = self.lend_root(), problem.domains, len(self.unreduced.domains)
        if self._is_usable(root):
            narrowed = narrowed_domains(domains[:known], root)
            # Real bounds depend on the order of propagation, and would hide a symmetry.
            for x in problem.real_variables():
                narrowed[x] = domains[x]
            domains = [old if new is old else new & old for new, old in zip(narrowed, domains)] + domains[known:]
        simpler = folded(problem, domains if all(domains) else problem.domains)
        simpler.unsatisfiable |= root.failed and not root.has_doubt
        return simpler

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
    bounded.reals = None
    trial = build_store(bounded)
    if trial.failed:
        return problem
    bounded.constraints, bounded.reals = list(problem.constraints), problem.reals
    for x in unbounded:
        bounded.restrict(x, IntSet.between(*trial.bounds(x)))
    return bounded
