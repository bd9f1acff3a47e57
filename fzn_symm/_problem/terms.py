# cython: language_level=3
"""Turns FlatZinc variables into the problem's, and checks the types of arguments on the way."""

from __future__ import annotations

from collections.abc import Callable, Container

import cython
from cython import cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._flatzinc.model import Variable

from fzn_symm._flatzinc.intset import ALL_INTEGERS, BOOLEAN, IntSet
from fzn_symm._flatzinc.model import Call, Expression, ItemError, Model, kind_of
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.problem import MAX_SET_ELEMENTS, MAX_UNIVERSE, Members, Problem, Term, variables_of
from fzn_symm._problem.set_definitions import take_set_definitions
from fzn_symm._problem.set_formulas import AnySet, define, members
from fzn_symm._problem.sets import listed
from fzn_symm._typing import Any

_SHORT = 32
_EQUALITIES = {"bool2int": ("bool", "int"), "int_eq": ("int", "int"), "bool_eq": ("bool", "bool")}


@cython.final
@cython.cclass
class Terms:
    """Variables that the model equates, such as the two sides of `bool2int`, become one."""

    problem: Any = cython.declare(object, visibility="readonly")
    builder: Any = cython.declare(object, visibility="readonly")
    converters: Any = cython.declare(object, visibility="readonly")
    lowered: list[Any] = cython.declare(list, visibility="readonly")
    float_cells: Any = cython.declare(object, visibility="public")  # if there are floats: as `array`, for those
    _constant_arrays: dict[int, Any]

    def __init__(self, model: Model, problem: Problem) -> None:
        self.problem = problem
        self.lowered = []
        definitions = take_set_definitions(model)
        _check_set_universes(model, definitions)
        leaders = _merge_equal_variables(model)
        modelled = []
        variable: Variable
        for variable in model.variables:
            if variable.kind == "float" or (definitions and variable in definitions):
                self.lowered.append(None)
                continue
            try:
                term = self._lower(variable, leaders[variable.number])
            except ItemError as error:
                raise model.error(variable.offset, f"`{variable.name}`: {error}") from None
            self.lowered.append(term)
            if not variable.auxiliary:
                modelled.append(term)
        problem.modelled = list(dict.fromkeys(variables_of(modelled)))
        problem.presences = [self.lowered[variable.number] for variable in model.presences]
        self.builder = Builder(problem)
        self._constant_arrays = {}
        self.converters = {
            "i": self.integer,
            "b": self.boolean,
            "s": self.set,
            "I": _constant(int, "an integer"),
            "B": _constant(bool, "true or false"),
            "S": _constant(IntSet, "a set of integers"),
        }
        for word, convert in list(self.converters.items()):
            self.converters[f"[{word}]"] = _array_of(convert)
        for variable, definition in definitions.items():
            try:
                self.lowered[variable.number] = self._define(variable, definition)
            except ItemError as error:
                raise model.error(variable.offset, f"`{variable.name}`: {error}") from None

    @cython.cfunc
    def _define(self, variable: Variable, definition: Any) -> Any:
        operands = [self.set(operand) for operand in definition.operands]
        integer = -1 if definition.integer is None else self.integer(definition.integer)
        return define(self.builder, definition.operator, operands, integer, variable.domain)

    @cython.cfunc
    def _lower(self, variable: Variable, leader: int) -> Any:
        domain = variable.domain
        if variable.kind == "set":
            if domain is None:
                raise ItemError("a set variable needs a finite universe")
            return {element: self.problem.new_variable() for element in listed(domain)}
        if domain is None:
            domain = BOOLEAN if variable.kind == "bool" else ALL_INTEGERS
        if leader == variable.number:
            return self.problem.new_variable(domain)
        self.problem.restrict(self.lowered[leader], domain)
        return self.lowered[leader]

    @cython.ccall
    def integer(self, value: Expression) -> int:
        if type(value) is Variable and cast(Variable, value).kind == "int":
            return self.lowered[cast(Variable, value).number]
        if type(value) is int:
            return self.builder.constant(value)
        raise _mismatch("an integer", value)

    @cython.ccall
    def boolean(self, value: Expression) -> int:
        if type(value) is Variable and cast(Variable, value).kind == "bool":
            return self.lowered[cast(Variable, value).number]
        if type(value) is bool:
            return self.builder.constant(int(value))
        raise _mismatch("a Boolean", value)

    def set(self, value: Expression) -> AnySet:
        if type(value) is Variable and value.kind == "set":
            return self.lowered[value.number]
        if type(value) is IntSet:
            return value
        raise _mismatch("a set", value)

    def scalar(self, value: Expression) -> int:
        return self.boolean(value) if kind_of(value) == "bool" else self.integer(value)

    def members(self, value: Expression) -> Members:
        found = members(self.builder, self.set(value))
        return dict.fromkeys(listed(found), self.builder.true) if isinstance(found, IntSet) else found

    def array(self, value: Expression) -> tuple[Term, ...]:
        """An array of sets, or of integers and Booleans."""
        is_sets = type(value) is list and bool(value) and kind_of(value[0]) == "set"
        return _array_of(self.members if is_sets else self.scalar)(value)

    def convert(self, words: list[str], arguments: tuple[Expression, ...]) -> list[Any]:
        """The arguments, by a signature's words. The most frequent kinds avoid a call for each element."""
        converted: list[Any] = []
        word: str
        try:
            for k in range(len(arguments)):
                word, argument = words[k], arguments[k]
                if word == "i":
                    converted.append(self.integer(argument))
                elif word == "b":
                    converted.append(self.boolean(argument))
                elif word == "[i]":
                    converted.append(tuple([self.integer(value) for value in _elements(argument)]))
                elif word == "[b]":
                    converted.append(tuple([self.boolean(value) for value in _elements(argument)]))
                else:
                    converted.append(self._integers(argument) if word == "[I]" else self.converters[word](argument))
        except ItemError as error:
            raise ItemError(f"argument {len(converted) + 1}: {error}") from None
        return converted

    @cython.cfunc
    def _integers(self, array: Expression) -> tuple[int, ...]:
        values = _elements(array)
        # Thousands of constraints can name one table; they then share one tuple.
        if len(values) > _SHORT and id(values) in self._constant_arrays:
            return self._constant_arrays[id(values)][1]
        for value in values:
            if type(value) is not int:
                raise _mismatch("an integer that is fixed", value)
        found = tuple(values)
        if len(values) > _SHORT:
            self._constant_arrays[id(values)] = (values, found)
        return found


def _merge_equal_variables(model: Model) -> list[int]:
    """For each variable the first one equal to it. The constraints that this accounts for leave the model."""
    leaders = list(range(len(model.variables)))

    def leader(number: int) -> int:
        while leaders[number] != number:
            leaders[number] = leaders[leaders[number]]
            number = leaders[number]
        return number

    others = []
    for constraint in model.constraints:
        PyErr_CheckSignals()
        kinds = _EQUALITIES.get(constraint[0])
        if kinds and len(constraint[1]) == 2:
            a, b = constraint[1]
            if type(a) is Variable and type(b) is Variable and (a.kind, b.kind) == kinds:
                first, second = leader(a.number), leader(b.number)
                leaders[max(first, second)] = min(first, second)
                continue
        others.append(constraint)
    for number, parent in enumerate(leaders):
        leaders[number] = leaders[parent]
    model.constraints = others
    return leaders


def _check_set_universes(model: Model, defined: Container[Variable]) -> None:
    total = 0
    for variable in model.variables:
        if variable.kind == "set" and variable.domain is not None and variable not in defined:
            total += min(variable.domain.size, MAX_UNIVERSE)
            if total > MAX_SET_ELEMENTS:
                cause = f"all set variables together may have {MAX_SET_ELEMENTS:,} possible elements at most"
                raise model.error(variable.offset, f"`{variable.name}`: {cause}")


@cython.cfunc
def _elements(array: Expression) -> list[Expression]:
    if type(array) is not list:
        raise _mismatch("an array", array)
    return array


def _mismatch(wanted: str, value: Expression) -> ItemError:
    if type(value) is Call and not value.arguments:
        return ItemError(f"`{value.name}` is not defined")
    found = f"the {value.kind} variable `{value.name}`" if type(value) is Variable else f"type {kind_of(value)}"
    return ItemError(f"expected {wanted}, found {found}")


def _constant(kind: type, wanted: str) -> Callable[[Expression], Any]:
    def convert(value: Expression) -> Any:
        if type(value) is not kind:
            raise _mismatch(f"{wanted} that is fixed", value)
        return value

    return convert


def _array_of(convert: Callable[[Expression], Any]) -> Callable[[Expression], tuple[Any, ...]]:
    def convert_all(values: Expression) -> tuple[Any, ...]:
        if type(values) is not list:
            raise _mismatch("an array", values)
        return tuple([convert(value) for value in values])

    return convert_all
