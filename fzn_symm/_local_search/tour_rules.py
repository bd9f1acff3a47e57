"""Rules on a whole tour: which node comes before which, and limits on sums over its arcs."""

from __future__ import annotations

from collections.abc import Iterator

from fzn_symm._local_search.arcs import Arc, Arcs
from fzn_symm._local_search.dimensions import Dimension
from fzn_symm._problem.kinds import Linear
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple

LEAST_BUDGET_TERMS, MOST_BUDGETS = 4, 4


class ArcBudget(NamedTuple):
    amounts: dict[Arc, float]
    most: float


def precedences_of(problem: Problem, dimensions: list[Dimension]) -> list[tuple[int, int]]:
    """The pairs of nodes of which the first has no more than the second, of something that arcs only add to."""
    growing = [d for d in dimensions if d.sign > 0 and min(d.transits.values()) >= 0 < max(d.transits.values())]
    owners = {x: (k, node) for k, d in enumerate(growing) for own in (d.entries, d.exits) for node, x in own.items()}
    pairs: dict[tuple[int, int], None] = {}
    for c in problem.constraints:
        if type(c) is Linear and c.weights in ((1, -1), (-1, 1)) and c.relation == "le" and not c.results:
            first, second = [owners.get(x) for x in c.xs[:: c.weights[0]]]
            if first and second and first[0] == second[0] and first[1] != second[1] and c.total <= 0:
                pairs[first[1], second[1]] = None
    return list(pairs)


def arc_amounts(arcs: Arcs, terms: dict[int, int]) -> tuple[dict[Arc, float], float]:
    """A sum of functions of the arcs, as an amount for each arc, those to the node itself too, and a constant."""
    amounts: dict[Arc, float] = {}
    constant = 0.0
    for x, weight in terms.items():
        choice, values, default = arcs.functions[x]
        constant += weight * (default or 0)
        for other, value in values.items():
            arc = choice.arc(other)
            amounts[arc] = amounts.get(arc, 0) + weight * (value - (default or 0))
    return amounts, constant


def budgets_of(problem: Problem, arcs: Arcs) -> list[ArcBudget]:
    """Only where visits are optional. Leaving a node out is made free, at the expense of the arcs that leave it."""
    budgets = []
    for terms, most in _limited_sums(problem, arcs) if arcs.has_loops else ():
        amounts, constant = arc_amounts(arcs, terms)
        loops = {tail: amount for (tail, head), amount in amounts.items() if tail == head}
        pairs = [(tail, head) for tail, heads in enumerate(arcs.chosen_by) for head in heads]
        relative = {arc: amounts.get(arc, 0) - loops.get(arc[0], 0) for arc in pairs}
        budgets.append(ArcBudget(relative, most - constant - sum(loops.values())))
        if len(budgets) == MOST_BUDGETS:
            break
    return budgets


def _limited_sums(problem: Problem, arcs: Arcs) -> Iterator[tuple[dict[int, int], int]]:
    """One term may be a total that is no function of an arc, and then limits the others by its domain."""
    domains = problem.domains
    for c in problem.constraints:
        if type(c) is Linear and not c.results and c.relation != "ne" and len(c.xs) >= LEAST_BUDGET_TERMS:
            others = [(x, w) for x, w in zip(c.xs, c.weights) if x not in arcs.functions]
            for sign in (1, -1)[: 1 + (c.relation == "eq")] if len(others) <= 1 else ():
                terms = {x: sign * w for x, w in zip(c.xs, c.weights) if x in arcs.functions}
                most = sign * c.total - sum(
                    [min(sign * w * domains[x].lo, sign * w * domains[x].hi) for x, w in others]
                )
                if most < sum([max(w * domains[x].lo, w * domains[x].hi) for x, w in terms.items()]):
                    yield terms, most
