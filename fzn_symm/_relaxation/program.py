# cython: language_level=3
"""A linear program whose columns stand for the problem's variables and their values. Most rows are in integers."""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd, inf

from fzn_symm._engine.store import Store
from fzn_symm._typing import Any, NamedTuple

# Weights by column. The constant has a key of its own.
Sum = dict[int, Any]
CONSTANT = -1
NO_VARIABLE = -1
# Beyond these, a column or a row is left out: doubles would make nonsense of it.
LARGEST_VALUE, LARGEST_WEIGHT, LARGEST_SIDE = 1 << 40, 1 << 32, 1 << 50
# Of the cost's constant, which the simplex never sees. It leaves room in 128 bits for the columns that get fixed.
LARGEST_COST = 1 << 100
# The simplex scales costs down, so they need only be exact in doubles.
LARGEST_COST_WEIGHT = 1 << 52


class Meaning(NamedTuple):
    """A variable's value; or with `value`, 1 if it has that one; or with no variable, 0 or 1 as some row implies.

    The columns for a variable's values are adjacent, and cover its domain.
    """

    variable: int
    value: int | None = None


class Inequality(NamedTuple):
    """It holds in every solution that is still wanted. None is for no limit."""

    terms: Sum  # with no constant
    lo: Any
    hi: Any
    is_cut: bool = False  # then it is dropped once it is of no use
    is_real: bool = False  # then its numbers are floats


class CircuitArc(NamedTuple):
    tail: int
    head: int
    taken: Sum


class Program(NamedTuple):
    columns: list[Meaning]
    rows: list[Inequality]
    cost: Sum  # at most that of the first goal
    circuits: list[tuple[int, list[CircuitArc]]]  # each with its number of nodes
    reals: dict[int, tuple[float, float]]  # by variable: bounds, which are not narrowed
    has_real_cost: bool = False  # then the goal is its step


def combined(parts: Iterable[tuple[Any, Sum]]) -> Sum:
    total: Sum = {}
    for factor, part in parts:
        for column, weight in part.items():
            total[column] = total.get(column, 0) + factor * weight
    return {column: weight for column, weight in total.items() if weight}


def inequality(terms: Sum, lo: Any, hi: Any, is_cut: bool = False, is_real: bool = False) -> Inequality | None:
    """Unless it is real, in lowest terms, which rounds its sides inwards. None if it has no column, or is too large."""
    constant = terms.get(CONSTANT, 0)
    weights = {column: weight for column, weight in terms.items() if column != CONSTANT and weight}
    if is_real:
        lo, hi = [None if side is None or abs(side - constant) > LARGEST_SIDE else side - constant for side in (lo, hi)]
        fits = weights and max(map(abs, weights.values())) <= LARGEST_WEIGHT and (lo, hi) != (None, None)
        return Inequality(weights, lo, hi, is_cut, True) if fits else None
    divisor = gcd(*weights.values())
    if not weights or max(map(abs, weights.values())) > divisor * LARGEST_WEIGHT:
        return None
    lo = None if lo is None or abs(lo - constant) > LARGEST_SIDE else -((constant - lo) // divisor)
    hi = None if hi is None or abs(hi - constant) > LARGEST_SIDE else (hi - constant) // divisor
    if divisor > 1:
        weights = {column: weight // divisor for column, weight in weights.items()}
    return None if lo is None and hi is None else Inequality(weights, lo, hi, is_cut)


def bounds_of(meaning: Meaning, store: Store) -> tuple[int, int]:
    if meaning.variable == NO_VARIABLE:
        return 0, 1
    lo, hi = store.bounds(meaning.variable)
    if meaning.value is None:
        return lo, hi
    return int(lo == hi == meaning.value), int(store.contains(meaning.variable, meaning.value))


def without_fixed(program: Program, store: Store, useful: set[int]) -> tuple[Program, set[int]]:
    """Without the columns that the root has fixed, the rows that it entails, and the cuts that are not `useful`.

    Also returns the new numbers of the useful rows.
    """
    columns: list[Meaning] = []
    images: list[Sum] = [{CONSTANT: 1}] * (len(program.columns) + 1)
    ranges = []
    for number, meaning in enumerate(program.columns):
        lo, hi = (-inf, inf) if meaning.variable in program.reals else bounds_of(meaning, store)
        images[number] = {CONSTANT: lo} if lo == hi else {len(columns): 1}
        if lo < hi:
            columns.append(meaning)
            ranges.append((lo, hi))

    def image(terms: Sum) -> Sum:
        return combined([(weight, images[column]) for column, weight in terms.items()])

    rows: list[Inequality] = []
    still_useful = set()
    for number, old in enumerate(program.rows):
        row = inequality(image(old.terms), *old[1:]) if number in useful or not old.is_cut else None
        if row and not is_entailed(row, ranges):
            still_useful |= {len(rows)} if number in useful else set()
            rows.append(row)
    circuits = [
        (nodes, [CircuitArc(tail, head, taken) for tail, head, old in arcs if (taken := image(old))])
        for nodes, arcs in program.circuits
    ]
    return program._replace(columns=columns, rows=rows, cost=image(program.cost), circuits=circuits), still_useful


def is_entailed(row: Inequality, ranges: list[tuple[Any, Any]]) -> bool:
    if row.lo is not None and sum([w * ranges[j][w < 0] for j, w in row.terms.items()]) < row.lo:
        return False
    return row.hi is None or sum([w * ranges[j][w > 0] for j, w in row.terms.items()]) <= row.hi
