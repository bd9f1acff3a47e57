"""Rounds forms to decimals where their fractions do not fit in 64 bits, and keeps count of the error."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, inf, log10

from fzn_symm._engine.constants import MAX_INT
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.floats.forms import MAX_WEIGHT, Form, Forms, TooFine, denominator_of, weighted_sum
from fzn_symm._problem.floats.literals import SIMPLE, SLIGHT, is_irrational

# The digits that the least weight or constant keeps. More would make costs too large for the relaxation.
DIGITS, PRINTED_DIGITS = 10, 13
# Larger ones keep as many decimals as this one, if they fit. A form that gets neither its digits nor the second's
# decimals is not rounded.
LARGE, LEAST_DECIMALS = 100, 10
# A factor is split into two digits of this base, whose products fit.
BASE = 2 * 10**9
ONE = Fraction(1)
# What the reading of irrational constants can add to a comparison, as a share of its terms, and at most.
NOISE, MOST_NOISE = Fraction(4, 10**10), Fraction(4, 10**8)


class RoundedForms(Forms):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.has_irrationals = False  # among the model's constants
        self.errors: dict[int, Fraction] = {}  # by variable: how far it may be from what it stands for
        self._lookups: dict[int, tuple[int, list[Fraction]]] = {}  # by result: the index, and the result's options
        self._least_products: dict[frozenset[tuple[int, Fraction]], Fraction] = {}

    def error_of(self, form: Form) -> Fraction:
        return sum([abs(weight) * self.errors[x] for x, weight in form.items() if x in self.errors], Fraction(0))

    def numerator(self, form: Form, denominator: int, fresh: bool = False) -> int:
        return self._with_error(super().numerator(form, denominator, fresh), self.error_of(form) * denominator)

    def compare(self, form: Form, relation: str, limit: float, result: int | None = None) -> None:
        """What may be equal counts as equal."""
        error = self.error_of(form)
        if self.has_irrationals and (denominator_of(form) > SIMPLE or is_irrational(limit)) and self.extremes(form):
            size = sum([abs(weight) * self.size(x) for x, weight in form.items()])
            reach = Fraction(min(size, abs(limit)))
            error += min(NOISE * (size if denominator_of(form) > SIMPLE else reach), MOST_NOISE + 10 * SLIGHT * reach)
        if not error:
            super().compare(form, relation, limit, result)
        elif relation in ("le", "lt"):
            shifted = weighted_sum((1, -error if relation == "le" else error), (form, self.constant(1.0)))
            super().compare(shifted, relation, limit, result)
        else:
            sides = [self.problem.new_variable(), self.problem.new_variable()]
            self.compare(form, "le", limit, sides[0])
            self.compare(weighted_sum([-1], [form]), "le", -limit, sides[1])
            self.combine_sides(sides, relation, result)

    def reported(self, forms: Sequence[Form], is_printed: bool) -> tuple[list[int], int]:
        if denominator_of(*forms) > MAX_INT or not self._fit_together(forms):
            forms = self._rounded(forms, PRINTED_DIGITS if is_printed else DIGITS, inf)[0]
        return super().reported(forms, is_printed)

    def element(self, index: int, forms: Sequence[Form]) -> Form:
        chosen = super().element(index, forms)
        values = [self.value_of(form) for form in forms]
        for x, weight in chosen.items() if None not in values else ():
            self._lookups[x] = index, [(value or 0) / weight for value in values]
        return chosen

    def absolute(self, form: Form) -> Form:
        (form,), error = self._fitting([form])
        return self._inheriting(super().absolute(form), error)

    def product(self, left: Form, right: Form) -> Form:
        if self.value_of(left) is not None or self.value_of(right) is not None:
            return super().product(left, right)
        least = self._least_size(left) * self._least_size(right)
        ((left,), _), ((right,), _) = self._fitting([left]), self._fitting([right])
        sizes = [max([abs(end) for end in self.extremes(form) or [Fraction(0)]]) for form in (left, right)]
        errors = self.error_of(left), self.error_of(right)
        if any(errors) and not all(sizes):
            raise TooFine
        if sizes[0] * sizes[1] * denominator_of(left) * denominator_of(right) > MAX_INT:
            left, right = self._digits(left), self._digits(right)
            pairs = [(x, y, v * w) for x, v in left.items() for y, w in right.items()]
            parts = [weighted_sum([w], [Forms.product(self, {x: ONE}, {y: ONE})]) for x, y, w in pairs]
        else:
            parts = [super().product(left, right)]
        self._inheriting(parts[0], errors[0] * (sizes[1] + errors[1]) + errors[1] * sizes[0])
        result = weighted_sum([1] * len(parts), parts)
        self._least_products[frozenset(result.items())] = least
        return result

    def alike(self, forms: Sequence[Form]) -> tuple[tuple[int, ...], int, int]:
        forms, error = self._fitting(forms)
        xs, result, denominator = super().alike(forms)
        return xs, self._with_error(result, error * denominator), denominator

    def _with_error(self, x: int, error: Fraction) -> int:
        if error and x not in self.b.fixed:
            self.errors[x] = max(error, self.errors.get(x, error))
        return x

    def _inheriting(self, result: Form, error: Fraction) -> Form:
        """The result is one new variable."""
        for x, weight in result.items():
            self._with_error(x, error / abs(weight))
        return result

    def _fit_together(self, forms: Sequence[Form]) -> bool:
        denominator = denominator_of(*forms)
        return all(self.fits(form, denominator) for form in forms)

    def _fitting(self, forms: Sequence[Form]) -> tuple[Sequence[Form], Fraction]:
        """Forms that fit over one denominator, and their greatest error."""
        if self._fit_together(forms):
            return forms, max(map(self.error_of, forms), default=Fraction(0))
        return self._rounded(forms, DIGITS, MOST_NOISE / 100)

    def _rounded(self, forms: Sequence[Form], digits: int, most_error: float | Fraction) -> tuple[list[Form], Fraction]:
        """A weight is simply rounded only if its variable cannot make that error larger than the given one."""
        ends = [self.extremes(form) for form in forms]
        if None in ends:
            raise TooFine
        size = max([sum([abs(w) * max(self.size(x), 1) for x, w in form.items()], Fraction(0)) for form in forms])
        least = min([self._least_size(form) for form in forms if form])
        wanted, most = digits - floor(_log10(min(least, Fraction(LARGE)))), min(floor(17.5 - _log10(size)), 18)
        if most < max(0, min(DIGITS - floor(_log10(least)), LEAST_DECIMALS)):
            raise TooFine
        scale = 10 ** min(wanted, most)
        found = [self._scaled(form, scale, most_error * scale) for form in forms]
        return [self.of_integer(x, scale) for x, _ in found], max([error for _, error in found]) / scale

    def _least_size(self, form: Form) -> Fraction:
        """Of its values, or of what one of its terms can add, other than 0."""
        options = [(weight, self._lookups[x][1] if x in self._lookups else [1]) for x, weight in form.items()]
        by_terms = min(
            [abs(weight * option) for weight, own in options for option in own if option], default=Fraction(1)
        )
        lo, hi = self.extremes(form) or (0, 0)
        return Fraction(max(by_terms, lo, -hi, self._least_products.get(frozenset(form.items()), 0)))

    def _scaled(self, form: Form, scale: int, most_error: float | Fraction) -> tuple[int, Fraction]:
        """A variable for the form times the scale, and its error."""
        terms, error = [], self.error_of(form) * scale
        for x, weight in form.items():
            term, added = self._scaled_term(x, weight * scale, most_error)
            terms.append(term)
            error += added
        whole = weighted_sum([1] * len(terms), terms)
        return self._with_error(Forms.numerator(self, whole, 1, fresh=True), error), error

    def _scaled_term(self, x: int, weight: Fraction, most_error: float | Fraction) -> tuple[Form, Fraction]:
        error = abs(weight - round(weight)) * self.size(x)
        if error <= 1 or (abs(weight) >= 10**DIGITS and error <= most_error and x not in self._lookups):
            return {x: Fraction(round(weight))}, error
        if x in self._lookups:
            index, options = self._lookups[x]
            constants = [self.of_integer(self.b.constant(round(weight * option))) for option in options]
            return Forms.element(self, index, constants), Fraction(1, 2)
        divisor = MAX_WEIGHT // ceil(abs(weight))
        return {self._quotient(x, round(weight * divisor), divisor)[0]: Fraction(1)}, 1 + Fraction(
            self.size(x), divisor
        )

    def _quotient(self, x: int, factor: int, divisor: int) -> tuple[int, int]:
        """Of x times the factor, rounded down; and the remainder."""
        ends = sorted([factor * end // divisor for end in (self.problem.domains[x].lo, self.problem.domains[x].hi)])
        quotient = self.problem.new_variable(IntSet.between(*ends))
        remainder = self.problem.new_variable(IntSet.between(0, divisor - 1))
        self.b.linear((factor, -divisor, -1), (x, quotient, remainder), "eq", 0)
        return quotient, remainder

    def _digits(self, form: Form) -> Form:
        """The same, on variables that are within the base."""
        denominator = denominator_of(form)
        x = self.numerator(form, denominator)
        if self.size(x) <= BASE:
            return {x: Fraction(1, denominator)}
        high, low = self._quotient(x, 1, BASE)
        return {high: Fraction(BASE, denominator), low: Fraction(1, denominator)}


def _log10(value: Fraction) -> float:
    """A fraction may be too small for a float."""
    return log10(value.numerator) - log10(value.denominator)
