"""Tells the bounds that the compiler worked out for a float from those that the modeller asked for.

Both arrive as the variable's domain. The compiler's say nothing new, and their rounding can cut off the extreme value,
so they must not be posted. They are known by repeating its interval arithmetic on the domains of the inputs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf, isfinite

from fzn_symm._flatzinc.model import Expression, Variable
from fzn_symm._problem.floats.literals import is_beside_zero, significant_digits

Interval = tuple[float, float]

# Relative errors: of printing the operands and the result, and of one operation.
PRINTING, OPERATION = 2e-15, 2e-16
# A rounding error leaves more digits than this, unless the number is too large to show it.
SHORT_DIGITS, LARGE = 10, 1e11
EXACT_WHOLE_NUMBERS = 1e15


def _product(x: Interval, y: Interval) -> Interval:
    corners = [a * b if a and b else 0.0 for a in x for b in y]
    return min(corners), max(corners)


def _each_end(pick: Callable[[Sequence[float]], float], xs: Sequence[Interval]) -> Interval:
    return pick([lo for lo, _ in xs]), pick([hi for _, hi in xs])


# The terms whose sum is a function's result.
_TERMS: dict[str, Callable[..., list[Interval]]] = {
    "float_plus": lambda x, y: [x, y],
    "float_times": lambda x, y: [_product(x, y)],
    "float_div": lambda x, y: [_product(x, (1 / y[1], 1 / y[0])) if y[0] * y[1] > 0 else (-inf, inf)],
    "float_abs": lambda x: [(max(x[0], -x[1], 0.0), max(-x[0], x[1]))],
    "float_min": lambda *xs: [_each_end(min, xs)],
    "float_max": lambda *xs: [_each_end(max, xs)],
    "array_float_minimum": lambda *xs: [_each_end(min, xs)],
    "array_float_maximum": lambda *xs: [_each_end(max, xs)],
    "array_float_element": lambda *xs: [(min(lo for lo, _ in xs), max(hi for _, hi in xs))],
}
_TERMS["array_var_float_element"] = _TERMS["array_float_element"]


class InferredBounds:
    """Each variable has one definition, from earlier ones, so no bound is dropped on the strength of itself."""

    def __init__(self) -> None:
        self._declared: dict[Variable, Interval] = {}
        self._terms: dict[Variable, list[Interval]] = {}

    def declare(self, variable: Expression, ends: Sequence[float]) -> None:
        if type(variable) is Variable and ends:
            lo, hi = self.interval(variable)
            self._declared[variable] = max(lo, min(ends)), min(hi, max(ends))

    def define_by_function(self, variable: Variable, name: str, inputs: Sequence[Expression]) -> None:
        if name in _TERMS:
            self._terms[variable] = _TERMS[name](*map(self.interval, inputs))

    def define_by_sum(self, variable: Variable, terms: Sequence[tuple[float, Expression]]) -> None:
        self._terms[variable] = [_product((weight, weight), self.interval(x)) for weight, x in terms]

    def explain(self, variable: Expression, sign: int, limit: float) -> bool:
        """Whether `sign * variable <= limit` follows from the inputs' domains, but for rounding."""
        is_short = significant_digits(limit) <= SHORT_DIGITS and abs(limit) < LARGE
        if variable not in self._terms or is_short or is_beside_zero(limit):
            return False
        ends = [hi if sign > 0 else -lo for lo, hi in self._terms[variable]]
        size = sum(map(abs, ends))
        error = size * (PRINTING + OPERATION * len(ends))
        return isfinite(size) and sum(ends) <= limit + (min(error, 0.5) if size < EXACT_WHOLE_NUMBERS else error)

    def interval(self, value: Expression) -> Interval:
        return self._declared.get(value, (-inf, inf)) if type(value) is Variable else (float(value), float(value))
