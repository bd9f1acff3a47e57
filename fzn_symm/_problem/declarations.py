"""Reads symmetry annotations, in the flat form that `symm.mzn` gives them, and rejects malformed ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import Call, Expression, ItemError
from fzn_symm._problem.problem import Declaration, check_range
from fzn_symm._problem.sets import listed
from fzn_symm._problem.terms import Terms

# Chuffed's declarations are constraints.
CONSTRAINT_DECLARATIONS = ("variables_interchange", "values_interchange")

# The arguments after the array. A 2-d array arrives flat, followed by its number of columns.
_SIGNATURES = {
    "variables": "",
    "values": "S",
    "rows": "I",
    "columns": "I",
    "matrix": "I",
    "square": "I",
    "value_sequences": "[I] I",
    "value_blocks": "[I] I",
    "permutation": "x",
    "literals": "I [I] I",
    "variables_interchange": "",
    "values_interchange": "I I",
}


def read_declaration(terms: Terms, call: Call) -> Declaration:
    kind = call.name.removeprefix("symm_").removeprefix("flat_")
    name = kind if kind in CONSTRAINT_DECLARATIONS else f"symm_{kind}"
    try:
        declaration = _together(terms, call.arguments) if kind == "together" else _simple(terms, kind, call.arguments)
    except ItemError as error:
        raise ItemError(error if kind in CONSTRAINT_DECLARATIONS else f"{name}: {error}") from None
    return declaration._replace(name=name)


def term_key(term: Any) -> Hashable:
    return term if type(term) is int else tuple(term.items())


def degree(declaration: Declaration) -> int | None:
    """How many things a declaration permutes freely; None if it is not of that kind."""
    if declaration.kind == "variables":
        return len(declaration.cells)
    if declaration.kind == "rows":
        return len(declaration.cells) // declaration.columns
    if declaration.kind == "columns":
        return declaration.columns
    if declaration.kind in ("values", "value_sequences"):
        return len(declaration.values)
    return degree(declaration.parts[0]) if declaration.parts else None


def _simple(terms: Terms, kind: str, arguments: tuple[Expression, ...]) -> Declaration:
    if kind not in _SIGNATURES:
        raise ItemError("unknown symmetry annotation")
    words = _SIGNATURES[kind].split()
    if len(arguments) != len(words) + 1:
        raise ItemError(f"expected {len(words) + 1} arguments, found {len(arguments)}")
    cells = terms.array(arguments[0])
    rest: list[Any] = [
        terms.array(a) if word == "x" else terms.converters[word](a) for word, a in zip(words, arguments[1:])
    ]
    if kind in ("variables", "variables_interchange"):
        return Declaration("variables", cells)
    if kind in ("values", "values_interchange"):
        values = listed(rest[0] if kind == "values" else IntSet.between(*rest))
        return Declaration("values", cells, values=tuple((check_range(value),) for value in values))
    if kind in ("value_sequences", "value_blocks"):
        if len(set(rest[0])) != len(rest[0]):
            raise ItemError("a value occurs twice")
        return Declaration(kind, cells, values=_rows(tuple(map(check_range, rest[0])), rest[1]))
    if kind == "permutation":
        return Declaration(kind, cells, sources=_sources(cells, rest[0]))
    if kind == "literals":
        return Declaration(kind, cells, values=_literal_rows(len(cells), *rest))
    rows = len(_rows(cells, rest[0]))
    if kind == "square" and rows != rest[0] and cells:
        raise ItemError(f"the array is not square: it has {rows} rows and {rest[0]} columns")
    return Declaration(kind, cells, rest[0] if cells else 1)


def _rows(flat: tuple[Any, ...], columns: int) -> tuple[tuple[Any, ...], ...]:
    if not flat:
        return ()
    if columns <= 0 or len(flat) % columns:
        raise ItemError(f"{len(flat)} elements do not fill rows of {columns}")
    return tuple(flat[start : start + columns] for start in range(0, len(flat), columns))


def _sources(cells: tuple[Any, ...], reordered: tuple[Any, ...]) -> tuple[int, ...]:
    """Where each entry of `reordered` stands in `cells`. Repeats hold equal values, so any pairing will do."""
    places = defaultdict(list)
    for place in reversed(range(len(cells))):
        places[term_key(cells[place])].append(place)
    sources = [places[key].pop() for key in map(term_key, reordered) if places[key]]
    if not len(sources) == len(cells) == len(reordered):
        raise ItemError("the second array is not a permutation of the first")
    return tuple(sources)


def _literal_rows(length: int, first_index: int, flat: tuple[int, ...], columns: int) -> tuple[tuple[int, ...], ...]:
    if flat and columns != 4:
        raise ItemError(f"the table has {columns} columns, not 4")
    images: dict[tuple[int, int], tuple[int, int]] = {}
    for i, v, j, w in _rows(flat, 4):
        for index in (i, j):
            if not 0 <= index - first_index < length:
                raise ItemError(f"the index {index} is outside the array")
        image = (j - first_index, check_range(w))
        if images.setdefault((i - first_index, check_range(v)), image) != image:
            raise ItemError(f"the table is not a permutation: x[{i}] = {v} has two images")
    if set(images) != set(images.values()):
        place, value = min(set(images) - set(images.values()))
        raise ItemError(f"the table is not a permutation: nothing turns into x[{place + first_index}] = {value}")
    return tuple((*source, *image) for source, image in images.items())


def _together(terms: Terms, arguments: tuple[Expression, ...]) -> Declaration:
    if len(arguments) != 1 or type(arguments[0]) is not list or any(type(a) is not Call for a in arguments[0]):
        raise ItemError("expected a list of symmetry annotations")
    parts: list[Declaration] = []
    for call in arguments[0]:
        part = read_declaration(terms, call)
        parts += part.parts if part.kind == "together" else [part]
    shapes = {_shape(part) for part in parts}
    if len(shapes) > 1:
        raise ItemError(f"the parts are of unequal size or kind: {', '.join(sorted(shapes))}")
    return Declaration("together", parts=tuple(parts))


def _shape(part: Declaration) -> str:
    """Parts can move together when their groups have the same shape."""
    if degree(part) is not None:
        return f"{degree(part)} interchangeable things"
    if part.kind == "matrix":
        return f"a {len(part.cells) // part.columns} by {part.columns} matrix"
    if part.kind == "value_blocks":
        return f"{len(part.values)} blocks of {len(part.values[0]) if part.values else 0} values"
    return "a square" if part.kind == "square" else "one generator"
