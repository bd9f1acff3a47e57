"""Joins detected generators into the families of interchangeable things that a modeller would name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from fzn_symm._problem.problem import Declaration, Problem
from fzn_symm._symmetry.actions import changed_by, conjugate, neighbour_swaps, product
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.mappings import Action

# Families are widened only where that takes no noticeable time.
MAX_FAMILIES = 12
MAX_ASSIGNMENTS = 3000
MAX_CONJUGATES = 200


class ReportedFamily(NamedTuple):
    swap: Action
    cycle: Action
    degree: int  # if it is 2, both actions are one generator, of any order
    declaration: Declaration
    is_as_declared: bool = True  # whether that declares all of it

    @property
    def changed(self) -> set[int]:
        return changed_by(self.swap, self.cycle)


def joined_swaps(families: list[ReportedFamily]) -> Iterator[ReportedFamily]:
    """A run of generators that are the swaps of neighbours in a list becomes one family."""
    runs: list[list[ReportedFamily]] = []
    for family in families:
        if runs and family.degree == 2 == runs[-1][-1].degree and _follows(family.swap, [f.swap for f in runs[-1]]):
            runs[-1].append(family)
        else:
            runs.append([family])
    for run in runs:
        # Two reflections of a triangle are such swaps too, but a modeller would not think of them so.
        if len(run) > 2 or (len(run) == 2 and len(run[0].swap) < len(run[0].swap.keys() | run[1].swap)):
            yield ReportedFamily(run[0].swap, product(f.swap for f in run), len(run) + 1, run[0].declaration, False)
        else:
            yield from run


def _follows(swap: Action, earlier: list[Action]) -> bool:
    """By the relations that define the symmetric group."""
    last = earlier[-1]
    if swap.keys().isdisjoint(last) or product([swap, swap]) or product([last, last]) or product([swap, last] * 3):
        return False
    if swap in earlier:
        return False
    return not any(product([swap, other] * 2) for other in earlier[:-1] if not swap.keys().isdisjoint(other))


def widened(families: list[ReportedFamily], problem: Problem) -> list[ReportedFamily]:
    """Detection can give the permutations of some things in pieces, such as those of three teams and of three pairs.

    The conjugates of one swap are then all the swaps, and the family that they make replaces the pieces.
    """
    variables = set().union(*(family.changed for family in families))
    generators = [action for family in families for action in family[:2]]
    if len(families) > MAX_FAMILIES or sum(problem.domains[x].size for x in variables) > MAX_ASSIGNMENTS:
        return families
    assignments = [(x, value) for x in variables for value in problem.domains[x]]
    points = {assignment: point for point, assignment in enumerate(assignments)}

    def permutation(action: Action) -> dict[int, int]:
        images = {(x, v): (y, new.get(v, v)) for x, (y, new) in action.items() for v in problem.domains[x]}
        return {points[a]: points.get(b, -1) for a, b in images.items() if a != b}

    if any(-1 in permutation(action).values() for action in generators):
        return families
    for family in sorted(families, key=lambda family: len(family.swap)):
        swaps = neighbour_swaps(family.swap, family.cycle, family.degree)
        conjugates = _conjugates(family.swap, generators)
        while following := next((swap for swap in conjugates if _follows(swap, swaps)), None):
            swaps.append(following)
        # A triangle's reflections are such swaps too.
        if len(swaps) >= max(family.degree, 3) and (chain := chain_of(len(points), list(map(permutation, swaps)))):
            rest = [other for other in families if not all(chain.contains(permutation(a)) for a in other[:2])]
            if len(rest) < len(families) - 1:
                return [
                    *widened(rest, problem),
                    ReportedFamily(swaps[0], product(swaps), len(swaps) + 1, family.declaration, False),
                ]
    return families


def _conjugates(action: Action, generators: list[Action]) -> list[Action]:
    """None if they are too many."""
    found = [action]
    for one in found:
        for generator in generators:
            if (new := conjugate(one, generator)) not in found:
                found.append(new)
        if len(found) > MAX_CONJUGATES:
            return []
    return found
