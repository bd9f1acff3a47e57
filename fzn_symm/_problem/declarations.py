"""Reads symmetry annotations, in the flat form that `symm.mzn` gives them, and rejects malformed ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Sequence
from itertools import combinations, count, cycle, islice

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._flatzinc.model import Call, Expression, ItemError, kind_of
from fzn_symm._problem.problem import Declaration, check_range, variables_of
from fzn_symm._problem.sets import listed
from fzn_symm._problem.terms import Terms
from fzn_symm._typing import Any, NamedTuple

# Chuffed's declarations are constraints.
CONSTRAINT_DECLARATIONS = ("variables_interchange", "values_interchange")
# The cells of an array with real variables. Search decides none of those, so no symmetry needs to be told of them.
_FOLLOWING = -1
# What wraps another annotation, and its number of arguments.
_WRAPPERS = {"optional": 1, "keyed": 3}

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


class _ArrayAnnotation(NamedTuple):
    """An annotation on one array, before its keys are applied."""

    declaration: Declaration
    array: Expression
    keys: Sequence[Hashable] | None = None  # one for each thing that it permutes


def read_declarations(terms: Terms, call: Call, own_arrays: Container[int] = ()) -> list[Declaration]:
    """One declaration or, if it has keys, one for each class of things with equal keys."""
    parts = _parts(terms, call)
    classes = _classes(parts)
    if parts and all(_FOLLOWING in part.declaration.cells for part in parts):
        terms.problem.warnings.append(f"ignoring a {parts[0].declaration.name} that has only real variables")
        return []
    parts = [part for part in parts if _FOLLOWING not in part.declaration.cells]
    if len(parts) == 1 and _kind(call) != "together":
        return [_among(parts[0].declaration, chosen) for chosen in classes]
    own = [id(part.array) for part in parts]
    merged, apart = _places_by_variables(parts, terms), _places(parts, own)
    declarations = []
    for chosen in classes:
        declaration = _joined(parts, merged, chosen)
        if merged != apart and all(array in own_arrays for array in own):
            declaration = _joined(parts, apart, chosen)._replace(on_one_array=declaration)
        declarations.append(declaration)
    return declarations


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


def _kind(call: Call) -> str:
    return call.name.removeprefix("symm_").removeprefix("flat_")


def _parts(terms: Terms, call: Call) -> list[_ArrayAnnotation]:
    kind, arguments = _kind(call), call.arguments
    if kind in _WRAPPERS and len(arguments) == _WRAPPERS[kind] and type(arguments[0]) is Call:
        return [_wrapped(part, kind, arguments[1:]) for part in _parts(terms, arguments[0])]
    name = kind if kind in CONSTRAINT_DECLARATIONS else f"symm_{kind}"
    try:
        if kind == "together":
            return _together(terms, arguments)
        return [_ArrayAnnotation(_simple(terms, kind, arguments)._replace(name=name), arguments[0])]
    except ItemError as error:
        raise ItemError(error if kind in CONSTRAINT_DECLARATIONS else f"{name}: {error}") from None


def _wrapped(part: _ArrayAnnotation, kind: str, arguments: tuple[Expression, ...]) -> _ArrayAnnotation:
    declaration = part.declaration
    if kind == "keyed":
        try:
            return part._replace(keys=_keys(declaration, *arguments))
        except ItemError as error:
            raise ItemError(f"{declaration.name}: {error}") from None
    is_value = cycle([declaration.kind != "literals", True])
    values = tuple(tuple(v - (next(is_value) and v <= 0) for v in row) for row in declaration.values)
    return part._replace(declaration=declaration._replace(values=values, optional=True))


def _cells(terms: Terms, array: Expression) -> tuple[Any, ...]:
    # Only an array of constants keeps its dimensions, as `array3d(1..2, 1..2, 1..2, [...])`.
    values = array.arguments[-1] if type(array) is Call and array.arguments else array
    if type(values) is list and "float" in map(kind_of, values):
        return tuple(terms.float_cells(values) if terms.float_cells else ()) or (_FOLLOWING,) * len(values)
    return terms.array(values)


def _simple(terms: Terms, kind: str, arguments: tuple[Expression, ...]) -> Declaration:
    if kind not in _SIGNATURES:
        raise ItemError("unknown symmetry annotation")
    words = _SIGNATURES[kind].split()
    if len(arguments) != len(words) + 1:
        raise ItemError(f"expected {len(words) + 1} arguments, found {len(arguments)}")
    cells = _cells(terms, arguments[0])
    rest: list[Any] = [
        _cells(terms, a) if word == "x" else terms.converters[word](a) for word, a in zip(words, arguments[1:])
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


def _together(terms: Terms, arguments: tuple[Expression, ...]) -> list[_ArrayAnnotation]:
    if len(arguments) != 1 or type(arguments[0]) is not list or any(type(a) is not Call for a in arguments[0]):
        raise ItemError("expected a list of symmetry annotations")
    parts = [part for call in arguments[0] for part in _parts(terms, call)]
    shapes = {_shape(part.declaration) for part in parts}
    if len(shapes) > 1:
        raise ItemError(f"the parts are of unequal size or kind: {', '.join(sorted(shapes))}")
    return parts


def _places(parts: list[_ArrayAnnotation], arrays: Sequence[Hashable]) -> list[tuple[int, ...]]:
    """Numbers the cells of each distinct array."""
    numbers = count()
    lengths = {array: len(part.declaration.cells) for array, part in zip(arrays, parts)}
    places = {array: tuple(islice(numbers, length)) for array, length in lengths.items()}
    return [places[array] for array in arrays]


def _places_by_variables(parts: list[_ArrayAnnotation], terms: Terms) -> list[tuple[int, ...]]:
    """Takes arrays with the same variables for one. No place is known if they share only some."""
    arrays = [tuple(map(term_key, part.declaration.cells)) for part in parts]
    distinct = dict(zip(arrays, parts)).values()
    scopes = [set(variables_of(part.declaration.cells)).difference(terms.builder.fixed) for part in distinct]
    return _places(parts, arrays) if all(a.isdisjoint(b) for a, b in combinations(scopes, 2)) else [()] * len(parts)


def _joined(parts: list[_ArrayAnnotation], places: list[tuple[int, ...]], chosen: list[int] | None) -> Declaration:
    placed = [_among(part.declaration._replace(places=known), chosen) for part, known in zip(parts, places)]
    return Declaration("together", parts=tuple(placed), name="symm_together")


def _lines(text: str) -> tuple[str, ...]:
    """Of a string in which escapes stand as written."""
    import re

    return tuple(re.findall(r"((?:[^\\]|\\[^n])+)(?:\\n|$)", text))


def _keys(declaration: Declaration, text: Expression, columns: Expression) -> Sequence[Hashable]:
    """The key's entries arrive as one string."""
    things, entries = degree(declaration), _lines(text) if type(text) is str else ()
    if declaration.kind not in ("variables", "rows", "columns") or type(columns) is not int:
        raise ItemError("it takes no key")
    rows = _rows(entries, columns) if columns else ((),) * (things or 0)
    # A 2-d array of variables may have a key of its own shape.
    keys: Sequence[Hashable] = entries if declaration.kind == "variables" and len(entries) == things else rows
    if len(keys) != things and declaration.cells:
        found = f"{len(rows)} {'entries' if columns == 1 else 'rows'}"
        raise ItemError(f"the key has {found}, for {things} {declaration.kind}")
    return keys


def _classes(parts: list[_ArrayAnnotation]) -> Sequence[list[int] | None]:
    """The things that agree in every key, class by class. None stands for all of them.

    A class of one is kept, since its variables still count as declared.
    """
    classes = defaultdict(list)
    for k, keys in enumerate(zip(*(part.keys for part in parts if part.keys and part.declaration.cells))):
        classes[keys].append(k)
    return list(classes.values()) if len(classes) > 1 else [None]


def _among(declaration: Declaration, chosen: list[int] | None) -> Declaration:
    """The declaration for some of the things that it permutes."""
    if chosen is None:
        return declaration
    kind, width, length = declaration.kind, declaration.columns, len(declaration.cells)
    if kind in ("values", "value_sequences"):
        return declaration._replace(values=tuple(declaration.values[k] for k in chosen))
    if kind == "columns":
        kept, width = [start + k for start in range(0, length, width) for k in chosen], len(chosen)
    else:
        kept = chosen if kind == "variables" else [k * width + column for k in chosen for column in range(width)]
    places = declaration.places and tuple(declaration.places[k] for k in kept)
    return declaration._replace(cells=tuple(declaration.cells[k] for k in kept), columns=width, places=places)


def _shape(part: Declaration) -> str:
    """Parts can move together when their groups have the same shape."""
    if degree(part) is not None:
        return f"{degree(part)} interchangeable things"
    if part.kind == "matrix":
        return f"a {len(part.cells) // part.columns} by {part.columns} matrix"
    if part.kind == "value_blocks":
        return f"{len(part.values)} blocks of {len(part.values[0]) if part.values else 0} values"
    return "a square" if part.kind == "square" else "one generator"
