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
from fzn_symm._problem.floats.forms import Form, weighted_sum
from fzn_symm._problem.floats.inferred_bounds import InferredBounds
from fzn_symm._problem.floats.literals import (
    SLIGHT,
    are_neighbours,
    computed_digits,
    fraction_of,
    is_irrational,
    is_residue,
)
from fzn_symm._problem.floats.real_forms import Nonlinear, RealForms, bound_of
from fzn_symm._problem.floats.refusal import nonlinear_error
from fzn_symm._problem.problem import Shown
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any, NamedTuple

Item = tuple[str, tuple[Expression, ...], str, int]

# Of a term, as a share of the least weight beside it.
NEGLIGIBLE = 1e-5
# Signatures as in `predicates.py`, where `f` is a float. `=` is the result, of the function beside it.
_FUNCTIONS: dict[str, tuple[str, Callable[..., Form]]] = {
    "int2float": ("i =", RealForms.of_integer),
    "float_plus": ("f f =", lambda _, x, y: weighted_sum((1, 1), (x, y))),
    "float_times": ("f f =", RealForms.product),
    "float_div": ("f f =", RealForms.quotient),
    "float_abs": ("f =", RealForms.absolute),
    "float_min": ("f f =", lambda forms, *xs: forms.extremum(kinds.Minimum, xs)),
    "float_max": ("f f =", lambda forms, *xs: forms.extremum(kinds.Maximum, xs)),
    "array_float_minimum": ("= [f]", lambda forms, xs: forms.extremum(kinds.Minimum, xs)),
    "array_float_maximum": ("= [f]", lambda forms, xs: forms.extremum(kinds.Maximum, xs)),
    "array_float_element": ("i [f] =", RealForms.element),
    "array_var_float_element": ("i [f] =", RealForms.element),
}
_COMPARISONS = {
    f"float_{linear}{relation}{reified}": (relation, signature + " b" * bool(reified))
    for relation in ("eq", "ne", "le", "lt")
    for linear, signature in (("", "f f"), ("lin_", "[F] [f] F"))
    for reified in ("", "_reif")
}
_RANGES = {"float_dom": "f [F]", "float_in": "f F F", "float_in_reif": "f F F b"}


class LoweredFloats(NamedTuple):
    forms: dict[int, Form]  # by the variable's number, in order of definition
    reals: set[int]
    is_exact: bool


class Floats:
    def __init__(self, model: Model, terms: Terms) -> None:
        self.model, self.terms, self.forms = model, terms, RealForms(terms.builder)
        self._known: dict[Variable, Form] = {}
        self._inferred = InferredBounds()
        self._results: set[Expression] = set()  # of functions

    def lower(self, items: Sequence[Item]) -> None:
        """An item waits until its inputs have forms, or if it is an equation, all its variables but one."""
        inputs = [self._located(item, self._inputs) for item in items]
        for item in items:
            if item[0] == "float_dom":
                self._inferred.declare(*item[1])
        arguments = (argument for item in items if item[0] != "float_dom" for argument in item[1])
        literals = (value for one in arguments for value in (one if type(one) is list else [one]))
        self.forms.has_irrationals = any(type(value) is float and is_irrational(value) for value in literals)
        missing = [len(needed) - (item[0] in ("float_eq", "float_lin_eq")) for item, needed in zip(items, inputs)]
        waiting: dict[Variable, list[int]] = defaultdict(list)
        for k, needed in enumerate(inputs):
            for variable in needed:
                waiting[variable].append(k)
        ready = deque(k for k, count in enumerate(missing) if count <= 0)
        places = {name: _signature(name).index("=") for name in _FUNCTIONS}
        self._results = {arguments[places[name]] for name, arguments, *_ in items if name in places}
        undefined = self._give_forms(items)
        while ready or (given := next(undefined, None)) is not None:
            if ready and self._must_wait(items[ready[0]], inputs[ready[0]]):
                missing[ready.popleft()] = 1
                continue
            for defined in [self._located(items[ready.popleft()], self._post)] if ready else given or ():
                for k in waiting.pop(defined, ()):
                    missing[k] -= 1
                    if missing[k] == 0:
                        ready.append(k)

    def _must_wait(self, item: Item, inputs: list[Variable]) -> bool:
        """An equation on real variables is solved only for a plain sum, since dividing would magnify the tolerance."""
        unknown = next((variable for variable in inputs if variable not in self._known), None)
        if unknown is None or not self.forms.is_real(*[self._known[x] for x in inputs if x is not unknown]):
            return False
        weights = [w for w, x in zip(*item[1][:2]) if x is unknown] if item[0] == "float_lin_eq" else [1]
        return unknown in self._results or weights not in ([1], [-1])

    def _give_forms(self, items: Sequence[Item]) -> Iterator[list[Variable]]:
        """To variables that no item has defined, each time that all items wait.

        Lists of values go first. Then real variables are made, many at once, so that those which are alike stay so.
        """
        for item in items:
            if item[0] == "float_dom" and item[1][1][::2] == item[1][1][1::2]:
                yield [self._located(item, self._choose)]
        floats = [variable for variable in self.model.variables if variable.kind == "float"]
        others = [variable for variable in floats if variable not in self._results]
        inputs = [variable for variable in others if variable is not self.model.objective]
        for stage in ([variable for variable in inputs if not variable.auxiliary], inputs, others, floats):
            free = [variable for variable in stage if variable not in self._known]
            for variable in free:
                try:
                    self._known[variable] = self.forms.new_real(*map(bound_of, self._inferred.interval(variable)))
                except ItemError as error:
                    raise self.model.error(variable.offset, error) from None
            yield free

    def lowered(self) -> LoweredFloats:
        forms, reals = {v.number: form for v, form in self._known.items()}, self.terms.problem.real_variables()
        return LoweredFloats(forms, reals, not (reals or self.forms.errors or self.forms.has_irrationals))

    def shown(self, output: Output) -> Shown:
        return Shown(*output[:3], *self.forms.reported([self._form(value) for value in output.values], True))

    def cells(self, values: list[Expression]) -> list[int]:
        """For a declaration: numerators, or none if some value is real."""
        return self.forms.reported([self._form(value) for value in values], False)[0]

    def goal(self, value: Any, maximize: bool) -> tuple[int, int, bool]:
        """The variable to optimise, its denominator, and whether it is maximised."""
        numerators, denominator = self.forms.reported([self._form(value)], False)
        if denominator:
            return numerators[0], denominator, maximize
        return self.forms.step_of_goal(self._form(value), -1 if maximize else 1), 0, False

    def _located(self, item: Any, action: Callable[..., Any]) -> Any:
        name, arguments, _, offset = item
        try:
            return action(name, arguments)
        except ItemError as error:
            raise self.model.error(offset, f"{name}: {error}") from None
        except Nonlinear as error:
            factors = [self._sources(form) for form in error.args if self.forms.is_real(form)]
            raise nonlinear_error(self.model, offset, factors) from None

    def _sources(self, form: Form) -> list[Variable]:
        """The float variables that stand for its real ones, or for those that define them."""
        reals = list(form)
        for x in reals:
            operands = self.forms.definitions.get(x, (False, []))[1]
            reals += dict.fromkeys([y for _, operand in operands for y in operand if y not in reals])
        wanted = [{x: 1} for x in reals if self.forms.is_real({x: Fraction(1)})]
        return [variable for one in wanted for variable, own in self._known.items() if own == one]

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
        form = self._form(value)
        return float(max(self.forms.greatest(form), self.forms.greatest(weighted_sum([-1], [form]))))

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
        greatest = self.forms.greatest(form)
        if not isfinite(limit) or greatest == inf:
            return limit > 1e300
        return greatest <= Fraction(limit) + (10 * SLIGHT * abs(Fraction(limit)) if computed_digits(limit) else 0)


def _signature(name: str) -> list[str]:
    if name in _FUNCTIONS:
        return _FUNCTIONS[name][0].split()
    if name in _COMPARISONS:
        return _COMPARISONS[name][1].split()
    require(name in _RANGES, "symm solves only linear constraints on floats; leave this out, or use --solver gecode")
    return _RANGES[name].split()
