"""Writes a declaration as the MiniZinc annotation that makes it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fzn_symm._explain.subjects import subject_of
from fzn_symm._problem.declarations import term_key
from fzn_symm._problem.problem import Declaration
from fzn_symm._symmetry.naming import Names, Selection, plain_value, set_text, value_text

MIN_CLASSES_FOR_A_KEY = 3
MAX_LISTED_MOVES = 8


def annotation(names: Names, declarations: Sequence[Declaration]) -> str | None:
    """One annotation for all of them. None if some of their variables have no name in the model."""
    if shorter := _keyed(names, declarations) or _for_each_slice(names, declarations):
        return shorter
    texts = [_single(names, declaration) for declaration in declarations]
    if not texts or not all(texts):
        return None
    return texts[0] if len(texts) == 1 else f"seq_search([{', '.join(map(str, texts))}])"


def graph_key(names: Names, declaration: Declaration) -> list[int] | None:
    """If it permutes some rows of a matrix and the same columns with them: a key that picks those."""
    subjects = [subject_of(names, part) for part in declaration.parts]
    if len(subjects) != 2 or not subjects[0] or not subjects[1]:
        return None
    first, second = subjects[0], subjects[1]
    ranges = first.array.index_sets or ()
    is_graph = first.array is second.array and len(ranges) == 2 and ranges[0] == ranges[1]
    if (
        is_graph
        and {first.axis, second.axis} == {0, 1}
        and first.things == second.things
        and first.spans
        and second.spans
    ):
        return _key(ranges[0], [first.things])
    return None


def _key(index_set: tuple[int, int], classes: Sequence[Sequence[int]]) -> list[int]:
    """Each index is keyed by the position of the first one like it."""
    leaders = {i: min(things) for things in classes for i in things}
    return [leaders.get(i, i) - index_set[0] + 1 for i in range(index_set[0], index_set[1] + 1)]


def _keyed(names: Names, declarations: Sequence[Declaration]) -> str | None:
    subjects = [subject for declaration in declarations if (subject := subject_of(names, declaration))]
    if not MIN_CLASSES_FOR_A_KEY <= len(subjects) == len(declarations):
        return None
    array, axis, classes = subjects[0].array, subjects[0].axis, [subject.things for subject in subjects]
    ranges = array.index_sets or ()
    if axis is None or len(ranges) > 2 or sum(map(len, classes)) > len({i for things in classes for i in things}):
        return None
    if not all(subject.array is array and subject.axis == axis and subject.spans for subject in subjects):
        return None
    kind = "variables" if len(ranges) == 1 else ("rows", "columns")[axis]
    return f"symm_{kind}({array.name}, {_key(ranges[axis], classes)})"


def _for_each_slice(names: Names, declarations: Sequence[Declaration]) -> str | None:
    """For declarations that differ only in one index."""
    subjects = [subject for declaration in declarations if (subject := subject_of(names, declaration))]
    if not 2 <= len(subjects) == len(declarations) or len(subjects[0].pinned) != 1:
        return None
    array, (axis,) = subjects[0].array, subjects[0].pinned
    if any(subject.array is not array or subject.pinned.keys() != {axis} for subject in subjects):
        return None
    letter = "l" if array.name == "k" else "k"
    texts = {_single(names, declaration, {axis: letter}) for declaration in declarations}
    indices = set_text([subject.pinned[axis] for subject in subjects], names.index_enum(array, axis))
    return f"seq_search([{texts.pop()} | {letter} in {indices}])" if len(texts) == 1 else None


def _single(names: Names, declaration: Declaration, subscripts: dict[int, str] | None = None) -> str | None:
    kind, cells = declaration.kind, declaration.cells
    if kind == "together":
        return _together(names, declaration)
    if kind == "permutation":
        return _permutation(names, declaration)
    if kind == "literals":
        return _literals(names, [(cells[i], v, cells[j], w) for i, v, j, w in declaration.values])
    if not names.can_write(cells):
        return None
    array, enum = names.array(cells, subscripts), names.value_enum(cells)
    if kind == "variables":
        return f"symm_variables({array})"
    if enum and enum.optional and any(0 in row for row in declaration.values):
        return None
    if kind == "values":
        return f"symm_values({array}, {set_text([v for (v,) in declaration.values], enum)})"
    if kind == "value_sequences":
        rows = " | ".join(", ".join(value_text(value, enum) for value in row) for row in declaration.values)
        return f"symm_value_sequences({array}, [| {rows} |])"
    shape = [len(cells) // declaration.columns, declaration.columns]
    selection = names.selection(cells)
    matrix = selection and list(map(len, selection.indices)) == shape and _slice(names, selection)
    return f"symm_{kind}({matrix or f'array2d(1..{shape[0]}, 1..{shape[1]}, {array})'})"


def _slice(names: Names, selection: Selection) -> str | None:
    """Such as `m[2..4, ..]`, if that is the selection."""
    if selection.is_whole:
        return selection.array.name
    ranges = []
    for axis, indices in enumerate(selection.indices):
        if selection.axes[axis] != axis or len(indices) == 1 or indices != list(range(indices[0], indices[-1] + 1)):
            return None
        ends = [value_text(i, names.index_enum(selection.array, axis)) for i in (indices[0], indices[-1])]
        ranges.append(".." if selection.spans(axis) else "..".join(ends))
    return f"{selection.array.name}[{', '.join(ranges)}]"


def _together(names: Names, declaration: Declaration) -> str | None:
    parts = [_single(names, part) for part in declaration.parts]
    key, subject = graph_key(names, declaration), subject_of(names, declaration.parts[0])
    if key and subject and len(set(key)) > 1:
        parts = [f"symm_rows({subject.array.name}, {key})", f"symm_columns({subject.array.name})"]
    return f"symm_together([{', '.join(map(str, parts))}])" if all(parts) else None


def _permutation(names: Names, declaration: Declaration) -> str | None:
    cells = declaration.cells
    reordered = [cells[source] for source in declaration.sources]
    moves = [(x, y) for x, y in zip(reordered, cells) if x != y]
    is_few = len(moves) <= MAX_LISTED_MOVES and 2 * len(moves) < len(cells)
    if names.selection(cells) and names.selection(reordered) and not is_few:
        return f"symm_permutation({names.array(cells)}, {names.array(reordered)})"
    members = [(*a, *b) for x, y in moves if (a := names.member(x)) and (b := names.member(y))]
    if len(members) == len(moves):
        # `e in s` would compile to a new variable, which other annotations would then promise to leave alone.
        return _literals(names, members)
    sources, targets = zip(*moves)
    if not names.can_write(targets):
        return None
    return f"symm_permutation({names.array(targets)}, {names.array(sources)})"


def _literals(names: Names, rows: list[tuple[Any, int, Any, int]]) -> str | None:
    cells = _in_model_order(names, [x for x, _, _, _ in rows])
    if not rows or not names.can_write(cells):
        return None
    selection, array, enum = names.selection(cells), names.array(cells), names.value_enum(cells)
    if any(names.is_optional(x) and (0 in (v, w) or not enum) for x, v, _, w in rows):
        return None
    if selection and selection.is_whole and [indices[0] for indices in selection.indices] != [1]:
        array = f"array1d({array})"
    places = {term_key(cell): k + 1 for k, cell in enumerate(cells)}
    table = " | ".join(
        f"{places[term_key(x)]},{plain_value(v, enum)},{places[term_key(y)]},{plain_value(w, enum)}"
        for x, v, y, w in rows
    )
    return f"symm_literals({array}, [| {table} |])"


def _in_model_order(names: Names, cells: Iterable[Any]) -> Sequence[Any]:
    """Each cell once; as a whole array if they are one."""
    distinct = {term_key(cell): cell for cell in cells}
    for shown in names.problem.shown:
        if len(shown.terms) == len(distinct) and set(map(term_key, shown.terms)) == distinct.keys():
            return shown.terms
    return list(distinct.values())
