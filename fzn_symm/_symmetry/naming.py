"""Puts variables and arrays back into the model's own names and indices."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce
from itertools import product
from math import prod
from operator import or_

from fzn_symm._flatzinc.intset import EMPTY, IntSet
from fzn_symm._problem.declarations import term_key
from fzn_symm._problem.problem import Members, Problem, Shown
from fzn_symm._typing import Any, NamedTuple


class Enum(NamedTuple):
    """How the values of a type are written. Those past the members are integers."""

    name: str
    members: Sequence[str]
    first: int = 1
    optional: bool = False  # as in Declaration


BOOLEANS = Enum("{false, true}", ("false", "true"), 0)
INTEGERS = Enum("int", ())


class Nouns(NamedTuple):
    """What the model calls an array's indices and values, in the plural. One that is not known is empty."""

    axes: Sequence[str] = ()
    values: str = ""


class Selection(NamedTuple):
    """Part of an output array: some indices on each axis, with the axes in the order that they are walked."""

    array: Shown
    indices: list[list[int]]
    axes: tuple[int, ...]

    @property
    def is_whole(self) -> bool:
        return self.axes == tuple(range(len(self.axes))) and all(map(self.spans, self.axes))

    def spans(self, axis: int) -> bool:
        lo, hi = (self.array.index_sets or ())[axis]
        return self.indices[axis] == list(range(lo, hi + 1))


class Names:
    """`index_enums`, `value_enums` and `nouns` are by array name, where the model is at hand to tell them."""

    def __init__(
        self,
        problem: Problem,
        index_enums: dict[str, list[Enum | None]] | None = None,
        value_enums: dict[str, Enum] | None = None,
        nouns: dict[str, Nouns] | None = None,
    ) -> None:
        self.problem = problem
        self.index_enums, self.value_enums = index_enums or {}, value_enums or {}
        self._nouns = nouns or {}
        self._selections: dict[tuple[Hashable, ...], Selection | None] = {}
        self._places: dict[Hashable, tuple[Shown, tuple[int, ...]]] = {}
        self._members: dict[int, tuple[Members, int]] = {}
        for shown in sorted(problem.shown, key=lambda shown: -len(shown.terms)):
            ranges = [range(lo, hi + 1) for lo, hi in shown.index_sets or ()]
            if ranges:
                whole = Selection(shown, list(map(list, ranges)), tuple(range(len(ranges))))
                self._selections.setdefault(tuple(map(term_key, shown.terms)), whole)
            for index, term in zip(product(*ranges), shown.terms):
                self._places.setdefault(term_key(term), (shown, index))
                if isinstance(term, dict):
                    self._members.update({boolean: (term, element) for element, boolean in term.items()})

    def value_enum(self, cells: Sequence[Any]) -> Enum | None:
        """The type of the values in `array(cells)`. A list of mixed types is one of integers."""
        if selection := self.selection(cells):
            return self.array_enum(selection.array)
        places = [None if self._fixed(cell) is not None else self._places.get(term_key(cell)) for cell in cells]
        enums = [place and self.array_enum(place[0]) for place in places]
        return enums[0] if enums and enums[0] and all(enum is enums[0] for enum in enums) else None

    def array_enum(self, array: Shown) -> Enum | None:
        return BOOLEANS if array.kind == "bool" else self.value_enums.get(array.name)

    def noun(self, array: Shown, axis: int | None) -> str:
        """For the indices on an axis, or with None for the values."""
        nouns = self._nouns.get(array.name, Nouns())
        return nouns.values if axis is None else nouns.axes[axis] if axis < len(nouns.axes) else ""

    def value_count(self, array: Shown) -> int:
        """How many values its cells can have, or its sets can hold."""
        if array.kind == "set":
            return len({element for term in array.terms for element in term})
        values = reduce(or_, {self.problem.domains[x] for x in array.terms}, EMPTY)
        return values.size - (0 in values and self.is_optional(array.terms[0]))

    def owner(self, term: Any) -> Shown | None:
        """The array or variable that names a term, or the set that a Boolean is an element of."""
        if self._fixed(term) is not None:
            return None
        if term_key(term) not in self._places and isinstance(term, int) and term in self._members:
            term = self._members[term][0]
        return self._places[term_key(term)][0] if term_key(term) in self._places else None

    def is_optional(self, term: Any) -> bool:
        return bool((array := self.owner(term)) and (enum := self.array_enum(array)) and enum.optional)

    def _fixed(self, term: Any) -> int | None:
        return self.problem.domains[term].single if isinstance(term, int) else None

    def member(self, variable: int) -> tuple[Members, int] | None:
        """The set and the element that a Boolean stands for."""
        return self._members.get(variable)

    def can_write(self, cells: Sequence[Any]) -> bool:
        """Whether `array(cells)` is MiniZinc for just these cells."""
        return all(term_key(cell) in self._places or self._fixed(cell) is not None for cell in cells)

    def index_enum(self, array: Shown, axis: int) -> Enum | None:
        enums = self.index_enums.get(array.name)
        return enums[axis] if enums and axis < len(enums) else None

    def entry(self, array: Shown, index: Sequence[int]) -> str:
        subscripts = [value_text(i, self.index_enum(array, axis)) for axis, i in enumerate(index)]
        return f"{array.name}[{', '.join(subscripts)}]" if index else array.name

    def cell(self, term: Any) -> str:
        fixed = self._fixed(term)
        if fixed is not None:
            return str(fixed)
        if term_key(term) in self._places:
            return self.entry(*self._places[term_key(term)])
        if isinstance(term, int) and term in self._members:
            owner, element = self._members[term]
            return f"{value_text(element, self.value_enum([owner]))} in {self.cell(owner)}"
        return "_"

    def remember(self, cells: Sequence[Any], selection: Selection) -> None:
        """Where the cells came from, which constants and repeats among them would hide."""
        known = self._selections.get(keys := tuple(map(term_key, cells)))
        self._selections[keys] = known if known and known.is_whole and not selection.is_whole else selection

    def selection(self, cells: Sequence[Any]) -> Selection | None:
        keys = tuple(map(term_key, cells))
        if keys not in self._selections:
            self._selections[keys] = self._find_selection(keys)
        return self._selections[keys]

    def _find_selection(self, keys: tuple[Hashable, ...]) -> Selection | None:
        places = [self._places[key] for key in keys if key in self._places]
        if not keys or len(places) < len(keys) or any(shown is not places[0][0] for shown, _ in places):
            return None
        wanted = [index for _, index in places]
        indices = [list(dict.fromkeys(axis)) for axis in zip(*wanted)]
        for first in range(len(indices)) if prod(map(len, indices)) == len(keys) else ():
            axes = (first, *(axis for axis in range(len(indices)) if axis != first))
            if [tuple(index[axis] for axis in axes) for index in wanted] == list(product(*(indices[a] for a in axes))):
                return Selection(places[0][0], indices, axes)
        return None

    def array(self, cells: Sequence[Any], given: dict[int, str] | None = None) -> str:
        """An expression for the cells: an array's name, a comprehension, or a list. `given` replaces subscripts."""
        selection = self.selection(cells)
        if selection is None:
            return f"[{', '.join(map(self.cell, cells))}]"
        if selection.is_whole:
            return selection.array.name
        array, indices = selection.array, selection.indices
        walked = [axis for axis in selection.axes if len(indices[axis]) > 1]
        letter = "j" if array.name.startswith("i") else "i"
        subscripts = [value_text(on_axis[0], self.index_enum(array, axis)) for axis, on_axis in enumerate(indices)]
        for axis in walked:
            subscripts[axis] = f"{letter}{axis + 1}" if len(walked) > 1 else letter
        ranges = ", ".join(f"{subscripts[axis]} in {self._indices(selection, axis)}" for axis in walked)
        subscripts = [(given or {}).get(axis, subscript) for axis, subscript in enumerate(subscripts)]
        return f"[{array.name}[{', '.join(subscripts)}]{ranges and ' | ' + ranges}]"

    def _indices(self, selection: Selection, axis: int) -> str:
        indices, enum = selection.indices[axis], self.index_enum(selection.array, axis)
        if indices == sorted(indices):
            return set_text(indices, enum)
        return f"[{', '.join(value_text(index, enum) for index in indices)}]"


def flatzinc_names(problem: Problem) -> Names:
    """From MiniZinc 2.7.8, an array that is not indexed 1..n loses its name."""
    named = problem.copy()
    named.shown = [shown for shown in problem.shown if not shown.name.startswith("X_INTRODUCED_")]
    return Names(named)


def value_text(value: int, enum: Enum | None) -> str:
    if enum and enum.optional:
        return value_text(plain_value(value, enum), enum._replace(optional=False)) if value else "<>"
    return enum.members[value - enum.first] if enum and 0 <= value - enum.first < len(enum.members) else str(value)


def plain_value(value: int, enum: Enum | None) -> int:
    """The integer that the model knows a present value by."""
    return value + (value < 0) if enum and enum.optional else value


def set_text(values: Sequence[int], enum: Enum | None) -> str:
    if enum and enum.optional and 0 not in values:
        values, enum = [plain_value(value, enum) for value in values], enum._replace(optional=False)
    if enum is None or not (enum.members or enum.optional):
        return repr(IntSet.of(values))
    if sorted(values) == list(range(enum.first, enum.first + len(enum.members))):
        return enum.name
    if len(values) > 3 and max(values) - min(values) == len(values) - 1 and not enum.optional:
        return f"{value_text(min(values), enum)}..{value_text(max(values), enum)}"
    return "{" + ", ".join(value_text(value, enum) for value in values) + "}"
