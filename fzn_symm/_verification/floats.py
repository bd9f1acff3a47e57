"""What the predicates on floats mean. Within the tolerance a comparison may go either way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import inf

from fzn_symm._engine.real_codes import real_of
from fzn_symm._flatzinc.model import Expression, Variable
from fzn_symm._typing import Any, NamedTuple
from fzn_symm._verification.truths import relation_of

# As a share of the size of the terms. Where floats are not exact, each comparison also has terms of the second size.
TOLERANCE, INEXACT_MAGNITUDE = 1e-9, 100.0
# A literal with more digits was worked out by the compiler, from terms that may have cancelled and are not in the
# FlatZinc. It is given this magnitude at least, which covers the simple numbers that the lowering may read it as.
TYPED_DIGITS, COMPUTED_MAGNITUDE = 12, 1e3


class Float(NamedTuple):
    value: float
    magnitude: float  # of the terms that it came from, which may have cancelled

    def __repr__(self) -> str:
        return repr(self.value)


# Whether a relation may be taken as true, and whether as false.
Verdict = tuple[bool, bool]


@lru_cache(4096)
def _literal(value: float) -> Float:
    digits = repr(abs(value)).partition("e")[0].replace(".", "").strip("0")
    return Float(value, max(abs(value), COMPUTED_MAGNITUDE if len(digits) > TYPED_DIGITS else 0.0))


def _sum(*terms: Float) -> Float:
    return Float(sum([term.value for term in terms]), sum([term.magnitude for term in terms]))


def _product(x: Float, y: Float) -> Float:
    return Float(x.value * y.value, x.magnitude * y.magnitude)


def _difference(x: Float, y: Float) -> Float:
    return Float(x.value - y.value, x.magnitude + y.magnitude)


def _excess(weights: list[Float], xs: list[Float], total: Float) -> Float:
    return _difference(_sum(*map(_product, weights, xs)), total)


def _quotient(x: Float, y: Float) -> Float | None:
    return Float(x.value / y.value, x.magnitude / abs(y.value) * y.magnitude / abs(y.value)) if y.value else None


def _extremum(pick: Callable[..., float], xs: list[Float]) -> Float:
    return Float(pick([x.value for x in xs]), max([x.magnitude for x in xs]))


def _element(index: Float, xs: list[Float]) -> Float | None:
    return xs[int(index.value) - 1] if 1 <= index.value <= len(xs) else None


def _compare(relation: str, excess: Float) -> Verdict:
    """With zero. What has overflowed to NaN decides nothing."""
    is_above, is_below = excess.value > TOLERANCE * excess.magnitude, excess.value < -TOLERANCE * excess.magnitude
    if relation in ("le", "lt"):
        return not is_above, not is_below
    may_be_zero = not (is_above or is_below)
    return (may_be_zero, True) if relation == "eq" else (True, may_be_zero)


def _within(x: Float, ends: list[Float]) -> Verdict:
    ranges = [
        (_compare("le", _difference(lo, x)), _compare("le", _difference(x, hi)))
        for lo, hi in zip(ends[::2], ends[1::2])
    ]
    return any(lo[0] and hi[0] for lo, hi in ranges), all(lo[1] or hi[1] for lo, hi in ranges)


def _comparisons(relation: str) -> dict[str, Callable[..., Verdict]]:
    return {
        f"float_{relation}": lambda x, y: _compare(relation, _difference(x, y)),
        f"float_lin_{relation}": lambda weights, xs, total: _compare(relation, _excess(weights, xs, total)),
    }


RELATIONS: dict[str, Callable[..., Verdict]] = {
    "float_dom": _within,
    "float_in": lambda x, lo, hi: _within(x, [lo, hi]),
    **{name: truth for relation in ("eq", "ne", "le", "lt") for name, truth in _comparisons(relation).items()},
}
# The place of the result, and its value from the other arguments, if it has one.
FUNCTIONS: dict[str, tuple[int, Callable[..., Float | None]]] = {
    "int2float": (1, lambda x: x),
    "float_plus": (2, _sum),
    "float_times": (2, _product),
    "float_div": (2, _quotient),
    "float_abs": (1, lambda x: Float(abs(x.value), x.magnitude)),
    "float_min": (2, lambda *xs: _extremum(min, list(xs))),
    "float_max": (2, lambda *xs: _extremum(max, list(xs))),
    "array_float_minimum": (0, lambda xs: _extremum(min, xs)),
    "array_float_maximum": (0, lambda xs: _extremum(max, xs)),
    "array_float_element": (2, _element),
    "array_var_float_element": (2, _element),
}


class FloatChecker:
    def __init__(
        self, constraints: list[tuple[str, tuple[Expression, ...]]], lowered: Any, read: Callable[[int], int]
    ) -> None:
        """`lowered` has each float variable as a weighted sum of a solution's values, in order of definition."""
        forms, self._reals, is_exact = lowered
        self._least = Float(0.0, 0.0 if is_exact else INEXACT_MAGNITUDE)
        self._constraints, self._read = constraints, read
        self._forms = {number: [(x, _nearest(w)) for x, w in form.items()] for number, form in forms.items()}
        self._floats: dict[int, Float] = {}
        rank = {number: k for k, number in enumerate(forms)}
        # An equation passes the magnitude of its terms on to its latest variable.
        self._equations = []
        for name, arguments in constraints:
            if name in FUNCTIONS or name in ("float_eq", "float_lin_eq"):
                if numbers := [v.number for v in _variables(arguments) if v.kind == "float"]:
                    latest = max(numbers, key=rank.__getitem__)
                    # A free real variable comes from no terms.
                    if name in FUNCTIONS or len(forms[latest]) > 1 or self._reals.isdisjoint(forms[latest]):
                        self._equations.append((latest, name, arguments))
        self._equations.sort(key=lambda equation: rank[equation[0]])

    def assign(self, solution: Any) -> None:
        for number, form in self._forms.items():
            terms = [weight * (real_of(solution[x]) if x in self._reals else solution[x]) for x, weight in form]
            self._floats[number] = Float(sum(terms), sum(map(abs, terms)))
        for number, name, arguments in self._equations:
            value, magnitude = self._floats[number]
            self._floats[number] = Float(value, max(magnitude, self._magnitude_from(number, name, arguments)))

    def violation(self) -> tuple[str, list[Any]] | None:
        for name, arguments in self._constraints:
            values = [self._value(argument) for argument in arguments]
            if not _holds(name, values, self._least):
                return name, values
        return None

    def equals(self, expression: Expression, claimed: float) -> bool:
        return _compare("eq", _difference(self._value(expression), _sum(Float(claimed, abs(claimed)), self._least)))[0]

    def _value(self, expression: Expression) -> Any:
        if type(expression) is list:
            return [self._value(cell) for cell in expression]
        if type(expression) is not Variable:
            return _literal(float(expression))
        if expression.kind == "float":
            return self._floats[expression.number]
        integer = self._read(expression.number)
        return Float(float(integer), float(abs(integer)))

    def _magnitude_from(self, number: int, name: str, arguments: tuple[Expression, ...]) -> float:
        values = [self._value(argument) for argument in arguments]
        if name in FUNCTIONS:
            result = _result(name, values)
            return result.magnitude if result else 0.0
        if name == "float_eq":
            return max(values[0].magnitude, values[1].magnitude)
        is_own = [type(x) is Variable and x.number == number for x in arguments[1]]
        weight = sum([w.value for w, own in zip(values[0], is_own) if own])
        others = [_product(w, x) for w, x, own in zip(values[0], values[1], is_own) if not own]
        return _sum(values[2], *others).magnitude / abs(weight) if weight else 0.0


def _holds(name: str, values: list[Any], least: Float) -> bool:
    """`least` is a zero whose magnitude every comparison has."""
    if name in FUNCTIONS:
        result = _result(name, values)
        return result is not None and _compare("eq", _difference(_sum(result, least), values[FUNCTIONS[name][0]]))[0]
    relation, is_reified, is_implied = relation_of(name, len(values))
    arguments, place = values[: len(values) - is_reified], 2 if "lin" in name else 0
    arguments[place] = _sum(arguments[place], least)
    may_hold, may_fail = RELATIONS[relation](*arguments)
    return may_hold if not is_reified or values[-1].value else may_fail or is_implied


def _result(name: str, values: list[Any]) -> Float | None:
    place, function = FUNCTIONS[name]
    return function(*values[:place], *values[place + 1 :])


def _variables(arguments: tuple[Expression, ...]) -> Iterator[Variable]:
    for argument in arguments:
        yield from [cell for cell in (argument if type(argument) is list else [argument]) if type(cell) is Variable]


def _nearest(weight: Any) -> float:
    try:
        return float(weight)
    except OverflowError:
        return inf
