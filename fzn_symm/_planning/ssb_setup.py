"""Casts a problem's symmetries into one of the two forms that `ssb` can match in polynomial time."""

from __future__ import annotations

from itertools import combinations

from fzn_symm._breakers.blocks import BlockDominance, Tree
from fzn_symm._breakers.signatures import SignatureDominance
from fzn_symm._flatzinc.intset import EMPTY
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import build_store
from fzn_symm._symmetry.piecewise import Scope
from fzn_symm._typing import Any

MAX_LABELS = 4096


def dominance_breaker(symmetric: SymmetricProblem) -> tuple[Any, ...]:
    """The breaker's class, then its arguments."""
    scopes, problem = symmetric.scopes, symmetric.problem
    if scopes is None or any(scope.wreaths and not scope.holds_sets for scope in scopes):
        raise Misfit("it takes only symm_variables and symm_values, and symm_value_blocks on sets")
    sets = [scope for scope in scopes if scope.holds_sets]
    if len(sets) == len(scopes) and not any(scope.has_variable_symmetry and scope.value_classes for scope in sets):
        return BlockDominance, tuple(_tree(scope, problem.constant(0)) for scope in sets), symmetric.staying
    if any(scope.wreaths for scope in sets) or not _are_disjoint(sets, problem):
        raise Misfit(
            "with interchangeable sets and elements together, dominance is NP-hard unless the sets are disjoint"
        )
    label_classes: list[tuple[int, int]] = []
    choices: list[tuple[int, int, int, int]] = []
    for scope in scopes:
        first = sum(size for size, _ in label_classes)
        kinds, sizes, found = _set_choices(scope) if scope.holds_sets else _integer_choices(scope, problem)
        label_classes += [(size, kinds) for size in sizes]
        choices += [(x, value, kind, first + label) for x, value, kind, label in found]
    exclusive = [
        [cell[element] for cell in scope.cells if element in cell]
        for scope in sets
        for element in sorted({element for cell in scope.cells for element in cell})
    ]
    return SignatureDominance, label_classes, choices, exclusive, problem.goal_variables()


def _all_classes(scope: Scope, values: set[int]) -> list[list[int]]:
    """The value classes, and one for each other value."""
    return scope.value_classes + [[v] for v in sorted(values.difference(*scope.value_classes))]


def _integer_choices(scope: Scope, problem: Problem) -> tuple[int, list[int], list[tuple[int, int, int, int]]]:
    """Variables are the items, and values the labels."""
    possible = EMPTY
    for x in scope.cells:
        possible |= problem.domains[x]
    if possible.size > MAX_LABELS:
        raise Misfit(f"it takes at most {MAX_LABELS:,} values")
    classes = _all_classes(scope, set(possible))
    labels = {value: k for k, value in enumerate(value for values in classes for value in values)}
    choices = [
        (x, v, kind, labels[v]) for kind, xs in enumerate(scope.cell_classes) for x in xs for v in problem.domains[x]
    ]
    return len(scope.cell_classes), list(map(len, classes)), choices


def _set_choices(scope: Scope) -> tuple[int, list[int], list[tuple[int, int, int, int]]]:
    """Elements are the items, and the sets that hold them the labels."""
    classes = _all_classes(scope, {element for cell in scope.cells for element in cell})
    kinds = {element: kind for kind, elements in enumerate(classes) for element in elements}
    choices = [(x, 1, kinds[element], label) for label, cell in enumerate(scope.cells) for element, x in cell.items()]
    return len(classes), list(map(len, scope.cell_classes)), choices


def _are_disjoint(scopes: list[Scope], problem: Problem) -> bool:
    """Whether propagation shows that no two sets of a scope share an element."""
    if not scopes:
        return True
    store = build_store(problem)
    for scope in scopes if not store.failed else ():
        for first, second in combinations(scope.cells, 2):
            for element in first.keys() & second.keys():
                store.push()
                shared = store.restrict(first[element], 1, 1) and store.restrict(second[element], 1, 1)
                store.pop()
                if shared:
                    return False
    return True


def _tree(scope: Scope, false: int) -> Tree:
    universe = {element for cell in scope.cells for element in cell}
    if not scope.value_classes:
        rows = [[tuple(cell.get(e, false) for e in sorted(universe)) for cell in alike] for alike in scope.cell_classes]
        return tuple(rows)

    def columns(elements: list[int]) -> Tree:
        return [tuple(cell.get(element, false) for cell in scope.cells) for element in elements]

    in_wreaths = [row for wreath in scope.wreaths for row in wreath]
    plain = [columns(elements) for elements in _all_classes(scope, universe) if elements not in in_wreaths]
    return (*plain, *([columns(row) for row in wreath] for wreath in scope.wreaths))
