"""What a declaration permutes, in terms of one of the model's arrays."""

from __future__ import annotations

from typing import NamedTuple

from fzn_symm._problem.declarations import degree
from fzn_symm._problem.problem import Declaration, Shown
from fzn_symm._symmetry.naming import Names


class Subject(NamedTuple):
    array: Shown
    axis: int | None  # None for the values
    things: list[int]  # the interchangeable indices or values
    pinned: dict[int, int]  # the other axes on which only one index is concerned, with that index
    spans: bool  # whether all of the other axes is concerned


def subject_of(names: Names, declaration: Declaration) -> Subject | None:
    kind, count = declaration.kind, degree(declaration)
    is_of_values = kind == "values" or (kind == "value_sequences" and all(len(row) == 1 for row in declaration.values))
    selection = names.selection(declaration.cells) if is_of_values or kind in ("variables", "rows", "columns") else None
    if selection is None:
        return None
    walked = [axis for axis in selection.axes if len(selection.indices[axis]) > 1]
    axis = None if is_of_values or not walked else walked[-1 if kind == "columns" else 0]
    if not is_of_values and (axis is None or len(selection.indices[axis]) != count):
        return None
    things = [row[0] for row in declaration.values] if axis is None else selection.indices[axis]
    partial = [other for other in selection.axes if other != axis and not selection.spans(other)]
    pinned = {other: selection.indices[other][0] for other in partial if other not in walked}
    return Subject(selection.array, axis, sorted(things), pinned, not partial)
