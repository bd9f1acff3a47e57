"""Forms that have real variables, or that cannot be held in integers. Their constraints become rows in doubles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import copysign, inf

from fzn_symm._engine.real_codes import INFINITE_STEP, code_of, real_of
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import require
from fzn_symm._problem import kinds
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.floats.forms import MAX_REPEATED_TERMS, Form, TooFine, weighted_sum
from fzn_symm._problem.floats.literals import fraction_of, is_beside_zero
from fzn_symm._problem.floats.polarity import wanted_values
from fzn_symm._problem.floats.rounding import RoundedForms
from fzn_symm._problem.reals import MARGIN, REAL_LIMIT, RealDefinition, RealGoal, Reals, RealTest, WeightedSum

# A strict inequality must also hold by this times its constant.
MARGIN_SHARE = 1e-12
# A weight counts as no less than the largest over this, or the tolerance of one variable would use the margin up.
WEIGHTS_PER_MARGIN = 100
# A row is scaled until its largest weight on a real variable lies between these.
LEAST_WEIGHT, GREATEST_WEIGHT = 1, 10**9
# An integer factor with more values is taken bit by bit.
MOST_CASES = 16

_NEGATIONS = {"le": "gt", "lt": "ge", "eq": "ne", "ne": "eq"}

Operands = list[tuple[int, Form]]  # each with the Boolean under which it counts


class Nonlinear(Exception):
    """Its arguments are the factors."""


class RealForms(RoundedForms):
    """Each operation is done in integers if it can be."""

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.reals = Reals()
        self.definitions: dict[int, tuple[bool, Operands]] = {}  # by variable, as in `RealDefinition`
        self._bounds: dict[int, tuple[float, float]] = {}
        self._comparisons: list[tuple[Form, str, int]] = []  # each of an excess with 0, and its result
        self._rows: list[kinds.RealLinear] = []
        self._signs: defaultdict[int, set[bool]] = defaultdict(set)  # by variable: whether its weights are positive
        self._sums: dict[frozenset[tuple[int, Fraction]], int] = {}
        self._tests: dict[tuple[int, int], int] = {}
        self._bits: dict[int, Form] = {}

    def is_real(self, *forms: Form) -> bool:
        return bool(self._bounds) and any(not self._bounds.keys().isdisjoint(form) for form in forms)

    def new_real(self, lo: float, hi: float) -> Form:
        require(lo < REAL_LIMIT and hi > -REAL_LIMIT, f"a real variable must lie within ±{REAL_LIMIT:.0e}")
        lo, hi = -inf if lo <= -REAL_LIMIT else lo, inf if hi >= REAL_LIMIT else hi
        x = self.problem.new_variable(IntSet.between(code_of(min(lo, hi)), code_of(max(lo, hi))))
        self._bounds[x] = min(lo, hi), max(lo, hi)
        return {x: Fraction(1)}

    def bounds(self, x: int) -> tuple[float, float]:
        return self._bounds.get(x) or super().bounds(x)

    def compare(self, form: Form, relation: str, limit: float, result: int | None = None) -> None:
        if not self.is_real(form):
            super().compare(form, relation, limit, result)
            return
        if is_beside_zero(limit) and relation in ("le", "lt"):
            relation, limit = "lt" if limit < 0 else "le", 0.0
        excess = weighted_sum((1, -1), (form, self.constant(max(-1e300, min(limit, 1e300)))))
        self._comparisons.append((excess, relation, self.b.true if result is None else result))

    def shortened(self, form: Form) -> Form:
        if not self.is_real(form):
            return super().shortened(form)
        return form if len(form) <= MAX_REPEATED_TERMS else {self._variable_for(form): Fraction(1)}

    def reported(self, forms: Sequence[Form], is_printed: bool) -> tuple[list[int], int]:
        """The denominator of real variables is 0."""
        with suppress(TooFine):
            if not self.is_real(*forms):
                return super().reported(forms, is_printed)
        return (list(map(self._variable_for, forms)) if is_printed else []), 0

    def step_of_goal(self, form: Form, sign: int) -> int:
        """The variable to minimise."""
        (cost,) = self._define(True, [(self.b.true, weighted_sum([sign], [form]))])
        step = self.problem.new_variable(IntSet.between(-INFINITE_STEP, INFINITE_STEP))
        self.problem.add(kinds.RealCost(cost, step))
        self.reals.goals[step] = RealGoal(cost, sign)
        self._signs[cost].add(True)
        return step

    def extremum(self, kind: type[kinds.Minimum | kinds.Maximum], forms: Sequence[Form]) -> Form:
        with suppress(TooFine):
            if not self.is_real(*forms):
                return super().extremum(kind, forms)
        return self._define(kind is kinds.Maximum, [(self.b.true, form) for form in forms])

    def absolute(self, form: Form) -> Form:
        with suppress(TooFine):
            if not self.is_real(form):
                return super().absolute(form)
        opposite = weighted_sum([-1], [form])
        if self.greatest(form) <= 0 or self.greatest(opposite) <= 0:
            return opposite if self.greatest(form) <= 0 else form
        return self._define(True, [(self.b.true, form), (self.b.true, opposite)], least=0.0)

    def element(self, index: int, forms: Sequence[Form]) -> Form:
        with suppress(TooFine):
            if not self.is_real(*forms):
                return super().element(index, forms)
        self.b.member(index, IntSet.between(1, len(forms)))
        cases = [(self._test(index, k), form) for k, form in enumerate(forms, 1) if k in self.problem.domains[index]]
        return self._define(True, cases) if cases else {}

    def product(self, left: Form, right: Form) -> Form:
        with suppress(TooFine):
            if not self.is_real(left, right) or self.value_of(left) is not None or self.value_of(right) is not None:
                return super().product(left, right)
        for discrete, other in sorted([(left, right), (right, left)], key=lambda pair: self._cases(pair[0])):
            if not self.is_real(discrete) and self.extremes(discrete):
                return weighted_sum(discrete.values(), [self._times_integer(other, x) for x in discrete])
        raise Nonlinear(left, right)

    def finish(self) -> None:
        """Once all other constraints, the outputs and the goals are known."""
        operands = [operand for _, own in self.definitions.values() for operand in own]
        forms = [form for _, form in operands] + [excess for excess, _, _ in self._comparisons]
        used = [*[x for form in forms for x in form], *[boolean for boolean, _ in operands], *self.b.fixed]
        wanted = wanted_values(self.b, [result for _, _, result in self._comparisons], used) if self._bounds else {}
        for excess, relation, result in self._comparisons:
            for when in [wanted[result]] if result in wanted else [True, False]:
                if self.b.fixed.get(result, when) == when:
                    self._require(excess, relation if when else _NEGATIONS[relation], result, when)
            if result in wanted:
                self.reals.tests.append(RealTest(result, wanted[result], relation, _in_doubles(excess)))
        for x, (is_greatest, operands) in reversed(self.definitions.items()):
            for is_positive in sorted(self._signs[x]):
                self._bound_by_definition(x, 1 if is_positive else -1, is_greatest == is_positive, operands)
        self.problem.constraints += self._rows_but_bounds()
        for x, (is_greatest, operands) in self.definitions.items():
            sums = tuple([(boolean, _in_doubles(form)) for boolean, form in operands])
            self.reals.definitions.append(RealDefinition(x, is_greatest, sums))
        if self._bounds:
            self.problem.reals = self.reals
            self.reals.variables.update(self._bounds)
            self.problem.unsearched.update(self._bounds)

    def _require(self, excess: Form, relation: str, condition: int, when: bool) -> None:
        """The excess is in this relation to 0, wherever the Boolean has that value."""
        opposite = weighted_sum([-1], [excess])
        sides = [excess] if relation in ("le", "lt") else [opposite] if relation in ("ge", "gt") else [excess, opposite]
        if relation == "ne":
            sides = [side for side, other in zip(sides, sides[::-1]) if self.greatest(other) > 0] or sides[:1]
        if relation == "ne" and len(sides) > 1:
            apart = [self._implying(side, "strict") for side in sides]
            self.b.clause(*((apart, [condition]) if when else ([*apart, condition], [])))
            return
        for side in sides:
            self._add_row(side, "strict" if relation in ("lt", "gt", "ne") else "", condition, when)

    def _variable_for(self, form: Form) -> int:
        if list(form.values()) == [1] and self.is_real(form):
            return next(iter(form))
        key = frozenset(form.items())
        if key not in self._sums:
            (self._sums[key],) = self._define(True, [(self.b.true, form)])
        return self._sums[key]

    def _define(self, is_greatest: bool, operands: Operands, least: float = -inf) -> Form:
        require(bool(operands), "the array is empty")
        lows = [-float(self.greatest(weighted_sum([-1], [form]))) for _, form in operands]
        highs = [float(self.greatest(form)) for _, form in operands]
        is_choice = any(boolean != self.b.true for boolean, _ in operands)
        lo = max(least, (max if is_greatest and not is_choice else min)(lows))
        hi = (max if is_greatest or is_choice else min)(highs)
        defined = self.new_real(-_widened(-lo), _widened(hi))
        self.definitions[next(iter(defined))] = is_greatest, operands
        return defined

    def _bound_by_definition(self, x: int, sign: int, is_by_each: bool, operands: Operands) -> None:
        """From below if the sign is 1. A greatest is at least each operand, but at most just one of them."""
        excesses = [weighted_sum((sign, -sign), (form, {x: Fraction(1)})) for _, form in operands]
        if is_by_each or len(operands) == 1 or any(boolean != self.b.true for boolean, _ in operands):
            for (boolean, _), excess in zip(operands, excesses):
                self._add_row(excess, "defining", boolean, True)
        else:
            self.b.clause([self._implying(excess, "defining") for excess in excesses])

    def _implying(self, excess: Form, role: str) -> int:
        boolean = self.problem.new_variable()
        self._add_row(excess, role, boolean, True)
        return boolean

    def _add_row(self, excess: Form, role: str, condition: int, when: bool) -> None:
        """The excess is at most 0, wherever the Boolean has that value."""
        if self.b.fixed.get(condition, when) != when:
            return
        reals = {x: weight for x, weight in excess.items() if x in self._bounds}
        integers = {x: weight for x, weight in excess.items() if x not in reals and x != self.b.true}
        largest = max([abs(weight) for weight in reals.values()])
        scale = max(Fraction(LEAST_WEIGHT), min(largest, Fraction(GREATEST_WEIGHT))) / largest
        error, is_strict = self.error_of(excess), role == "strict"
        exact = ((-error if is_strict else error) - excess.get(self.b.true, 0)) * scale
        total = float(exact) if abs(exact) < 1e300 else 1e300 if exact > 0 else -1e300
        unit = max(
            Fraction(1), scale * min([abs(weight) for weight in reals.values()]), scale * largest / WEIGHTS_PER_MARGIN
        )
        total -= is_strict * max(MARGIN * float(unit), MARGIN_SHARE * abs(total))
        if total < REAL_LIMIT or self.greatest(excess) < inf:
            weights = [tuple([float(weight * scale) for weight in part.values()]) for part in (reals, integers)]
            conditions = () if condition in self.b.fixed else (condition,)
            arguments = tuple(reals), tuple(integers), conditions, weights[0], weights[1], total + 0.0
            self._rows.append(kinds.RealLinear(*arguments, when or not conditions, role))
            for x, weight in reals.items():
                self._signs[x].add(weight > 0)

    def _rows_but_bounds(self) -> Iterator[kinds.RealLinear]:
        """A row on one free variable narrows its domain. Bounds that cross stay rows, which have a tolerance."""
        unary = defaultdict(list)
        for row in self._rows:
            if len(row.reals) == 1 and not (row.integers or row.conditions or row.reals[0] in self.definitions):
                unary[row.reals[0]].append(row)
            else:
                yield row
        for x, rows in unary.items():
            lo = max([row.total / row.real_weights[0] for row in rows if row.real_weights[0] < 0], default=-inf)
            hi = min([row.total / row.real_weights[0] for row in rows if row.real_weights[0] > 0], default=inf)
            allowed = IntSet.between(code_of(lo), code_of(hi)) & self.problem.domains[x]
            if allowed and real_of(allowed.lo) < inf and real_of(allowed.hi) > -inf:
                self.problem.restrict(x, allowed)
            else:
                yield from rows

    def _test(self, x: int, value: int) -> int:
        """Whether the variable has the value."""
        if (x, value) not in self._tests:
            self._tests[x, value] = x if value == 1 and self.bounds(x) == (0, 1) else self.problem.new_variable()
            if self._tests[x, value] != x:
                self.b.member(x, IntSet.between(value, value), self._tests[x, value])
        return self._tests[x, value]

    def _cases(self, form: Form) -> int:
        return sum([len(self._lookups[x][1]) if x in self._lookups else self.problem.domains[x].size for x in form])

    def _times_integer(self, form: Form, x: int) -> Form:
        domain = self.problem.domains[x]
        if domain.single is not None:
            return weighted_sum([domain.single], [form])
        if x in self._lookups and len(self._lookups[x][1]) <= 4 * MOST_CASES:
            index, options = self._lookups[x]
            return self.element(index, [weighted_sum([option], [form]) for option in options])
        if domain.size <= MOST_CASES:
            return self._define(True, [(self._test(x, value), weighted_sum([value], [form])) for value in domain])
        if x not in self._bits:
            bits = {self.problem.new_variable(): 1 << k for k in range((domain.hi - domain.lo).bit_length())}
            self.b.linear([*bits.values(), -1], [*bits, x], "eq", -domain.lo)
            self._bits[x] = {self.b.true: Fraction(domain.lo)} | {bit: Fraction(w) for bit, w in bits.items()}
        return weighted_sum(self._bits[x].values(), [self._times_integer(form, bit) for bit in self._bits[x]])


def _widened(bound: float) -> float:
    """An upper one, with room for rounding where the tolerance leaves none."""
    return bound + abs(bound) * MARGIN_SHARE if 1e5 < abs(bound) < inf else bound


def _in_doubles(form: Form) -> WeightedSum:
    return tuple([(x, float(weight)) for x, weight in form.items()])


def bound_of(literal: float) -> float:
    """Of a free variable, without the rounding of the compiler's arithmetic."""
    if is_beside_zero(literal):
        return copysign(MARGIN, literal)
    return float(fraction_of(literal)) if abs(literal) < REAL_LIMIT else literal
