"""`--one-per-class`: what must be added to a method so that no class is printed twice."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from fzn_symm._breakers.classifiers import ByForm, ByLeastImage, ByWalk, joint_classifier
from fzn_symm._breakers.isomorphs import IsomorphRejection
from fzn_symm._planning.methods import METHODS, breaker, dominance_detection, orderly_breakers
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._problem.problem import Declaration, Phase, Problem
from fzn_symm._search.plan import Plan
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.group import Group, KnownSymmetry, declared_variables, symmetry_of
from fzn_symm._symmetry.piecewise import piecewise_scopes
from fzn_symm._symmetry.skeleton import Skeleton, skeleton_of
from fzn_symm._typing import Any

# Complete by themselves, once search decides the declared variables first.
_COMPLETE = ("sbds", "sbdd", "labelling")
# Up to this order, a solution's images under the single generators are simply tried.
MAX_WALKED_ORDER = 200


def with_all_output(problem: Problem, detected: list[KnownSymmetry]) -> list[KnownSymmetry]:
    """Declare the output variables that no symmetry moves, so that they too tell classes apart."""
    named = set(declared_variables([symmetry.declaration for symmetry in detected]))
    rest = [x for x in problem.shown_variables() if x not in named and problem.domains[x].single is None]
    return detected + [KnownSymmetry(Declaration("variables", (x,), name="symm_variables"), [], [], []) for x in rest]


def _without_priorities(phase: Phase) -> list[Phase]:
    inner = phase.priority.searches if phase.priority else None
    return [phase] if inner is None else [part for search in inner for p in search for part in _without_priorities(p)]


def declared_first(problem: Problem, declared: list[int]) -> Problem:
    """The problem with its search kept to the declared variables until they are fixed."""
    wanted, reordered = set(declared), problem.copy()
    phases = [part for phase in problem.phases for part in _without_priorities(phase)]
    leading = [
        phase if phase.set_ends else phase._replace(variables=tuple(x for x in phase.variables if x in wanted))
        for phase in phases
        if not phase.set_ends or all(x in wanted or problem.domains[x].single is not None for x in phase.variables)
    ]
    rest = tuple(sorted(wanted.difference(*(phase.variables for phase in leading))))
    reordered.phases = leading + [Phase(rest, "input_order", "indomain_min")] * bool(rest)
    reordered.warm_start = {}
    return reordered


def make_exact(plan: Plan, symmetric: SymmetricProblem, method: str) -> Plan:
    """Each independent factor gets the cheapest way to name its classes, and to prune beside a method with nogoods."""
    plan = plan._replace(settings=plan.settings._replace(distinguishing=tuple(symmetric.declared)))
    if (method in _COMPLETE and symmetric.has_bounds) or not symmetric.factors:
        return plan
    drawn: list[Skeleton] = []  # of whole factors
    partly_drawn: list[Skeleton] = []
    searched: list[Group] = []
    classifiers: list[Callable[..., Any]] = []
    unclassified = dict.fromkeys(symmetric.declared)
    for group in symmetric.factors:
        skeleton = skeleton_of(group, symmetric.problem.domains) or _united_skeleton(group, symmetric.problem)
        if skeleton and all(family.degree for family in group.families):
            drawn.append(skeleton)
            continue
        if not (skeleton and _is_short_walk(group)) and group.chain:
            searched.append(group)
            classifiers.append(_classifier(ByLeastImage, group.space, group.declared_points, group.generators()))
        else:
            partly_drawn += [skeleton] if skeleton else []
            classifiers.append(_walk(group, skeleton))
        for x in group.declared:
            del unclassified[x]
    if METHODS[method].uses_nogoods:
        added = [dominance_detection(symmetric, group) for group in searched if method != "sbdd"]
        if len(searched) == len(symmetric.factors) and symmetric.has_bounds:
            return plan._replace(breakers=(*plan.breakers, *added))
        orderly = orderly_breakers(symmetric)
        if skeletons := drawn + partly_drawn:
            is_backstop = bool(orderly) and [len(group.families) for group in symmetric.factors] == [2]  # one matrix
            added.append(breaker(IsomorphRejection, skeletons, symmetric.declared, _lines(symmetric), is_backstop))
        plan = plan._replace(breakers=(*plan.breakers, *orderly, *added))
    classifiers.append(_classifier(ByForm, drawn, list(unclassified)))
    return plan._replace(classifier=partial(joint_classifier, classifiers))


def _classifier(kind: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """A recipe, which can be sent to a worker."""
    return partial(_make_classifier, kind, arguments)


def _make_classifier(kind: Callable[..., Any], arguments: tuple[Any, ...], store: Any) -> Any:
    return kind(store, *arguments)


def _united_skeleton(group: Group, problem: Problem) -> Skeleton | None:
    """Overlapping sets of interchangeable variables or values may have a skeleton once they are united."""
    plain = ("variables", "values")
    others = [symmetry for symmetry in group.symmetries if symmetry.declaration.kind not in plain]
    scopes = piecewise_scopes([s.declaration for s in group.symmetries if s.declaration.kind in plain], problem)
    if not scopes:
        return None
    united = [Declaration("variables", tuple(alike)) for scope in scopes for alike in scope.cell_classes]
    united += [
        Declaration("values", tuple(scope.cells), values=tuple((value,) for value in values))
        for scope in scopes
        for values in scope.value_classes
    ]
    symmetries = [symmetry_of(declaration, problem) for declaration in united] + others
    return skeleton_of(Group(problem, symmetries), problem.domains)


def _is_short_walk(group: Group) -> bool:
    chain = chain_of(group.declared_points, [family.generators[0] for family in group.families if not family.degree])
    return chain is not None and chain.order() <= MAX_WALKED_ORDER


def _walk(group: Group, skeleton: Skeleton | None) -> Callable[..., Any]:
    generators = [
        mapping
        for symmetry in group.symmetries
        for factor, mappings in zip(symmetry.factors, symmetry.generators)
        for mapping in (mappings if skeleton is None or not factor.degree else ())
    ]
    return _classifier(ByWalk, [skeleton] if skeleton else [], group.declared + group.constants, generators)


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
