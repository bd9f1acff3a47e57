"""A problem's real rows as arrays, with what can be checked on them: points, rays and sums of rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from math import fsum, inf, isfinite

from fzn_symm._engine.real_codes import NEGLIGIBLE_SHARE, ROUNDING_SHARE, ROW_SLACK
from fzn_symm._problem.kinds import RealLinear
from fzn_symm._problem.reals import MARGIN
from fzn_symm._simplex import numpy
from fzn_symm._typing import Any, NamedTuple

# A point may break a row by the first, and the second times the size of its terms. That is half of what is promised.
VIOLATION, VIOLATION_SHARE = 5e-8, 5e-10
NEARLY_CANCELLED = 1e-4

Array = Any


class Certificate(NamedTuple):
    """A sum of rows. While it applies, the cost is at least `bound`; without a cost, a positive one is absurd."""

    bound: float
    size: float  # of the terms that gave it
    rows: list[int]
    multipliers: list[float]
    weights: dict[int, float]  # by integer variable: what one more of it adds to the bound
    errors: dict[int, float]  # by column: weights that nearly cancel, and count all the same


class _Entries:
    def __init__(self, terms: Sequence[tuple[Sequence[int], Sequence[float]]], places: dict[int, int]) -> None:
        self._count = len(terms)
        self._rows = numpy.repeat(numpy.arange(len(terms)), [len(xs) for xs, _ in terms])
        self._places = numpy.array([places[x] for xs, _ in terms for x in xs], int)
        self._weights = numpy.array([weight for _, weights in terms for weight in weights], float)

    def sums(self, values: Array) -> tuple[Array, Array]:
        """By row: of its terms, and of their sizes."""
        terms = self._weights * values[self._places]
        return numpy.bincount(self._rows, terms, self._count), numpy.bincount(self._rows, abs(terms), self._count)


class RealRows:
    def __init__(self, rows: list[RealLinear], columns: dict[int, int], integers: dict[int, int]) -> None:
        """The real variables have places in a point, and the integers in a list of values."""
        self.rows, self.columns = rows, columns
        self.entries = sum([len(row.reals) + len(row.integers) for row in rows])
        self._reals = _Entries([(row.reals, row.real_weights) for row in rows], columns)
        self._integers = _Entries([(row.integers, row.integer_weights) for row in rows], integers)
        self._conditions = _Entries([(row.conditions, [1.0] * len(row.conditions)) for row in rows], integers)
        self._wanted = numpy.array([row.when and bool(row.conditions) for row in rows], float)
        self._totals = numpy.array([row.total for row in rows], float)
        self._is_strict, self._is_defining = [
            numpy.array([row.role == role for row in rows], bool) for role in ("strict", "defining")
        ]
        self._lengths = numpy.array([max(map(abs, row.real_weights)) for row in rows], float)
        self.sides = self._sizes = self._totals

    def fix_integers(self, values: Sequence[int]) -> None:
        """A row whose condition fails gets an infinite side."""
        fixed = numpy.array(values, float)
        sums, sizes = self._integers.sums(fixed)
        self.sides = numpy.where(self._conditions.sums(fixed)[0] == self._wanted, self._totals - sums, inf)
        self._sizes = sizes + abs(self._totals)

    def loosened_sides(self, slack: float) -> Array:
        return self.sides + (slack + 2 * ROUNDING_SHARE * self._sizes if slack else 0)

    def are_satisfied(self, point: Array) -> bool:
        sums, sizes = self._reals.sums(point)
        allowed = VIOLATION + VIOLATION_SHARE * (sizes + self._sizes) * ~self._is_strict
        return bool(((sums <= self.sides + allowed) | self._is_defining).all())

    def strict_room(self, point: Array) -> Array:
        """By row: what must be added to a margin that is lost in the rounding of such a point."""
        return 10 * ROUNDING_SHARE * (self._reals.sums(point)[1] + self._sizes) * self._is_strict

    def refutes(self, certificate: Certificate) -> bool:
        """Of one with no cost, made with the slack. A margin that is broken needs no slack beside it."""
        weights = dict(zip(certificate.rows, certificate.multipliers))
        margins = sum([MARGIN * weight for number, weight in weights.items() if self._is_strict[number]])
        without_slack = certificate.bound + ROW_SLACK * sum(weights.values())
        return certificate.bound > 0 or ROUNDING_SHARE * certificate.size < margins / 2 < without_slack

    def allow_ray(self, ray: Array) -> bool:
        sums, sizes = self._reals.sums(ray)
        return bool(((sums <= NEGLIGIBLE_SHARE * sizes) | (self.sides == inf)).all())

    def certificate(
        self, duals: Sequence[float], cost: int | None, lows: Array, highs: Array, slack: float
    ) -> Certificate:
        """Any multipliers give a true one. Those that look like noise are tried both ways."""
        multipliers = numpy.where(self.sides < inf, numpy.maximum(-numpy.array(duals, float), 0), 0)
        effects = multipliers * self._lengths
        clean = numpy.where(effects > 1e-14 * effects.max(initial=0), multipliers, 0)
        found = self._sum(clean, cost, lows, highs, slack)
        if (clean != multipliers).any():
            return max(found, self._sum(multipliers, cost, lows, highs, slack), key=lambda one: one.bound)
        return found

    def _sum(self, multipliers: Array, cost: int | None, lows: Array, highs: Array, slack: float) -> Certificate:
        used = numpy.flatnonzero(multipliers).tolist()
        reals: defaultdict[int, list[float]] = defaultdict(list, {} if cost is None else {cost: [1.0]})
        integers: defaultdict[int, float] = defaultdict(float)
        for number, multiplier in zip(used, multipliers[used].tolist()):
            row = self.rows[number]
            for x, weight in zip(row.reals, row.real_weights):
                reals[self.columns[x]].append(multiplier * weight)
            for x, weight in zip(row.integers, row.integer_weights):
                integers[x] += multiplier * weight
        terms = (-multipliers[used] * (self.sides[used] + slack)).tolist()
        size = float(multipliers[used] @ self._sizes[used])
        errors: dict[int, float] = {}
        for column, parts in reals.items():
            weight = fsum(parts)
            if abs(weight) > NEGLIGIBLE_SHARE * sum(map(abs, parts)):
                terms.append(weight * float(lows[column] if weight > 0 else highs[column]))
                size += abs(terms[-1])
                errors |= {column: weight} if abs(weight) < NEARLY_CANCELLED * sum(map(abs, parts)) else {}
        if not isfinite(size):
            return Certificate(-inf, 0, [], [], {}, errors)
        return Certificate(
            fsum(terms) - ROUNDING_SHARE * size, size, used, multipliers[used].tolist(), integers, errors
        )
