"""A problem of sums and clauses, as rows with a least and a greatest total."""

from __future__ import annotations

from math import inf

from fzn_symm._presolve.definitions import solved_for, sum_range
from fzn_symm._presolve.objective import CostSum
from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import And, Clause, Linear, Member, Or
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import NamedTuple

# Sums of such values are exact in doubles.
WIDEST = 10**9
# A running sum would fill each row with all the terms before it.
MOST_REPLACING_WORK = 1_000_000


class RangeRow(NamedTuple):
    terms: dict[int, int]
    lo: float
    hi: float


class Sums(NamedTuple):
    rows: list[RangeRow]
    cost: dict[int, int]  # with the constant, at most the objective's cost
    constant: int
    bounds: dict[int, tuple[int, int]]


def as_sums(problem: Problem, cost_sum: CostSum) -> Sums | None:
    """None if some constraint is of another kind. Sums that define the objective take the place of their variables."""
    cost, constant, definitions = cost_sum
    rows, defining = [], {id(c): x for x, c in definitions.items() if c.relation == "eq"}
    replacements = {}
    for c in problem.constraints:
        if isinstance(c, Linear) and (x := defining.get(id(c))) is not None and (solved := solved_for(x, c)):
            replacements[x] = dict(zip(*solved[:2])), solved[2]
            rows.append(RangeRow({x: 1}, problem.domains[x].lo, problem.domains[x].hi))
        elif (own := _rows_of(problem, c)) is not None:
            rows += own
        else:
            return None
    work = 0
    for x in [x for x in definitions if x in replacements]:
        work += sum([1 + (len(row.terms) + len(replacements[x][0])) * (x in row.terms) for row in rows])
        if work > MOST_REPLACING_WORK:
            return None
        rows = [_replaced(row, x, *replacements[x]) if x in row.terms else row for row in rows]
    domains = {x: problem.domains[x] for x in sorted(set(cost).union(*[row.terms for row in rows]))}
    if not domains or any(len(domain.ranges) > 1 for domain in domains.values()):
        return None
    bounds = {x: (max(d.lo, min(-WIDEST, d.hi)), min(d.hi, max(WIDEST, d.lo))) for x, d in domains.items()}
    return Sums(rows, cost, constant, bounds)


def _replaced(row: RangeRow, x: int, terms: dict[int, int], constant: int) -> RangeRow:
    own = dict(row.terms)
    factor = own.pop(x)
    for y, weight in terms.items():
        own[y] = own.get(y, 0) + factor * weight
    return RangeRow({y: w for y, w in own.items() if w}, row.lo - factor * constant, row.hi - factor * constant)


def _rows_of(problem: Problem, c: Constraint) -> list[RangeRow] | None:
    if isinstance(c, Clause):
        return [_clause(c.positive, c.negative)]
    if isinstance(c, Or):
        converse = [_clause((c.result,), (x,)) for x in c.positive] + [_clause((c.result, x), ()) for x in c.negative]
        return [_clause(c.positive, (*c.negative, c.result)), *converse]
    if isinstance(c, And):
        converse = [_clause((x,), (c.result,)) for x in c.positive] + [_clause((), (x, c.result)) for x in c.negative]
        return [_clause((*c.negative, c.result), c.positive), *converse]
    if isinstance(c, Member):
        whole, inside = problem.domains[c.x], problem.domains[c.x] & c.values
        if len(inside.ranges) != 1 or (whole.lo < inside.lo and inside.hi < whole.hi):
            return None
        weight, total = (1, inside.hi) if inside.lo == whole.lo else (-1, -inside.lo)
        c = Linear((c.x,), (c.result,), (weight,), "le", total, False)
    if not isinstance(c, Linear) or c.relation == "ne":
        return None
    terms = dict(zip(c.xs, c.weights))
    if not c.results:
        return [RangeRow(terms, c.total if c.relation == "eq" else -inf, c.total)]
    totals, (result,) = sum_range(c.xs, c.weights, 0, problem.domains), c.results
    if c.relation == "eq" or result in terms or totals is None or totals.hi - totals.lo > WIDEST:
        return None
    holding = RangeRow(terms | {result: totals.hi - c.total}, -inf, totals.hi)
    return [holding, RangeRow(terms | {result: c.total + 1 - totals.lo}, c.total + 1, inf)]


def _clause(positive: tuple[int, ...], negative: tuple[int, ...]) -> RangeRow:
    terms = {x: (x in positive) - (x in negative) for x in (*positive, *negative)}
    return RangeRow(terms, 1 - len(set(negative)), inf)
