"""`--one-per-class`: what must be added to a method so that no class is printed twice."""

from __future__ import annotations

from functools import partial

from fzn_symm._breakers.isomorphs import IsomorphRejection, classifier
from fzn_symm._planning.methods import METHODS, breaker
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Declaration, Phase, Problem
from fzn_symm._search.plan import Plan
from fzn_symm._symmetry.group import Symmetry, declared_variables
from fzn_symm._symmetry.skeleton import skeleton_of

# Complete by themselves, once search decides the declared variables first.
_COMPLETE = ("sbds", "sbdd", "labelling")


def with_all_output(problem: Problem, detected: list[Symmetry]) -> list[Symmetry]:
    """Declare the output variables that no symmetry moves, so that they too tell classes apart."""
    named = set(declared_variables([symmetry.declaration for symmetry in detected]))
    rest = [x for x in problem.shown_variables() if x not in named and problem.domains[x].single is None]
    return detected + [Symmetry(Declaration("variables", (x,), name="symm_variables"), [], [], []) for x in rest]


def declared_first(problem: Problem, declared: list[int]) -> Problem:
    """The problem with its search kept to the declared variables until they are fixed."""
    wanted, reordered = set(declared), problem.copy()
    leading = [
        phase if phase.set_ends else phase._replace(variables=tuple(x for x in phase.variables if x in wanted))
        for phase in problem.phases
        if not phase.set_ends or all(x in wanted or problem.domains[x].single is not None for x in phase.variables)
    ]
    rest = tuple(sorted(wanted.difference(*(phase.variables for phase in leading))))
    reordered.phases = leading + [Phase(rest, "input_order", "indomain_min")] * bool(rest)
    reordered.warm_start = {}
    return reordered


def make_exact(plan: Plan, symmetric: SymmetricProblem, method: str) -> Plan:
    plan = plan._replace(settings=plan.settings._replace(distinguishing=tuple(symmetric.declared)))
    group = symmetric.group
    has_bounds = all(symmetric.problem.domains[x].size < 1 << 62 for x in symmetric.declared)
    if not group.families or (method in _COMPLETE and has_bounds):
        return plan
    skeleton = skeleton_of(group, symmetric.problem.domains)
    if skeleton is None:
        if not METHODS[method].uses_nogoods:
            raise Misfit("with --one-per-class and this group, only a method that uses nogoods will do")
        return plan._replace(breakers=plan.breakers + METHODS["sbdd"].set_up(symmetric).breakers)
    if METHODS[method].uses_nogoods:
        plan = plan._replace(breakers=(*plan.breakers, breaker(IsomorphRejection, skeleton, _lines(symmetric))))
    return plan._replace(classifier=partial(classifier, skeleton=skeleton))


def _lines(symmetric: SymmetricProblem) -> list[list[list[int]]]:
    """Ways to divide the declared variables into rows or columns. A variable that is in none stands alone."""
    partitions = []
    parts = [part for declaration in symmetric.declarations for part in (declaration, *declaration.parts)]
    for part in [part for part in parts if part.kind in ("rows", "columns", "matrix")][:2]:
        width, cells = part.columns, [[cell] if isinstance(cell, int) else list(cell.values()) for cell in part.cells]
        rows = [cells[start : start + width] for start in range(0, len(cells), width)]
        partitions += [[[x for cell in line for x in cell] for line in lines] for lines in (rows, zip(*rows))]
    for part in [part for part in parts if part.cells and not isinstance(part.cells[0], int)][:1]:
        partitions.append([list(cell.values()) for cell in part.cells])
    completed = []
    for lines in partitions:
        left = dict.fromkeys(symmetric.declared)
        disjoint = [[x for x in line if left.pop(x, True) is None] for line in lines]
        completed.append(disjoint + [[x] for x in left])
    return [lines for k, lines in enumerate(completed) if lines not in completed[:k]]
