"""Symmetries as substitutions, for the images of learnt clauses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fzn_symm._problem.problem import Problem
from fzn_symm._search.substitution import Substitution, Substitutions
from fzn_symm._symmetry.actions import action_of, conjugate, neighbour_swaps
from fzn_symm._symmetry.group import KnownSymmetry, involved_variables
from fzn_symm._symmetry.mappings import Action, Mapping, Relabelling

# A product of neighbouring swaps is reached only if each step prunes, so all swaps are given while they are few.
MAX_ENTRIES_FOR_PAIRS = 30_000
MAX_LISTED_SPAN = 4096


def substitutions_for(problem: Problem, symmetries: Sequence[KnownSymmetry]) -> Substitutions:
    members: list[Substitution] = []
    unknown: set[int] = set()
    inverses: dict[int, tuple[Relabelling, Relabelling]] = {}
    for symmetry in symmetries:
        extensions = symmetry.extensions
        if extensions is not None and not any(m.assignments for pair in extensions for m in pair):
            unknown |= symmetry.opaque
            for factor, pair in zip(symmetry.factors, extensions):
                for action in _swaps(action_of(pair[0]), action_of(pair[-1]), factor.degree):
                    links = [(x, *image) for x, image in action.items()]
                    members.append(Substitution(_pulled_back(links, inverses), {}, True))
        else:
            for mapping in _declared_mappings(symmetry):
                members += _trusted(problem, mapping, inverses)
    declared = [*involved_variables(symmetries), *problem.goal_variables()]
    return Substitutions(members, frozenset(unknown), frozenset(declared))


def _swaps(swap: Action, cycle: Action, degree: int) -> list[Action]:
    swaps = neighbour_swaps(swap, cycle, degree)
    if degree * degree * len(swap) <= 2 * MAX_ENTRIES_FOR_PAIRS:
        for first in range(degree - 2):
            swap = swaps[first]
            for last in range(first + 1, degree - 1):
                swaps.append(swap := conjugate(swap, swaps[last]))
    return swaps


def _declared_mappings(symmetry: KnownSymmetry) -> Iterator[Mapping]:
    for factor in symmetry.factors:
        if factor.degree == 0:
            yield factor.mapping({})
        for k in range(factor.degree - 1):
            yield factor.mapping({k: k + 1, k + 1: k})


def _pulled_back(
    links: Sequence[tuple[int, int, Relabelling]], inverses: dict[int, tuple[Relabelling, Relabelling]]
) -> dict[int, tuple[int, Relabelling]]:
    """The image of a solution is one, so a clause holds in it. There y has the value that x had, relabelled.

    Any one link to y will do, where the compiler has merged cells.
    """
    variables = {}
    for x, y, relabelling in links:
        if id(relabelling) not in inverses:
            inverses[id(relabelling)] = relabelling, {w: v for v, w in relabelling.items()}
        if x != y or relabelling:
            variables[y] = x, inverses[id(relabelling)][1]
    return variables


def _trusted(
    problem: Problem, mapping: Mapping, inverses: dict[int, tuple[Relabelling, Relabelling]]
) -> list[Substitution]:
    """None if it moves single assignments of a variable too wide to list."""
    variables = _pulled_back(mapping.links, inverses)
    assignments: dict[int, dict[int, tuple[int, int]]] = {}
    for source, (y, value) in mapping.assignments:
        domain = problem.domains[y]
        if domain.hi - domain.lo > MAX_LISTED_SPAN:
            return []
        if y not in assignments:
            x, values = variables.pop(y, (y, {}))
            assignments[y] = {v: (x, values.get(v, v)) for v in range(domain.lo, domain.hi + 1)}
        if value in assignments[y]:
            assignments[y][value] = source
    return [Substitution(variables, assignments, False)]
