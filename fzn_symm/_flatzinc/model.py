# cython: language_level=3
"""A FlatZinc model as plain data, and the rules by which items build one.

An expression is a bool, int, float, str, IntSet, FloatSet, Variable, Call, or a list of them. Names are
resolved as they are read: a parameter or an alias stands for its value.
"""

from __future__ import annotations

from math import prod

from fzn_symm._errors import SymmError
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._typing import Any, NamedTuple

MAX_ARRAY_LENGTH = 100_000_000
# An array with no initialiser costs memory that the file's size does not pay for.
MAX_FRESH_ARRAY_LENGTH = 1_000_000

Expression = Any


class ItemError(Exception):
    """A fault in one item. Whoever knows where the item stands adds the place."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ItemError(complaint)


class Call(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]


class FloatSet(tuple[float, ...]):
    """The two ends of each of its ranges."""


class Variable:
    def __init__(self, name: str, kind: str, domain: IntSet | None, auxiliary: bool, number: int, offset: int) -> None:
        self.name = name
        self.kind = kind  # "bool", "int", "float" or "set"
        self.domain = domain
        self.auxiliary = auxiliary  # introduced or defined by the compiler
        self.number = number
        self.offset = offset


class Output(NamedTuple):
    name: str
    kind: str
    index_sets: tuple[tuple[int, int], ...] | None  # None for a scalar
    values: list[Expression]


def kind_of(value: Expression) -> str:
    """The type of an expression, in FlatZinc's words."""
    if type(value) is Variable:
        return value.kind
    return _KINDS[type(value)]


_KINDS = {
    FloatSet: "set of float",
    bool: "bool",
    int: "int",
    float: "float",
    IntSet: "set",
    str: "string",
    list: "array",
    Call: "annotation",
}


class Model:
    def __init__(self, source: str, text: bytes) -> None:
        self.source = source
        self.text = text
        self.names: dict[str, Expression] = {}
        self.variables: list[Variable] = []
        # name, arguments, "bounds" or "domain" or "", offset in the text
        self.constraints: list[tuple[str, tuple[Expression, ...], str, int]] = []
        self.outputs: list[Output] = []
        # Printed Booleans that the compiler made but did not define: whether an optional variable is present.
        self.presences: list[Variable] = []
        self.has_floats = False  # as a variable, an output or the objective
        self.own_arrays: set[int] = set()  # the `id` of each array of variables that the compiler did not introduce
        self.goal = ""  # "satisfy", "minimize" or "maximize", once the solve item is read
        self.objective: Expression = None
        self.annotations: list[Call] = []
        self.solve_offset = 0

    def error(self, offset: int, cause: object) -> SymmError:
        before = self.text[:offset]
        line = 1 + before.count(b"\n") + before.count(b"\r") - before.count(b"\r\n")
        start = max(before.rfind(b"\n"), before.rfind(b"\r")) + 1
        return SymmError(f"{self.source}:{line}:{len(before[start:].decode(errors='replace')) + 1}: {cause}")

    def declare(
        self,
        offset: int,
        length: int | None,
        is_var: bool,
        kind: str,
        domain: Any,
        name: str,
        annotations: list[Call],
        value: Expression,
    ) -> None:
        """Add a parameter or variable, or an array of `length` of them. `value` is None if there is none."""
        if name in self.names:
            raise ItemError(f"`{name}` is declared twice")
        if is_var and kind == "set of float":
            raise ItemError(f"`{name}` is a variable set of floats, which FlatZinc does not have")
        ends = None
        if kind == "float":
            ends, domain = domain, None
            self.has_floats |= is_var
        if value is None and not is_var:
            raise ItemError(f"parameter `{name}` has no value")
        auxiliary = False
        shown = None
        for annotation in annotations:
            label = annotation.name
            if label == "var_is_introduced" or label == "is_defined_var":
                auxiliary = True
            elif label == ("output_var" if length is None else "output_array"):
                shown = annotation
        if length is not None:
            value = self._array(offset, length, kind, domain, name, value)
            if is_var and not auxiliary:
                self.own_arrays.add(id(value))
        elif value is None:
            value = Variable(name, kind, domain, auxiliary, len(self.variables), offset)
            self.variables.append(value)
            if shown is not None and auxiliary and kind == "bool" and Call("is_defined_var", ()) not in annotations:
                self.presences.append(value)
        else:
            self._check_values(offset, kind, domain, name, [value])
        self.names[name] = value
        if ends is not None:
            cells = [value] if length is None else value
            self.constraints += [("float_dom", (cell, list(ends)), "", offset) for cell in cells]
        if shown is not None:
            if kind == "set of float":
                raise ItemError(f"`{name}` is a set of floats, which symm cannot print")
            self.has_floats |= kind == "float"
            if length is None:
                self.outputs.append(Output(name, kind, None, [value]))
            else:
                self.outputs.append(Output(name, kind, _index_sets(name, shown, length), value))

    def constrain(self, offset: int, name: str, arguments: tuple[Expression, ...], annotations: list[Call]) -> None:
        strength = ""
        for annotation in annotations:
            strength = _STRENGTHS.get(annotation.name, strength)
        self.constraints.append((name, arguments, strength, offset))

    def solve(self, offset: int, annotations: list[Call], goal: str, objective: Expression) -> None:
        if goal != "satisfy" and kind_of(objective) not in ("int", "bool", "float"):
            raise ItemError(f"the objective must be an integer or a float, not of type {kind_of(objective)}")
        self.has_floats |= goal != "satisfy" and kind_of(objective) == "float"
        self.solve_offset, self.annotations, self.goal, self.objective = offset, annotations, goal, objective

    def _array(
        self, offset: int, length: int, kind: str, domain: IntSet | None, name: str, value: Expression
    ) -> list[Expression]:
        limit = MAX_FRESH_ARRAY_LENGTH if value is None else MAX_ARRAY_LENGTH
        if length > limit:
            raise ItemError(f"array `{name}` is declared with {length:,} elements; the limit is {limit:,}")
        if value is None:
            first = len(self.variables)
            self.variables += [
                Variable(f"{name}[{k + 1}]", kind, domain, False, first + k, offset) for k in range(length)
            ]
            return self.variables[first:]
        if type(value) is not list:
            raise ItemError(f"array `{name}` is given a value of type {kind_of(value)}")
        if len(value) != length:
            raise ItemError(f"array `{name}` is declared with {length} elements but given {len(value)}")
        self._check_values(offset, kind, domain, name, value)
        return value

    def _check_values(self, offset: int, kind: str, domain: IntSet | None, name: str, values: list[Expression]) -> None:
        for value in values:
            found = kind_of(value)
            if found != kind and (kind, found) not in (("float", "int"), ("set of float", "set")):
                raise ItemError(f"`{name}` has type {kind} but is given a value of type {found}")
            if domain is not None and not (type(value) is Variable and value.domain == domain):
                self.constraints.append(("set_subset" if kind == "set" else "set_in", (value, domain), "", offset))


_STRENGTHS = {
    "bounds": "bounds",
    "bounds_propagation": "bounds",
    "domain": "domain",
    "domain_propagation": "domain",
    "value_propagation": "value",
}


def _index_sets(name: str, annotation: Call, length: int) -> tuple[tuple[int, int], ...]:
    sets = annotation.arguments[0] if len(annotation.arguments) == 1 else None
    if not sets or type(sets) is not list or any(type(s) is not IntSet or len(s.ranges) > 1 for s in sets):
        raise ItemError(f"`output_array` on `{name}` needs a list of ranges")
    if prod(s.size for s in sets) != length:
        raise ItemError(f"the ranges in `output_array` do not match the {length} elements of `{name}`")
    return tuple(s.ranges[0] if s else (1, 0) for s in sets)
