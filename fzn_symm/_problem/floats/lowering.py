"""Gives each float variable a form, from the constraint that defines it, and posts the other float constraints."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import inf, isfinite

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import Expression, ItemError, Model, Output, Variable, kind_of, require
from fzn_symm._problem import kinds
from fzn_symm._problem.floats.forms import MAX_ROUNDING, Form, Forms, weighted_sum
from fzn_symm._problem.floats.inferred_bounds import InferredBounds
from fzn_symm._problem.floats.literals import SLIGHT, are_neighbours, computed_digits, fraction_of, is_residue
from fzn_symm._problem.problem import Shown
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any

Item = tuple[str, tuple[Expression, ...], str, int]

# Of a term, as a share of the least weight beside it.
NEGLIGIBLE = 1e-5
_ADVICE = "or use a solver with floats (--solver gecode)"
# Signatures as in `predicates.py`, where `f` is a float. `=` is the result, of the function beside it.
_FUNCTIONS: dict[str, tuple[str, Callable[..., Form]]] = {
    "int2float": ("i =", Forms.of_integer),
    "float_plus": ("f f =", lambda _, x, y: weighted_sum((1, 1), (x, y))),
    "float_times": ("f f =", Forms.product),
    "float_div": ("f f =", Forms.quotient),
    "float_abs": ("f =", Forms.absolute),
    "float_min": ("f f =", lambda forms, *xs: forms.extremum(kinds.Minimum, xs)),
    "float_max": ("f f =", lambda forms, *xs: forms.extremum(kinds.Maximum, xs)),
    "array_float_minimum": ("= [f]", lambda forms, xs: forms.extremum(kinds.Minimum, xs)),
    "array_float_maximum": ("= [f]", lambda forms, xs: forms.extremum(kinds.Maximum, xs)),
    "array_float_element": ("i [f] =", Forms.element),
    "array_var_float_element": ("i [f] =", Forms.element),
}
_COMPARISONS = {
    f"float_{linear}{relation}{reified}": (relation, signature + " b" * bool(reified))
    for relation in ("eq", "ne", "le", "lt")
    for linear, signature in (("", "f f"), ("lin_", "[F] [f] F"))
    for reified in ("", "_reif")
}
_RANGES = {"float_dom": "f [F]", "float_in": "f F F", "float_in_reif": "f F F b"}


class Floats:
    def __init__(self, model: Model, terms: Terms) -> None:
        self.model, self.terms, self.forms = model, terms, Forms(terms.builder)
        self._known: dict[Variable, Form] = {}
        self._inferred = InferredBounds()

    def lower(self, items: Sequence[Item]) -> None:
        """An item waits until its inputs have forms, or if it is an equation, all its variables but one."""
        inputs = [self._located(item, self._inputs) for item in items]
        for name, arguments, *_ in items:
            if name == "float_dom":
                self._inferred.declare(*arguments)
        missing = [len(needed) - (item[0] in ("float_eq", "float_lin_eq")) for item, needed in zip(items, inputs)]
        waiting: dict[Variable, list[int]] = defaultdict(list)
        for k, needed in enumerate(inputs):
            for variable in needed:
                waiting[variable].append(k)
        ready = deque(k for k, count in enumerate(missing) if count <= 0)
        listed = (item for item in items if item[0] == "float_dom" and item[1][1][::2] == item[1][1][1::2])
        while ready or (item := next(listed, None)):
            defined = self._located(items[ready.popleft()], self._post) if ready else self._located(item, self._choose)
            for k in waiting.pop(defined, ()):
                missing[k] -= 1
                if missing[k] == 0:
                    ready.append(k)
        self._refuse_undefined()

    def forms_by_number(self) -> dict[int, Form]:
        """In order of definition."""
        return {variable.number: form for variable, form in self._known.items()}

    def shown(self, output: Output) -> Shown:
        numerators, denominator, _ = self.forms.reported([self._form(value) for value in output.values])
        return Shown(*output[:3], numerators, denominator)

    def goal(self, value: Any) -> tuple[int, int]:
        """A variable for its numerator, and its denominator."""
        problem = self.terms.problem
        numerators, denominator, is_exact = self.forms.reported([self._form(value)])
        if not is_exact:
            error = f"{float(MAX_ROUNDING):.0e}"
            problem.warnings.append(f"the objective's weights are rounded, each by less than {error} of its size")
        return numerators[0], denominator

    def _located(self, item: Any, action: Callable[..., Any]) -> Any:
        name, arguments, _, offset = item
        try:
            return action(name, arguments)
        except ItemError as error:
            raise self.model.error(offset, f"{name}: {error}") from None

    def _inputs(self, name: str, arguments: tuple[Expression, ...]) -> list[Variable]:
        """The float variables but for a function's result. Checks the arguments' types."""
        words = _signature(name)
        require(len(words) == len(arguments), f"expected {len(words)} arguments, found {len(arguments)}")
        found = []
        for word, argument in zip(words, arguments):
            require(("[" in word) == (type(argument) is list), f"an argument has type {kind_of(argument)}")
            for value in () if word in ("i", "b") else argument if "[" in word else [argument]:
                is_variable = type(value) is Variable and value.kind == "float" and "F" not in word
                require(is_variable or type(value) in (int, float), f"expected a float, found type {kind_of(value)}")
                found += [value] * (is_variable and word != "=")
        if "lin" in name:
            require(len(arguments[0]) == len(arguments[1]), "the arrays must have the same length")
        return list(dict.fromkeys(found))

    def _form(self, value: Expression) -> Form:
        return self._known[value] if type(value) is Variable else self.forms.constant(float(value))

    def _converted(self, words: list[str], arguments: tuple[Expression, ...]) -> Iterator[Any]:
        for word, argument in zip(words, arguments):
            if word in ("i", "b"):
                yield self.terms.converters[word](argument)
            elif word in ("f", "[f]"):
                yield self._form(argument) if word == "f" else list(map(self._form, argument))
            elif word != "=":
                yield argument

    def _post(self, name: str, arguments: tuple[Expression, ...]) -> Variable | None:
        """Returns the variable that this defines."""
        words = _signature(name)
        if name in _FUNCTIONS:
            return self._post_function(name, arguments)
        result = self.terms.boolean(arguments[-1]) if words[-1] == "b" else None
        if name in _RANGES:
            self._confine(arguments[0], arguments[1] if name == "float_dom" else arguments[1:3], result)
            return None
        weights, xs, limit = arguments[:3] if "lin" in name else ((1, -1), arguments[:2], 0)
        if "lin" not in name and type(xs[1]) is not Variable:
            weights, xs, limit = (1,), xs[:1], xs[1]
        elif "lin" not in name and type(xs[0]) is not Variable:
            weights, xs, limit = (-1,), xs[1:], -xs[0]
        unknown = next((x for x in xs if type(x) is Variable and x not in self._known), None)
        known = [(float(weight), x) for weight, x in zip(weights, xs) if x is not unknown]
        own_weights = [float(weight) for weight, x in zip(weights, xs) if x is unknown]
        own_weight = sum(map(fraction_of, own_weights), Fraction(0))
        if unknown is not None and own_weight:
            terms = [*known, (-float(limit), 1.0)]
            divisor = -(sum(own_weights) or float(own_weight))
            self._inferred.define_by_sum(unknown, [(weight / divisor, x) for weight, x in terms])
            return self._equate(unknown, weighted_sum([-1 / own_weight], [self._sum(terms)]))
        self.forms.compare(self._sum(known), _COMPARISONS[name][0], float(limit), result)
        return None

    def _post_function(self, name: str, arguments: tuple[Expression, ...]) -> Variable | None:
        words = _signature(name)
        form = _FUNCTIONS[name][1](self.forms, *self._converted(words, arguments))
        defined = self._equate(arguments[words.index("=")], form)
        if defined is not None:
            inputs = [x for word, x in zip(words, arguments) if "f" in word]
            self._inferred.define_by_function(defined, name, inputs[0] if "[f]" in words else inputs)
        return defined

    def _sum(self, terms: Sequence[tuple[float, Expression]]) -> Form:
        """Leaves out a term whose weight is the residue of a cancellation, if it is negligible beside the others."""
        if any(is_residue(weight) for weight, _ in terms):
            finest = min((abs(weight) for weight, _ in terms if weight and not is_residue(weight)), default=0.0)
            terms = [(w, x) for w, x in terms if not is_residue(w) or abs(w) * self._size(x) > finest * NEGLIGIBLE]
        return weighted_sum([fraction_of(weight) for weight, _ in terms], [self._form(x) for _, x in terms])

    def _size(self, value: Expression) -> float:
        ends = self.forms.extremes(self._form(value))
        return float(max(map(abs, ends))) if ends else inf

    def _equate(self, value: Expression, form: Form) -> Variable | None:
        if type(value) is not Variable:
            self.forms.compare(form, "eq", float(value))
        elif value in self._known:
            self.forms.compare(weighted_sum((1, -1), (form, self._known[value])), "eq", 0.0)
        else:
            self._known[value] = self.forms.shortened(form)
            return value
        return None

    def _choose(self, _: str, arguments: tuple[Expression, ...]) -> Variable | None:
        """A variable that nothing else defines, and whose domain is a list of values, is a choice among them."""
        variable, ends = arguments
        if type(variable) is not Variable or variable in self._known:
            return None
        options = [self._form(value) for value in ends[::2] or [0.0]]
        index = self.terms.problem.new_variable(IntSet.between(1, len(options)))
        self.terms.problem.modelled.append(index)
        return self._equate(variable, options[0] if len(options) == 1 else self.forms.element(index, options))

    def _confine(self, value: Expression, ends: Sequence[float], result: int | None) -> None:
        """The value lies in one of the ranges, whose ends these are in turn."""
        require(len(ends) % 2 == 0, "a range has no end")
        b, form = self.terms.builder, self._form(value)
        opposite = weighted_sum([-1], [form])
        if result is None:
            ends = self._exclude_holes(form, ends)
        is_outright = result is None and len(ends) == 2
        new_boolean = partial(b.constant, 1) if is_outright else b.problem.new_variable
        inside = []
        for lo, hi in zip(ends[::2], ends[1::2]):
            sides = []
            for sign, side, limit in ((-1, opposite, -float(lo)), (1, form, float(hi))):
                if not self._is_implied(side, limit) and not self._inferred.explain(value, sign, limit):
                    sides.append(new_boolean())
                    self.forms.compare(side, "le", limit, sides[-1])
            inside.append(new_boolean())
            b.conjunction(sides, (), inside[-1])
        b.disjunction(inside, (), result)

    def _exclude_holes(self, form: Form, ends: Sequence[float]) -> list[float]:
        """A gap of one double in a domain was a `!=`. Posts each, and returns the ends without them."""
        joined = list(ends[:2])
        for lo, hi in zip(ends[2::2], ends[3::2]):
            if (joined[-2] < joined[-1] or lo < hi) and are_neighbours(joined[-1], lo):
                self.forms.compare(form, "ne", (joined[-1] + lo) / 2)
                joined[-1] = hi
            else:
                joined += [lo, hi]
        return joined

    def _is_implied(self, form: Form, limit: float) -> bool:
        ends = self.forms.extremes(form)
        if not isfinite(limit) or not ends:
            return limit > 1e300
        return ends[1] <= Fraction(limit) + (10 * SLIGHT * abs(Fraction(limit)) if computed_digits(limit) else 0)

    def _refuse_undefined(self) -> None:
        undefined = [v for v in self.model.variables if v.kind == "float" and v not in self._known]
        if undefined:
            variable = min(undefined, key=lambda v: v.auxiliary)
            cause = f"`{self._name(variable)}` is a float variable that no equation defines from integers"
            advice = f"Define it so, make it an integer in smaller units, {_ADVICE}"
            raise self.model.error(variable.offset, f"{cause}. {advice}")

    def _name(self, variable: Variable) -> str:
        """The compiler makes up names for the cells of the modeller's arrays."""
        if variable.name.startswith("X_INTRODUCED"):
            for name, array in self.model.names.items():
                if type(array) is list and not name.startswith("X_INTRODUCED") and variable in array:
                    return name
        return variable.name


def _signature(name: str) -> list[str]:
    if name in _FUNCTIONS:
        return _FUNCTIONS[name][0].split()
    if name in _COMPARISONS:
        return _COMPARISONS[name][1].split()
    require(name in _RANGES, f"symm has only the floats that are fractions of integers; leave this out, {_ADVICE}")
    return _RANGES[name].split()
