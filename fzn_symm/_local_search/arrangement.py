"""An `all_different` whose variables give the objective one or two at a time: a tour by positions, or a layout."""

from __future__ import annotations

from fzn_symm._presolve.definitions import solved_for
from fzn_symm._problem.kinds import Absolute, AllDifferent, Linear, Lookup
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any, NamedTuple

LEAST_PLACES, MOST_CELLS, MOST_PASSES = 5, 4_000_000, 3

# Of the values at two places: ("sum", weight, weight, constant), ("abs", inner) or ("at", array number, first, inner).
_Formula = tuple[Any, ...]


class PairTerm(NamedTuple):
    one: int  # a place
    other: int  # the same, if it needs only one
    table: int
    weight: int


class Arrangement(NamedTuple):
    variables: list[int]  # by place. There may be more values, which then fill places with no variable
    values: list[int]
    allowed: list[list[bool]]  # by place and value
    tables: list[list[int]]  # by two values, or by one for the terms that need only one
    terms: list[PairTerm]


def as_arrangement(problem: Problem, cost_terms: dict[int, int]) -> Arrangement | None:
    """None unless such terms make up the whole objective."""
    domains, different = problem.domains, [c.xs for c in problem.constraints if isinstance(c, AllDifferent)]
    longest = max(different, key=len) if different else ()
    variables = [x for x in dict.fromkeys(longest) if domains[x].single is None]
    if not cost_terms or len(variables) < LEAST_PLACES or any(domains[x].size ** 2 > MOST_CELLS for x in variables):
        return None
    values = sorted(set().union(*[domains[x] for x in variables]))
    arrays: dict[tuple[int, ...], int] = {}
    known = _formulas(problem, variables, arrays)
    cost = {x: w for x, w in cost_terms.items() if domains[x].single is None}
    if not cost.keys() <= known.keys() or not len(variables) <= len(values) <= MOST_CELLS**0.5:
        return None
    numbers: dict[tuple[bool, _Formula], int] = {}
    terms = []
    for x, weight in cost.items():
        one, other, formula = known[x]
        terms.append(PairTerm(one, other, numbers.setdefault((one == other, formula), len(numbers)), weight))
    if not 0 < sum([len(values) ** (2 - is_single) for is_single, _ in numbers]) <= MOST_CELLS:
        return None
    tables = [_table(formula, values, [0] if is_single else values, list(arrays)) for is_single, formula in numbers]
    return Arrangement(variables, values, [[v in domains[x] for v in values] for x in variables], tables, terms)


def _formulas(
    problem: Problem, variables: list[int], arrays: dict[tuple[int, ...], int]
) -> dict[int, tuple[int, int, _Formula]]:
    """By variable: the two places that it depends on, and how."""
    places = {x: k for k, x in enumerate(variables)}
    known: dict[int, tuple[int, int, _Formula]] = {x: (k, k, ("sum", 1, 0, 0)) for x, k in places.items()}
    for c in problem.constraints * MOST_PASSES:
        if isinstance(c, Linear) and c.relation == "eq" and not c.results and 1 < len(c.xs) <= 3:
            rest = [x for x in c.xs if x not in places]
            if len(rest) == 1 and (solved := solved_for(rest[0], c)):
                own = sorted([(weight, places[x]) for x, weight in zip(*solved[:2])])
                formula = "sum", own[0][0], own[1][0] if len(own) > 1 else 0, solved[2]
                known[rest[0]] = own[0][1], own[-1][1], formula
        elif isinstance(c, Lookup) and c.selector in known and c.result not in known:
            one, other, inner = known[c.selector]
            known[c.result] = one, other, ("at", arrays.setdefault(c.options, len(arrays)), c.first, inner)
        elif isinstance(c, Absolute) and c.x in known and c.result not in known:
            known[c.result] = *known[c.x][:2], ("abs", known[c.x][2])
    return known


def _table(formula: _Formula, ones: list[int], others: list[int], arrays: list[tuple[int, ...]]) -> list[int]:
    if formula[0] == "sum":
        return [formula[1] * u + formula[2] * v + formula[3] for u in ones for v in others]
    inner = _table(formula[-1], ones, others, arrays)
    if formula[0] == "abs":
        return list(map(abs, inner))
    array, first = arrays[formula[1]], formula[2]
    return [array[k - first] if 0 <= k - first < len(array) else 0 for k in inner]
