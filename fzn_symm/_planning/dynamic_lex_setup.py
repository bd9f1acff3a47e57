"""Chooses the breaking constraints that `dynamic-lex` posts, for each independent factor of the group."""

from __future__ import annotations

from fzn_symm._breakers.kept_constraints import KeptRowOrder, KeptVersions
from fzn_symm._breakers.kept_orders import DynamicLex
from fzn_symm._planning.symmetric_problem import Misfit, SymmetricProblem
from fzn_symm._problem.kinds import AllDifferent
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import Family, Group
from fzn_symm._symmetry.space import Permutation
from fzn_symm._typing import Any

MAX_LISTED_ORDER = 5_000
Recipe = tuple[Any, ...]  # a breaker's class, then its arguments


def kept_constraints(symmetric: SymmetricProblem, problem: Problem) -> tuple[list[Recipe], int]:
    """Also returns how many group elements they stand for. `problem` gains the variables that they compare."""
    recipes: list[Recipe] = []
    given = 0
    for group in symmetric.factors:
        variables = symmetric.ordering.point_variables(problem, group)
        order = group.order_up_to(MAX_LISTED_ORDER)
        if order and order <= MAX_LISTED_ORDER and group.chain:
            recipes.append(_listed(symmetric, group, variables))
            given += order - 1
        else:
            found = _disjoint_rows(group, variables)
            recipes += [(KeptRowOrder, rows) for rows in found]
            given += sum(len(rows) - 1 for rows in found)
    return recipes, given


def _listed(symmetric: SymmetricProblem, group: Group, variables: dict[int, int]) -> Recipe:
    elements, descending = group.elements("group"), symmetric.ordering.descending
    permutations = [{}, *map(elements.permutation, elements.products)]
    pairs = _inequalities(permutations, variables, symmetric.problem)
    if pairs is None:
        images = [[variables[permutation.get(point, point)] for point in variables] for permutation in permutations]
        return DynamicLex, images, descending
    numbers: dict[tuple[int, int], int] = {}
    versions = [[numbers.setdefault((g.get(p, p), g.get(q, q)), len(numbers)) for p, q in pairs] for g in permutations]
    constraints = [([variables[p]], [variables[q]]) for p, q in numbers]
    return KeptVersions, [sides[::-1] if descending else sides for sides in constraints], True, versions


def _inequalities(
    permutations: list[Permutation], variables: dict[int, int], problem: Problem
) -> list[tuple[int, int]] | None:
    """Where the variables of an orbit all differ, one of them is made the least, and so on in its stabiliser.

    That leaves one solution of each class (Puget, "Breaking Symmetries in All Different Problems"). Staying in the
    first orbit while it still moves gives a magic square the four inequalities on its corners.
    """
    different = [set(constraint.xs) for constraint in problem.constraints if isinstance(constraint, AllDifferent)]
    pairs: list[tuple[int, int]] = []
    used: list[int] = []
    while len(permutations) > 1:
        moving = set().union(*permutations)
        least = next((p for p in [*used, *variables] if p in moving), None)
        orbit = {permutation.get(least, least) for permutation in permutations} if least is not None else set()
        if least is None or not any(all(variables[p] in xs for p in orbit) for xs in different):
            return None
        others = [p for p in variables if p in orbit and p != least]
        pairs += [(least, other) for other in others]
        used += others
        permutations = [permutation for permutation in permutations if least not in permutation]
    return pairs


def _disjoint_rows(group: Group, variables: dict[int, int]) -> list[list[list[int]]]:
    """The families with the most things go first. One that crosses an earlier one is left unbroken."""
    found, taken = [], set[int]()
    ranks = {point: rank for rank, point in enumerate(variables)}
    for family in sorted(group.families, key=lambda family: -family.degree):
        if family.degree and taken.isdisjoint(family.support) and (rows := _rows_of(family, ranks)):
            found.append([[variables[point] for point in row] for row in rows])
            taken |= family.support
    if not found:
        raise Misfit(f"past {MAX_LISTED_ORDER:,} elements, it needs interchangeable variables, values, rows or columns")
    return found


def _rows_of(family: Family, ranks: dict[int, int]) -> list[list[int]] | None:
    """The points of each thing, in matching order. None if things share points, as in an adjacency matrix."""
    swap, cycle = family.generators
    swapped = sorted(swap.keys() & ranks.keys(), key=ranks.__getitem__)
    rows = [[p for p in swapped if (swap[p] == cycle.get(p) if family.degree > 2 else ranks[p] < ranks[swap[p]])]]
    for _ in range(family.degree):
        rows.append([cycle.get(p, p) for p in rows[-1]])
    is_cycle = rows.pop() == rows[0]
    points = [p for row in rows for p in row]
    is_division = len(points) == len(set(points)) == len(ranks.keys() & family.support)
    swaps_two = len(swapped) == 2 * len(rows[0]) and all(swap.get(swap[p]) == p for p in rows[0])
    return rows if points and is_cycle and is_division and swaps_two else None
