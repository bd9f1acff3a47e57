"""The rows of each kind of constraint. A kind names its function in `linearised_by`.

A function may leave any of its rows out, and must add none that a solution violates.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise

from fzn_symm._engine.real_codes import ROUNDING_SHARE
from fzn_symm._problem import kinds
from fzn_symm._relaxation.builder import ProgramBuilder
from fzn_symm._relaxation.program import CONSTANT, CircuitArc, Sum, combined

ONE: Sum = {CONSTANT: 1}
# A variable with so few values gets a column for each as soon as one constraint could use them.
FEW_VALUES = 32
MOST_OPTIONS, MOST_TABLE_ROWS = 500, 2_000
# A real row under a condition is left out if it can be broken by this much.
MOST_EXCESS = 1e9

Parts = list[tuple[int, Sum]]


def _literals(b: ProgramBuilder, positive: Iterable[int], negative: Iterable[int]) -> list[Sum]:
    return [b.value(x) for x in positive] + [_negated(b.value(x)) for x in negative]


def _negated(truth: Sum) -> Sum:
    return combined([(1, ONE), (-1, truth)])


def _total(sums: Iterable[Sum]) -> Parts:
    return [(1, part) for part in sums]


def _at_most_if(b: ProgramBuilder, condition: Sum, terms: Sequence[tuple[int, int]], limit: int) -> None:
    """The weighted variables sum to the limit at most, or else the condition is 0."""
    excess = sum([weight * b.bounds(x)[weight > 0] for weight, x in terms]) - limit
    if excess > 0:
        b.add([*[(weight, b.value(x)) for weight, x in terms], (excess, condition)], None, limit + excess)


def _by_value(b: ProgramBuilder, xs: Iterable[int], weights: Iterable[int] = ()) -> dict[int, Parts] | None:
    """For each value, the variables' indicators of it."""
    found: dict[int, Parts] = defaultdict(list)
    factors = iter(weights)
    for x in xs:
        indicators, weight = b.indicators(x), next(factors, 1)
        if indicators is None:
            return None
        for value, indicator in indicators.items():
            found[value].append((weight, indicator))
    return found


def _are_worth_indicators(b: ProgramBuilder, xs: Sequence[int]) -> bool:
    return all(b.has_indicators(x) or b.domains[x].size <= FEW_VALUES for x in xs)


def clause(b: ProgramBuilder, c: kinds.Clause) -> None:
    b.add(_total(_literals(b, *c)), 1, None)


def disjunction(b: ProgramBuilder, c: kinds.Or) -> None:
    _any(b, _literals(b, c.positive, c.negative), b.value(c.result))


def conjunction(b: ProgramBuilder, c: kinds.And) -> None:
    _any(b, _literals(b, c.negative, c.positive), _negated(b.value(c.result)))


def _any(b: ProgramBuilder, literals: list[Sum], result: Sum) -> None:
    b.add([*_total(literals), (-1, result)], 0, None)
    for literal in literals:
        b.add([(1, literal), (-1, result)], None, 0)


def parity(b: ProgramBuilder, c: kinds.Xor) -> None:
    """A clause for each assignment with the wrong parity, if they are few."""
    for wrong in range(1 << len(c.booleans)) if len(c.booleans) <= 3 else ():
        if wrong.bit_count() % 2 != c.odd:
            sides = [[x for k, x in enumerate(c.booleans) if wrong >> k & 1 == truth] for truth in (0, 1)]
            b.add(_total(_literals(b, *sides)), 1, None)


def member(b: ProgramBuilder, c: kinds.Member) -> None:
    if c.values.single is not None and b.domains[c.x].size <= FEW_VALUES:
        b.indicators(c.x)
    b.later.append(partial(_member, b, c))


def _member(b: ProgramBuilder, c: kinds.Member) -> None:
    inside, outside = b.domains[c.x] & c.values, b.domains[c.x] - c.values
    if b.has_indicators(c.x) and (indicators := b.indicators(c.x)):
        is_short = inside.size <= outside.size
        terms = combined([(1, indicators[v]) for v in (inside if is_short else outside) if v in indicators])
        b.define(c.result, [(1, terms if is_short else _negated(terms))])
        return
    # The least and the greatest value, each as a line through the two cases.
    for end, lo, hi in [("lo", 0, None), ("hi", None, 0)] if inside and outside else ():
        off, on = getattr(outside, end), getattr(inside, end)
        b.add([(1, b.value(c.x)), (off - on, b.value(c.result)), (-off, ONE)], lo, hi)


def linear(b: ProgramBuilder, c: kinds.Linear) -> None:
    terms, opposite = list(zip(c.weights, c.xs)), [(-weight, x) for weight, x in zip(c.weights, c.xs)]
    if not c.results:
        if c.relation != "ne":
            b.add([(weight, b.value(x)) for weight, x in terms], c.total if c.relation == "eq" else None, c.total)
        return
    holds = b.value(c.results[0])
    if c.relation == "le":
        _at_most_if(b, holds, terms, c.total)
        _at_most_if(b, _negated(holds), opposite, -c.total - 1)
    else:
        is_equal = holds if c.relation == "eq" else _negated(holds)
        _at_most_if(b, is_equal, terms, c.total)
        _at_most_if(b, is_equal, opposite, -c.total)


def real_linear(b: ProgramBuilder, c: kinds.RealLinear) -> None:
    terms = list(zip(c.real_weights + c.integer_weights, c.reals + c.integers))
    parts = [(weight, b.value(x)) for weight, x in terms]
    # Adding integers up over the columns rounds, as does the excess.
    size = sum([abs(weight) * max(map(abs, b.bounds(x))) for weight, x in zip(c.integer_weights, c.integers)])
    value = b.domains[c.conditions[0]].single if c.conditions else c.when
    if value == c.when:
        b.add_real(parts, c.total + 4 * ROUNDING_SHARE * size)
    elif value is None:
        tops = [weight * (b.reals.get(x) or b.bounds(x))[weight > 0] for weight, x in terms]
        excess = sum(tops) - c.total
        if 0 < excess < MOST_EXCESS:
            holds = b.value(c.conditions[0]) if c.when else _negated(b.value(c.conditions[0]))
            size += sum(map(abs, tops)) + abs(c.total)
            b.add_real([*parts, (excess, holds)], c.total + excess + 4 * ROUNDING_SHARE * size)


def product(b: ProgramBuilder, c: kinds.Times) -> None:
    """McCormick, "Computability of Global Solutions to Factorable Nonconvex Programs". Exact if a factor is Boolean."""
    x, y = c.factors
    for i, p in enumerate(b.bounds(x)):
        for j, q in enumerate(b.bounds(y)):
            parts = [(1, b.value(c.result)), (-q, b.value(x)), (-p, b.value(y)), (p * q, ONE)]
            b.add(parts, *((0, None) if i == j else (None, 0)))


def absolute(b: ProgramBuilder, c: kinds.Absolute) -> None:
    for sign in (1, -1):
        b.add([(1, b.value(c.result)), (sign, b.value(c.x))], 0, None)


def extremum(b: ProgramBuilder, c: kinds.Maximum | kinds.Minimum) -> None:
    sign = 1 if type(c) is kinds.Maximum else -1
    for x in c.xs:
        b.add([(sign, b.value(c.result)), (-sign, b.value(x))], 0, None)
    # The result goes no further than all of them together rise.
    floors = [sign * b.bounds(x)[sign < 0] for x in c.xs]
    b.add([(sign, b.value(c.result)), *[(-sign, b.value(x)) for x in c.xs]], None, max(floors) - sum(floors))


def lookup(b: ProgramBuilder, c: kinds.Lookup) -> None:
    if indicators := b.indicators(c.selector):
        b.define(c.result, [(c.options[at - c.first], indicator) for at, indicator in indicators.items()])


def element(b: ProgramBuilder, c: kinds.Element) -> None:
    indicators = b.indicators(c.selector) if b.domains[c.selector].size <= MOST_OPTIONS else None
    if not indicators:
        return
    chosen = [(c.options[at - c.first], indicator) for at, indicator in indicators.items()]
    for end, lo, hi in [(0, None, 0), (1, 0, None)]:
        b.add([*[(b.bounds(x)[end], indicator) for x, indicator in chosen], (-1, b.value(c.result))], lo, hi)
    for option, indicator in chosen:
        _at_most_if(b, indicator, [(1, option), (-1, c.result)], 0)
        _at_most_if(b, indicator, [(-1, option), (1, c.result)], 0)


def table(b: ProgramBuilder, c: kinds.Table) -> None:
    arity = len(c.xs)
    if len(c.cells) > arity * MOST_TABLE_ROWS:
        return
    rows = [c.cells[at : at + arity] for at in range(0, len(c.cells), arity)]
    for k, x in enumerate(c.xs):
        possible = {value for value in set(c.cells[k::arity]) if value in b.domains[x]}
        rows = [row for row in dict.fromkeys(rows) if row[k] in possible]
    if arity == 2 and _are_worth_indicators(b, c.xs):
        _supports(b, c.xs, rows)
        _supports(b, c.xs[::-1], [row[::-1] for row in rows])
        return
    shares = [b.new_share() for _ in rows]
    b.add(_total(shares), 1, 1)
    for x, cells in zip(c.xs, zip(*rows)):
        b.later.append(partial(_table_column, b, x, list(zip(cells, shares))))


def _supports(b: ProgramBuilder, pair: Sequence[int], rows: list[tuple[int, ...]]) -> None:
    """The values of the first variable that have the same supports share one row."""
    own, other = b.indicators(pair[0]), b.indicators(pair[1])
    supports: dict[int, set[int]] = {value: set() for value in own or ()}
    for value, support in rows:
        supports.get(value, set()).add(support)
    for allowed in {frozenset(values) for values in supports.values()} if own and other else ():
        assert own and other
        if not allowed.issuperset(other):
            needing = [(1, own[value]) for value, values in supports.items() if values <= allowed]
            b.add([*needing, *[(-1, other[value]) for value in sorted(allowed) if value in other]], None, 0)


def _table_column(b: ProgramBuilder, x: int, cells: Parts) -> None:
    indicators = b.indicators(x) if _are_worth_indicators(b, [x]) else None
    if indicators is None:
        b.define(x, cells)
        return
    shares: dict[int, Parts] = defaultdict(list)
    for cell, share in cells:
        shares[cell].append((1, share))
    for value, indicator in indicators.items():
        b.add([(-1, indicator), *shares[value]], 0, 0)


def all_different(b: ProgramBuilder, c: kinds.AllDifferent | kinds.AllDifferentExcept) -> None:
    b.later.append(partial(_all_different, b, c))


def _all_different(b: ProgramBuilder, c: kinds.AllDifferent | kinds.AllDifferentExcept) -> None:
    exempt = c.exempt if isinstance(c, kinds.AllDifferentExcept) else ()
    is_wanted = any(map(b.has_indicators, c.xs)) or _are_worth_indicators(b, c.xs)
    if takers := is_wanted and _by_value(b, c.xs):
        is_permutation = len(takers) == len(c.xs) and not exempt
        for value, parts in takers.items():
            if value not in exempt:
                b.add(parts, 1 if is_permutation else None, 1)
    elif c.xs and not exempt:
        least, most = min([b.bounds(x)[0] for x in c.xs]), max([b.bounds(x)[1] for x in c.xs])
        spread = len(c.xs) * (len(c.xs) - 1) // 2
        b.add(_total(map(b.value, c.xs)), len(c.xs) * least + spread, len(c.xs) * most - spread)


def circuit(b: ProgramBuilder, c: kinds.Circuit | kinds.Subcircuit) -> None:
    takers = _by_value(b, c.successors)
    for node in range(len(c.successors)) if takers else ():
        b.add((takers or {}).get(node + c.first, []), 1, 1)
    if takers and type(c) is kinds.Circuit:
        heads = [(b.indicators(x) or {}).items() for x in c.successors]
        arcs = [CircuitArc(tail, head - c.first, taken) for tail, own in enumerate(heads) for head, taken in own]
        b.add_circuit(len(heads), [arc for arc in arcs if 0 <= arc.head < len(heads)])


def inverse(b: ProgramBuilder, c: kinds.Inverse) -> None:
    b.later.append(partial(_inverse, b, c))


def _inverse(b: ProgramBuilder, c: kinds.Inverse) -> None:
    used = [xs for xs in (c.f, c.g) if any(map(b.has_indicators, xs))]
    for xs in used:
        for parts in (_by_value(b, xs) or {}).values():
            b.add(parts, 1, 1)
    backward = [b.indicators(y) for y in c.g] if len(used) == 2 else []
    for i, x in enumerate(c.f if backward else (), c.f_first):
        for j, indicator in (b.indicators(x) or {}).items():
            if 0 <= j - c.g_first < len(backward) and (other := backward[j - c.g_first]) is not None:
                b.add([(1, indicator), (-1, other.get(i, {}))], 0, 0)


def cardinality(b: ProgramBuilder, c: kinds.Cardinality) -> None:
    b.later.append(partial(_counts, b, c.xs, (), list(zip(c.cover, c.counts))))


def count(b: ProgramBuilder, c: kinds.Count) -> None:
    if (value := b.domains[c.value].single) is not None:
        b.later.append(partial(_counts, b, c.xs, (), [(value, c.result)]))


def bin_packing(b: ProgramBuilder, c: kinds.BinPacking) -> None:
    b.add(_total(map(b.value, c.loads)), sum(c.weights), sum(c.weights))
    b.later.append(partial(_counts, b, c.bins, c.weights, list(enumerate(c.loads, c.first))))


def _counts(b: ProgramBuilder, xs: Sequence[int], weights: Sequence[int], totals: list[tuple[int, int]]) -> None:
    takers = _by_value(b, xs, weights) if _are_worth_indicators(b, xs) else None
    for value, total in totals if takers is not None else ():
        b.add([*(takers or {}).get(value, []), (-1, b.value(total))], 0, 0)


def increasing(b: ProgramBuilder, c: kinds.Increasing) -> None:
    for x, y in pairwise(c.xs):
        b.add([(1, b.value(y)), (-1, b.value(x))], int(c.strict), None)
