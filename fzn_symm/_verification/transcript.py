# cython: language_level=3
"""A model's domains and constraints in a few bytes each, and the truth of the predicates that come in millions."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import cast, longlong
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._flatzinc.model import Variable
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.vector import vector

from fzn_symm._flatzinc.model import Expression, Model
from fzn_symm._typing import Any
from fzn_symm._verification.truths import TRUTHS, relation_of

# The relations that `_holds` decides. The others are in `truths.py`.
COMPILED = {
    "int_eq bool_eq bool2int": "=",
    "int_ne bool_ne bool_not bool_xor": "!",
    "int_le bool_le": "[",
    "int_lt bool_lt": "<",
    "int_lin_eq bool_lin_eq": "E",
    "int_lin_ne": "N",
    "int_lin_le bool_lin_le": "L",
    "bool_clause": "c",
    "array_bool_and": "&",
    "array_bool_or": "|",
    "array_int_element array_var_int_element array_bool_element array_var_bool_element": "e",
    "symm_element_int symm_element_bool": "f",
    "symm_table_int symm_table_bool": "t",
    "int_times": "*",
}
CODES = {name: ord(code) for names, code in COMPILED.items() for name in names.split()}
_LONG_ARRAY = 32
_LEAST, _GREATEST = -(2**63), 2**63 - 1
# Doubles show that a sum of this size cannot overflow.
_SAFE = cython.declare(cython.double, 4e18)


@cython.final
@cython.cclass
class Predicate:
    name: str
    arity: cython.int
    is_reified: cython.bint
    is_implied: cython.bint
    code: cython.int  # if it is compiled
    truth: Any  # if not

    def __init__(self, name: str, arity: int) -> None:
        self.name, self.arity = name, arity
        relation, self.is_reified, self.is_implied = relation_of(name, arity)
        self.code, self.truth = CODES.get(relation, 0), TRUTHS.get(relation)


@cython.final
@cython.cclass
class Transcript:
    """A scalar is a *slot*: the model's variables come first, then constants. An array is minus its place in `cells`.

    It is made before the model's types are checked, so it takes anything. It is asked only about a sound model.
    """

    numbers: vector[longlong]  # by slot
    objects: list[Any]  # by slot: the value, if it is not an integer or a Boolean
    bounds: vector[longlong]  # two for each variable
    cells: vector[cython.int]  # each array's length, then its slots
    words: vector[cython.int]  # each constraint's predicate, then its arguments
    predicates: list[Predicate]
    sources: vector[cython.int]  # by variable: its place in a solution, or -1
    on_floats = cython.declare(list, visibility="readonly")  # these constraints are left as they are
    _known: dict[Any, Any]  # while recording: predicates, integers and long arrays

    def __init__(self, model: Model) -> None:
        self.objects = [None] * len(model.variables)
        self.numbers.resize(len(model.variables))
        self.cells.push_back(0)
        self.predicates, self.on_floats, self._known = [], [], {}
        variable: Variable
        for variable in model.variables:
            self._add_domain(variable)
        name: str
        for name, arguments, _, _ in model.constraints:
            PyErr_CheckSignals()
            if "float" in name:
                self.on_floats.append((name, arguments))
            else:
                self._add(name, arguments)
        self._known = {}

    def record(self, values: list[Expression]) -> int:
        """Keep an array, for `read`."""
        return self._array(values)

    def read(self, argument: cython.int) -> Any:
        """The value of a variable, by its number, or of what was recorded."""
        return self._read(argument)

    def locate(self, terms: list[Any]) -> None:
        """Each variable whose term is an integer has the value at that place of a solution."""
        for term in terms:
            self.sources.push_back(term if type(term) is int else -1)

    def assign(self, solution: Sequence[int], sets: dict[int, Any]) -> None:
        for k in range(self.sources.size()):
            if self.sources[k] >= 0:
                self.numbers[k] = solution[self.sources[k]]
        for number, value in sets.items():
            self.objects[number] = value

    def violation(self) -> tuple[str, list[Any]] | None:
        """The first constraint that the assigned values break, with the values of its arguments."""
        for k in range(self.sources.size()):
            if not self.bounds[2 * k] <= self.numbers[k] <= self.bounds[2 * k + 1]:
                return "set_in", [self.numbers[k], f"{self.bounds[2 * k]}..{self.bounds[2 * k + 1]}"]
        at: cython.size_t = 0
        holds: cython.bint
        while at < self.words.size():
            predicate: Predicate = self.predicates[self.words[at]]
            arguments = self.words.data() + at + 1
            if predicate.code:
                holds = self._holds(predicate.code, arguments)
            else:
                holds = predicate.truth(*self._read_all(arguments, predicate.arity - predicate.is_reified))
            if predicate.is_reified:
                claim = self.numbers[arguments[predicate.arity - 1]]
                holds = holds >= claim if predicate.is_implied else holds == claim
            if not holds:
                return predicate.name, self._read_all(arguments, predicate.arity)
            at += 1 + predicate.arity
        return None

    @cython.cfunc
    def _add_domain(self, variable: Variable) -> object:
        lo: Any = 0 if variable.kind == "bool" else _LEAST
        hi: Any = 1 if variable.kind == "bool" else _GREATEST
        if variable.domain is not None:
            ranges = variable.domain.ranges
            if variable.kind == "set":
                self._add("set_subset", (variable, variable.domain))
            elif len(ranges) == 1 and _LEAST <= ranges[0][0] and ranges[0][1] <= _GREATEST:
                lo, hi = ranges[0]
            else:
                self._add("set_in", (variable, variable.domain))
        self.bounds.push_back(lo)
        self.bounds.push_back(hi)
        return None

    @cython.cfunc
    def _add(self, name: str, arguments: tuple[Expression, ...]) -> object:
        key = name, len(arguments)
        number = self._known.get(key)
        if number is None:
            number = self._known[key] = len(self.predicates)
            self.predicates.append(Predicate(*key))
        self.words.push_back(number)
        for argument in arguments:
            self.words.push_back(self._array(argument) if type(argument) is list else self._slot(argument))
        return None

    @cython.cfunc
    def _array(self, values: list[Expression]) -> cython.int:
        place: cython.int = self.cells.size()
        if len(values) > _LONG_ARRAY:
            # Thousands of constraints can name one table. The entry keeps it alive, so that its `id` stays its own.
            first: cython.int = self._known.setdefault((id(values),), (place, values))[0]
            if first != place:
                return -first
        self.cells.push_back(len(values))
        for value in values:
            self.cells.push_back(self._slot(value))
        return -place

    @cython.cfunc
    def _slot(self, value: Expression) -> cython.int:
        if type(value) is Variable:
            return cast(Variable, value).number
        if isinstance(value, int):
            slot = self._known.get(value)
            if slot is not None:
                return slot
            self._known[value] = len(self.objects)
        self.numbers.push_back(value if isinstance(value, int) else 0)
        self.objects.append(None if isinstance(value, int) else value)
        return len(self.objects) - 1

    @cython.cfunc
    def _read(self, argument: cython.int) -> Any:
        if argument < 0:
            return self._read_all(self.cells.data() - argument + 1, self.cells[-argument])
        value = self.objects[argument]
        if value is None:
            return self.numbers[argument]
        return value

    @cython.cfunc
    def _read_all(self, arguments: cython.pointer[cython.int], count: cython.int) -> list[Any]:
        return [self._read(arguments[k]) for k in range(count)]

    @cython.cfunc
    @cython.exceptval(-1)
    def _holds(self, code: cython.int, a: cython.pointer[cython.int]) -> cython.bint:
        v = self.numbers.data()
        if code == ord("="):
            return v[a[0]] == v[a[1]]
        if code == ord("!"):
            return v[a[0]] != v[a[1]]
        if code == ord("["):
            return v[a[0]] <= v[a[1]]
        if code == ord("<"):
            return v[a[0]] < v[a[1]]
        if code == ord("c"):
            return self._contains(a[0], 1) or self._contains(a[1], 0)
        if code == ord("&"):
            return not self._contains(a[0], 0)
        if code == ord("|"):
            return self._contains(a[0], 1)
        if code == ord("e"):
            return self._is_element(v[a[0]], 1, a[1], v[a[2]])
        if code == ord("f"):
            return self._is_element(v[a[0]], v[a[1]], a[2], v[a[3]])
        if code == ord("t"):
            return self._is_row(a[0], a[1])
        if code == ord("*"):
            return self._read(a[0]) * self._read(a[1]) == self._read(a[2])
        sign = self._compare_sum(a[0], a[1], a[2])
        return sign == 0 if code == ord("E") else sign != 0 if code == ord("N") else sign <= 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _contains(self, array: cython.int, value: longlong) -> cython.bint:
        xs = self.cells.data() - array
        for k in range(1, xs[0] + 1):
            if self.numbers[xs[k]] == value:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_element(self, index: longlong, first: longlong, array: cython.int, value: longlong) -> cython.bint:
        xs = self.cells.data() - array
        return first <= index < first + xs[0] and self.numbers[xs[1 + index - first]] == value

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_row(self, array: cython.int, table: cython.int) -> cython.bint:
        xs, cells = self.cells.data() - array, self.cells.data() - table
        for row in range(cells[0] // xs[0]):
            k: cython.int = 1
            while k <= xs[0] and self.numbers[xs[k]] == self.numbers[cells[row * xs[0] + k]]:
                k += 1
            if k > xs[0]:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(-2)
    def _compare_sum(self, weights: cython.int, array: cython.int, total: cython.int) -> cython.int:
        """The sign of the weighted sum less the total."""
        ws, xs, v = self.cells.data() - weights, self.cells.data() - array, self.numbers.data()
        size: cython.double = fabs(v[total])
        for k in range(1, xs[0] + 1):
            size += fabs(v[ws[k]]) * fabs(v[xs[k]])
        if size > _SAFE:
            exact = sum([w * x for w, x in zip(self._read(weights), self._read(array))]) - self._read(total)
            return 1 if exact > 0 else -1 if exact < 0 else 0
        excess: longlong = -v[total]
        for k in range(1, xs[0] + 1):
            excess += v[ws[k]] * v[xs[k]]
        return 1 if excess > 0 else -1 if excess < 0 else 0
