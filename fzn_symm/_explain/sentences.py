"""Says in a sentence what a declaration allows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fzn_symm._explain.restating import uniform_renaming
from fzn_symm._problem.problem import Declaration
from fzn_symm._symmetry.naming import Names, set_text, value_text

MAX_LISTED = 6


def sentence(names: Names, declaration: Declaration) -> str:
    if declaration.kind != "together":
        return f"{_clause(names, declaration)}."
    return f"in the same way at once, {', and '.join(_clause(names, part) for part in declaration.parts)}."


def _clause(names: Names, declaration: Declaration) -> str:
    kind, cells = declaration.kind, declaration.cells
    if kind == "permutation":
        return _permutation(names, declaration)
    if kind == "literals":
        return _literals(names, declaration)
    array = _array(names, cells)
    if kind == "variables":
        return f"the {len(cells)} variables of {array} are interchangeable"
    if kind == "square":
        return f"{array} can be rotated and reflected"
    if kind in ("rows", "columns", "matrix"):
        lines = [_lines(names, declaration, line) for line in ("rows", "columns") if kind in (line, "matrix")]
        return ", and so are ".join([f"{lines[0]} are interchangeable", *lines[1:]])
    enum = names.value_enum(cells)
    things = "elements" if cells and not isinstance(cells[0], int) else "values"
    if kind == "values":
        values = [value for (value,) in declaration.values]
        return f"the {len(values)} {things} {set_text(values, enum)} are interchangeable in {array}"
    if kind == "value_blocks":
        blocks = _listed([set_text(row, enum) for row in declaration.values])
        return f"the blocks {blocks} are interchangeable in {array}, and so are the {things} inside each block"
    rows = _listed([f"({', '.join(value_text(value, enum) for value in row)})" for row in declaration.values])
    return f"the sequences of {things} {rows} are interchangeable in {array}, position by position"


def _array(names: Names, cells: Sequence[Any]) -> str:
    return names.array(cells) if names.selection(cells) else f"[{_listed([names.cell(cell) for cell in cells])}]"


def _lines(names: Names, declaration: Declaration, line: str) -> str:
    """Rows or columns, by the model's own indices where they are slices of one array."""
    cells, width = declaration.cells, declaration.columns
    count = len(cells) // width if line == "rows" else width
    selection = names.selection(cells)
    if selection and len(selection.axes) > 1:
        axis, name = selection.axes[0 if line == "rows" else -1], selection.array.name
        if len(selection.indices[axis]) == count and all(selection.spans(a) for a in selection.axes if a != axis):
            indices = names.index_set(selection, axis)
            if len(selection.axes) == 2:
                return f"the {count} {('rows', 'columns')[axis]} {indices} of {name}"
            subscripts = ", ".join("i" if a == axis else ".." for a in range(len(selection.axes)))
            return f"the {count} slices {name}[{subscripts}] for i in {indices}"
    return f"the {count} {line} of {_array(names, cells)} (laid out {len(cells) // width} by {width})"


def _permutation(names: Names, declaration: Declaration) -> str:
    cells, sources = declaration.cells, declaration.sources
    if sources == tuple(reversed(range(len(cells)))) and names.selection(cells):
        return f"{names.array(cells)} can be reversed"
    moves = []
    for k, source in enumerate(sources):
        if sources[source] != k:
            moves.append(f"{names.cell(cells[k])} takes the value of {names.cell(cells[source])}")
        elif k < source:
            moves.append(f"{names.cell(cells[k])} swaps with {names.cell(cells[source])}")
    return f"all at once, {_listed(moves)}" if moves else "nothing changes"


def _literals(names: Names, declaration: Declaration) -> str:
    cells, rows = declaration.cells, [row for row in declaration.values if row[:2] != row[2:]]
    if not rows:
        return "nothing changes"
    if renaming := uniform_renaming(declaration):
        places, changes = renaming
        changed = [cells[place] for place in places]
        enum = names.value_enum(changed)
        listed = _listed([f"{value_text(v, enum)} becomes {value_text(w, enum)}" for v, w in changes])
        return f"throughout {_array(names, changed)}, {listed}"
    moves = [f"{_literal(names, cells[i], v)} becomes {_literal(names, cells[j], w)}" for i, v, j, w in rows]
    return f"all at once, {_listed(moves)}"


def _literal(names: Names, cell: Any, value: int) -> str:
    text = value_text(value, names.value_enum([cell]))
    return f"{names.cell(cell)} = {text}" if isinstance(cell, int) else f"{text} in {names.cell(cell)}"


def _listed(items: list[str]) -> str:
    rest = len(items) - MAX_LISTED
    return ", ".join(items if rest <= 1 else [*items[:MAX_LISTED], f"and {rest} more"])
