"""Which values a definition can give to its variable, and which it gives in a solution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from math import prod

from fzn_symm._flatzinc.intset import EMPTY, UNBOUNDED, IntSet
from fzn_symm._problem.constraint import scope_of
from fzn_symm._problem.kinds import (
    Absolute,
    And,
    Count,
    Element,
    Linear,
    Lookup,
    Maximum,
    Member,
    Minimum,
    NValue,
    Or,
    Times,
)
from fzn_symm._typing import Any

# Each takes the values of a definition's other variables, in the order of its arguments.
_FUNCTIONS: dict[type, Callable[[list[int]], int]] = {
    Maximum: max,
    Minimum: min,
    Times: prod,
    Absolute: lambda inputs: abs(inputs[0]),
    Count: lambda inputs: inputs[:-1].count(inputs[-1]),
    NValue: lambda inputs: len(set(inputs)),
}


def covers_image(x: int, constraint: Any, domains: list[IntSet]) -> bool:
    """Whether x, which occurs once in it, has a value that satisfies the constraint whatever the others take."""
    kind = type(constraint)
    if kind is Linear and constraint.relation == "eq" and not constraint.results:
        solved = solved_for(x, constraint)
        image = solved and sum_range(*solved, domains)
    elif kind.defines_totally and constraint.variables(kind.defines) == [x]:
        image = _image(constraint, domains)
    else:
        return False
    return image is not None and is_bounded(image) and not image - domains[x]


def defined_value(x: int, definition: Any, values: Sequence[int]) -> int:
    """The value of x in a constraint for which `covers_image` holds."""
    kind = type(definition)
    if kind is Linear:
        xs, results, weights, relation, total, _ = definition
        rest = total - sum([weight * values[y] for y, weight in zip(xs, weights) if y != x])
        if not results:
            return int(rest * weights[xs.index(x)])
        return int(rest >= 0 if relation == "le" else (rest == 0) == (relation == "eq"))
    if kind is Or or kind is And:
        literals = [values[y] for y in definition.positive] + [1 - values[y] for y in definition.negative]
        return int(any(literals) if kind is Or else all(literals))
    if kind is Element or kind is Lookup:
        option: int = definition.options[values[definition.selector] - definition.first]
        return option if kind is Lookup else values[option]
    inputs = [values[y] for y in scope_of(definition) if y != x]
    return int(inputs[0] in definition.values) if kind is Member else _FUNCTIONS[kind](inputs)


def solved_for(x: int, equation: Linear) -> tuple[tuple[int, ...], tuple[int, ...], int] | None:
    """The variables, weights and constant of the sum that x equals; None unless its own weight is 1 or -1."""
    at = equation.xs.index(x)
    sign = equation.weights[at]
    if abs(sign) != 1:
        return None
    weights = tuple([-sign * weight for weight in equation.weights[:at] + equation.weights[at + 1 :]])
    return equation.xs[:at] + equation.xs[at + 1 :], weights, sign * equation.total


def sum_range(xs: Sequence[int], weights: Sequence[int], constant: int, domains: list[IntSet]) -> IntSet | None:
    """None if some variable is unbounded."""
    if not all(is_bounded(domains[x]) for x in xs):
        return None
    terms = [sorted([weight * domains[x].lo, weight * domains[x].hi]) for x, weight in zip(xs, weights)]
    return IntSet.between(constant + sum([lo for lo, _ in terms]), constant + sum([hi for _, hi in terms]))


def is_bounded(values: IntSet) -> bool:
    return not values or (-UNBOUNDED < values.lo and values.hi < UNBOUNDED)


def _union(domains: Sequence[IntSet]) -> IntSet:
    return EMPTY | IntSet(tuple({run for domain in domains for run in domain.ranges}))


def _image(definition: Any, domains: list[IntSet]) -> IntSet | None:
    """At least the values that it can give; None if they are not known."""
    kind = type(definition)
    if kind in (Member, And, Or) or kind.defines == "results":
        return IntSet.between(0, 1)
    if kind is Maximum or kind is Minimum:
        extreme, inputs = max if kind is Maximum else min, [domains[x] for x in definition.xs]
        return _union(inputs) & IntSet.between(extreme([d.lo for d in inputs]), extreme([d.hi for d in inputs]))
    if kind is Times:
        a, b = (domains[x] for x in definition.factors)
        corners = [v * w for v in (a.lo, a.hi) for w in (b.lo, b.hi)]
        return IntSet.between(min(corners), max(corners))
    if kind is Absolute:
        lo, hi = domains[definition.x].lo, domains[definition.x].hi
        return IntSet.between(max(lo, -hi, 0), max(hi, -lo))
    if kind is Count:
        wanted = domains[definition.value]
        counts = Counter([domains[x].ranges for x in definition.xs])
        sure = counts[wanted.ranges] if wanted.single is not None else 0
        return IntSet.between(sure, sum([count for ranges, count in counts.items() if IntSet(ranges) & wanted]))
    if kind is NValue:
        most = min(len(definition.xs), _union([domains[x] for x in definition.xs]).size)
        return IntSet.between(min(1, most), most)
    if kind is Element or kind is Lookup:
        options = [definition.options[at - definition.first] for at in domains[definition.selector]]
        return IntSet.of(options) if kind is Lookup else _union([domains[x] for x in options])
    return None
