"""Arithmetic on linear forms with fractional weights, and their constraints in integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor, gcd, inf, lcm

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import ALL_INTEGERS, IntSet
from fzn_symm._flatzinc.model import require
from fzn_symm._problem import kinds
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.floats.literals import fraction_of, limit_of

# The weight of each integer variable. The constant term is the weight of the variable that is always 1.
Form = dict[int, Fraction]

# A longer form gets a variable of its own, so that its uses do not each repeat it.
MAX_REPEATED_TERMS = 4
MAX_WEIGHT = 1 << 60
DIGIT = 1 << 30


class TooFine(Exception):
    """The fractions need a common denominator that is too large for 64-bit integers."""


def weighted_sum(weights: Iterable[Fraction | int], forms: Iterable[Form]) -> Form:
    total: Form = defaultdict(Fraction)
    for weight, form in zip(weights, forms):
        for x, inner in form.items():
            total[x] += weight * inner
    return {x: weight for x, weight in total.items() if weight}


def denominator_of(*forms: Form) -> int:
    return lcm(*[weight.denominator for form in forms for weight in form.values()])


class Forms:
    def __init__(self, builder: Builder) -> None:
        self.b, self.problem = builder, builder.problem
        self._numerators: dict[frozenset[tuple[int, int]], int] = {}

    def constant(self, value: float) -> Form:
        return {self.b.true: fraction_of(value)} if value else {}

    def of_integer(self, x: int, denominator: int = 1) -> Form:
        if x in self.b.fixed:
            return weighted_sum([Fraction(self.b.fixed[x], denominator)], [self.constant(1.0)])
        return {x: Fraction(1, denominator)}

    def value_of(self, form: Form) -> Fraction | None:
        """If it is constant."""
        return form.get(self.b.true, Fraction(0)) if form.keys() <= {self.b.true} else None

    def bounds(self, x: int) -> tuple[float, float]:
        domain = self.problem.domains[x]
        return domain.lo if domain.lo >= -MAX_INT else -inf, domain.hi if domain.hi <= MAX_INT else inf

    def greatest(self, form: Form) -> Fraction | float:
        ends = [self.bounds(x)[weight > 0] for x, weight in form.items()]
        if inf in ends or -inf in ends:
            return inf
        return sum([weight * Fraction(end) for weight, end in zip(form.values(), ends) if end], Fraction(0))

    def extremes(self, form: Form) -> tuple[Fraction, Fraction] | None:
        """Of one on integers; None if a variable has no bound."""
        lo = hi = Fraction(0)
        for x, weight in form.items():
            domain = self.problem.domains[x]
            if domain.lo < -MAX_INT or domain.hi > MAX_INT:
                return None
            ends = sorted((weight * domain.lo, weight * domain.hi))
            lo, hi = lo + ends[0], hi + ends[1]
        return lo, hi

    def fits(self, form: Form, denominator: int) -> bool:
        """Whether the form times `denominator` can be a variable."""
        sizes = [*(self.extremes(form) or ()), *form.values()]
        return max(map(abs, sizes), default=0) * denominator <= MAX_INT

    def numerator(self, form: Form, denominator: int, fresh: bool = False) -> int:
        """The variable that equals the form times `denominator`, which is a multiple of its own."""
        if not self.fits(form, denominator):
            raise TooFine
        terms = {x: int(weight * denominator) for x, weight in form.items()}
        if self.value_of(form) is not None:
            return self.b.constant(terms.get(self.b.true, 0))
        if list(terms.values()) == [1] and not fresh:
            return next(iter(terms))
        key = frozenset(terms.items())
        if key not in self._numerators:
            ends = self.extremes(form)
            domain = IntSet.between(*[int(end * denominator) for end in ends]) if ends else ALL_INTEGERS
            x = self._numerators[key] = self.problem.new_variable(domain)
            self.b.linear([*terms.values(), -1], [*terms, x], "eq", 0)
        return self._numerators[key]

    def shortened(self, form: Form) -> Form:
        denominator = denominator_of(form)
        if len(form) <= MAX_REPEATED_TERMS or not self.extremes(form) or not self.fits(form, denominator):
            return form
        return self.of_integer(self.numerator(form, denominator), denominator)

    def reported(self, forms: Sequence[Form], is_printed: bool) -> tuple[list[int], int]:
        """For an output or a goal: numerators, and their denominator."""
        denominator = denominator_of(*forms)
        return [self.numerator(form, denominator, fresh=True) for form in forms], denominator

    def compare(self, form: Form, relation: str, limit: float, result: int | None = None) -> None:
        """The form is "le", "lt", "eq" or "ne" to `limit`."""
        denominator = denominator_of(form)
        terms = {x: int(weight * denominator) for x, weight in form.items()}
        total = limit_of(limit, denominator) * denominator - terms.pop(self.b.true, 0)
        divisor = gcd(*terms.values()) or 1
        terms, total = {x: weight // divisor for x, weight in terms.items()}, total / divisor
        # A limit such as 1e300 says no more than one that is just out of reach.
        reach = 1 + sum(abs(weight) * self.size(x) for x, weight in terms.items())
        total = max(Fraction(-reach), min(total, Fraction(reach)))
        if relation in ("le", "lt"):
            self._at_most(terms, floor(total) if relation == "le" else ceil(total) - 1, result)
        elif total.denominator > 1:
            self.b.linear((), (), relation, 1, result)
        elif max(map(abs, terms.values()), default=0) <= MAX_WEIGHT:
            self.b.linear(list(terms.values()), list(terms), relation, int(total), result)
        else:
            sides = [self.problem.new_variable(), self.problem.new_variable()]
            for sign, side in zip((1, -1), sides):
                self._at_most({x: sign * weight for x, weight in terms.items()}, sign * int(total), side)
            self.combine_sides(sides, relation, result)

    def combine_sides(self, sides: Sequence[int], relation: str, result: int | None) -> None:
        """For "eq" or "ne", from the Booleans for at most and at least."""
        if relation == "eq":
            self.b.conjunction(sides, (), result)
        else:
            self.b.disjunction((), sides, result)

    def size(self, x: int) -> int:
        return max(-self.problem.domains[x].lo, self.problem.domains[x].hi)

    def _at_most(self, terms: dict[int, int], total: int, result: int | None) -> None:
        """Weights that are too long lose their last digit to a carry, rounded up, as in long addition."""
        while max(map(abs, terms.values()), default=0) > MAX_WEIGHT:
            digits = {x: weight % DIGIT for x, weight in terms.items() if weight % DIGIT}
            reach = 1 + sum(digit * self.size(x) for x, digit in digits.items()) // DIGIT + 1
            carry = self.problem.new_variable(IntSet.between(-reach, reach))
            rest = self.problem.new_variable(IntSet.between(0, DIGIT - 1))
            self.b.linear([*digits.values(), 1, -DIGIT], [*digits, rest, carry], "eq", total % DIGIT)
            terms, total = {**{x: weight // DIGIT for x, weight in terms.items()}, carry: 1}, total // DIGIT
        self.b.linear(list(terms.values()), list(terms), "le", total, result)

    def _result(self, lo: int, hi: int) -> int:
        return self.problem.new_variable(IntSet.between(lo, hi))

    def alike(self, forms: Sequence[Form]) -> tuple[tuple[int, ...], int, int]:
        """Numerators over one denominator, a new variable that can take the value of any, and the denominator."""
        require(bool(forms), "the array is empty")
        denominator = denominator_of(*forms)
        xs = tuple(self.numerator(form, denominator) for form in forms)
        domains = [self.problem.domains[x] for x in xs]
        return xs, self._result(min(d.lo for d in domains), max(d.hi for d in domains)), denominator

    def extremum(self, kind: type[kinds.Minimum | kinds.Maximum], forms: Sequence[Form]) -> Form:
        xs, result, denominator = self.alike(forms)
        self.problem.add(kind(tuple(dict.fromkeys(xs)), result))
        return self.of_integer(result, denominator)

    def element(self, index: int, forms: Sequence[Form]) -> Form:
        xs, result, denominator = self.alike(forms)
        self.b.element(index, 1, xs, result)
        return self.of_integer(result, denominator)

    def absolute(self, form: Form) -> Form:
        denominator = denominator_of(form)
        x = self.numerator(form, denominator)
        result = self._result(0, self.size(x))
        self.problem.add(kinds.Absolute(x, result))
        return self.of_integer(result, denominator)

    def product(self, left: Form, right: Form) -> Form:
        for factor, other in ((self.value_of(left), right), (self.value_of(right), left)):
            if factor is not None:
                return weighted_sum([factor], [other])
        x, y = self.numerator(left, denominator_of(left)), self.numerator(right, denominator_of(right))
        first, second = self.problem.domains[x], self.problem.domains[y]
        corners = [a * b for a in (first.lo, first.hi) for b in (second.lo, second.hi)]
        is_bounded = max(self.size(x), self.size(y)) <= MAX_INT
        if is_bounded and max(map(abs, corners)) > MAX_INT:
            raise TooFine
        result = self._result(min(corners), max(corners)) if is_bounded else self.problem.new_variable(ALL_INTEGERS)
        self.problem.add(kinds.Times((x, y), result))
        return self.of_integer(result, denominator_of(left) * denominator_of(right))

    def quotient(self, dividend: Form, divisor: Form) -> Form:
        value = self.value_of(divisor)
        require(value is not None, "symm cannot divide floats by a variable; multiply both sides by the divisor")
        if not value:
            self.problem.unsatisfiable = True
            return {}
        return weighted_sum([1 / value], [dividend])
