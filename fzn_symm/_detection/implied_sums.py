"""Proves by a linear program that inequalities follow from a problem's other sums."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from math import inf

from fzn_symm._presolve.definitions import is_bounded
from fzn_symm._presolve.index import ConstraintIndex
from fzn_symm._problem.kinds import Linear, Times

MOST_ENTRIES, MOST_PIVOTS, MOST_UNEQUATED = 20_000, 2000, 2

_Row = tuple[dict[int, int], int | None, int]  # weights by variable, and two sides


def implied_by_equations(form: ConstraintIndex, chain: list[tuple[int, Linear]]) -> list[tuple[int, Linear]]:
    """All of the chain, or all but its longest, or none. Loading the simplex is slow, so a total must be in sight."""
    domains, own = form.problem.domains, {number for number, _ in chain}
    others = [c for number, c in form.of_kind(Linear) if number not in own and not c.results and c.relation != "ne"]
    rows: list[_Row] = [(dict(zip(c.xs, c.weights)), c.total if c.relation == "eq" else None, c.total) for c in others]
    rows += _multiplied(form, [c for c in others if c.relation == "eq"])
    unequated = set(chain[0][1].xs).difference(*[terms for terms, lo, _ in rows if lo is not None])
    variables = sorted({x for terms, _, _ in rows for x in terms}.union(chain[0][1].xs))
    is_small = sum([len(terms) for terms, _, _ in rows]) <= MOST_ENTRIES and all(
        is_bounded(domains[x]) for x in variables
    )
    if len(unequated) > MOST_UNEQUATED or not is_small:
        return []
    ends = {x: (domains[x].lo, domains[x].hi) for x in variables}
    longest, *shorter = chain
    is_longest_implied = _is_implied(longest[1], rows, ends)
    rows.append((dict(zip(longest[1].xs, longest[1].weights)), None, longest[1].total))
    return [*[longest] * is_longest_implied, *shorter] if all(_is_implied(c, rows, ends) for _, c in shorter) else []


def _multiplied(form: ConstraintIndex, equations: list[Linear]) -> list[_Row]:
    """Each equation times a variable, where all the products have variables (Sherali and Adams's linearisation)."""
    products: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for _, ((x, y), result) in form.of_kind(Times):
        products[x][y] = products[y][x] = result
    rows: list[_Row] = []
    for c in equations:
        for factor in [factor for factor in products[c.xs[0]] if all(factor in products[x] for x in c.xs)]:
            terms: defaultdict[int, int] = defaultdict(int, {factor: -c.total})
            for x, weight in zip(c.xs, c.weights):
                terms[products[x][factor]] += weight
            rows.append((terms, 0, 0))
    return rows


def _is_implied(c: Linear, rows: list[_Row], ends: dict[int, tuple[int, int]]) -> bool:
    """The simplex only suggests multipliers. The sum that they give is checked in fractions."""
    from fzn_symm._simplex import OPTIMAL, Simplex

    columns, costs = {x: k for k, x in enumerate(ends)}, {x: Fraction(-weight) for x, weight in zip(c.xs, c.weights)}
    simplex = Simplex(
        [float(costs.get(x, 0)) for x in ends], [lo for lo, _ in ends.values()], [hi for _, hi in ends.values()]
    )
    simplex.add_rows([({columns[x]: weight for x, weight in terms.items()}, lo, hi) for terms, lo, hi in rows])
    if simplex.solve(MOST_PIVOTS, inf)[0] != OPTIMAL:
        return False
    least = Fraction(0)
    for (terms, lo, hi), dual in zip(rows, simplex.solution()[1]):
        if dual and (side := lo if dual > 0 else hi) is not None:
            least += Fraction(dual) * side
            costs |= {x: costs.get(x, 0) - Fraction(dual) * weight for x, weight in terms.items()}
    return -(least + sum([cost * ends[x][cost < 0] for x, cost in costs.items()])) < c.total + 1
