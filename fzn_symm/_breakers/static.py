"""Breaking constraints that are added to the problem before search."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from fzn_symm._breakers.ordering import Ordering
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem import kinds
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.group import Elements, Group
from fzn_symm._symmetry.piecewise import Scope


def add_lex_leader(problem: Problem, group: Group, elements: Elements, ordering: Ordering) -> None:
    """Crawford, Ginsberg, Luks and Roy, "Symmetry-Breaking Predicates for Search Problems"."""
    variables = ordering.point_variables(problem, group)
    ranks = {point: rank for rank, point in enumerate(variables)}
    for product in elements.products:
        permutation = elements.permutation(product)
        points = sorted(ranks.keys() & permutation.keys(), key=ranks.__getitem__)
        ours, theirs = tuple([variables[p] for p in points]), tuple([variables[permutation[p]] for p in points])
        problem.add(kinds.Lex(theirs, ours, False) if ordering.descending else kinds.Lex(ours, theirs, False))


def add_value_precedence(problem: Problem, scopes: Sequence[Scope], ordering: Ordering) -> None:
    """Law and Lee, "Global Constraints for Integer and Set Value Precedence"."""
    false = problem.constant(0)
    for scope in scopes:
        for values in scope.value_classes:
            if scope.holds_sets:
                columns = [tuple(cell.get(element, false) for cell in scope.cells) for element in values]
                for pair in pairwise(columns):
                    lesser, greater = pair[::-1] if ordering.descending else pair
                    problem.add(kinds.Lex(lesser, greater, False))
            else:
                xs = tuple(ordering.sorted(scope.cells))
                for first, second in pairwise(ordering.sorted_values(values)):
                    problem.add(kinds.ValuePrecede(xs, first, second))


def add_signature_order(problem: Problem, scopes: Sequence[Scope], ordering: Ordering) -> None:
    """Flener, Pearson, Sellmann and Van Hentenryck, "Static and Dynamic Structural Symmetry Breaking"."""
    for scope in scopes:
        classes = sorted(map(ordering.sorted, scope.cell_classes), key=lambda xs: ordering.ranks[xs[0]])
        cover = tuple(value for values in scope.value_classes for value in values)
        signatures: dict[int, list[int]] = {value: [] for value in cover}
        for xs in classes:
            if len(xs) > 1:
                problem.add(kinds.Increasing(tuple(xs[::-1] if ordering.descending else xs), False))
            counts = tuple(problem.new_variable(IntSet.between(0, len(xs))) for _ in cover)
            if len(xs) > 1 and cover:
                problem.add(kinds.Cardinality(tuple(xs), counts, cover, ""))
            for value, count in zip(cover, counts):
                signatures[value].append(count)
                if len(xs) == 1:
                    problem.add(kinds.Member(xs[0], count, IntSet.between(value, value)))
        for values in scope.value_classes:
            for earlier, later in pairwise(ordering.sorted_values(values)):
                problem.add(kinds.Lex(tuple(signatures[later]), tuple(signatures[earlier]), False))


def add_precedence_positions(problem: Problem, xs: Sequence[int], values: Sequence[int]) -> list[int]:
    """Value precedence in an order that is left open: constraints (5) of Katsirelos and Walsh.

    Returns the variables for the values' positions in that order. Other values have position 0.
    """
    first_new = len(problem.domains)
    zero, upto = problem.constant(0), IntSet.between(0, len(values))
    positions = {value: problem.new_variable(IntSet.between(1, len(values))) for value in values}
    problem.add(kinds.AllDifferent(tuple(positions.values()), "domain"))
    furthest = zero
    for x in xs:
        lo, hi = problem.domains[x].lo, problem.domains[x].hi
        position, following = problem.new_variable(upto), problem.new_variable(upto)
        problem.add(kinds.Element(x, tuple(positions.get(v, zero) for v in range(lo, hi + 1)), position, lo))
        problem.add(kinds.Linear((position, furthest), (), (1, -1), "le", 1, False))
        problem.add(kinds.Maximum((furthest, position), following))
        furthest = following
    problem.unsearched.update(range(first_new, len(problem.domains)))
    return list(positions.values())
