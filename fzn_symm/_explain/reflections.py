"""Recognises reversals, reflections and rotations of an array, and puts them into words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from fzn_symm._explain.restating import Restated
from fzn_symm._explain.shifts import Shift
from fzn_symm._symmetry.naming import Names


class Reflection(NamedTuple):
    reversed_axes: tuple[int, ...]
    transposes: bool


_QUARTER_TURN, _HALF_TURN = "rotated by a quarter turn", "rotated by a half turn"
_ON_A_BOARD = {
    Reflection((0,), False): "reflected top to bottom",
    Reflection((1,), False): "reflected left to right",
    Reflection((0, 1), False): _HALF_TURN,
    Reflection((), True): "reflected in its main diagonal",
    Reflection((0, 1), True): "reflected in its other diagonal",
    Reflection((0,), True): _QUARTER_TURN,
    Reflection((1,), True): _QUARTER_TURN,
}


def reflection_of(shift: Shift | None) -> Reflection | None:
    if shift is None or shift.box is not shift.box.grid.whole:
        return None
    axes = tuple(axis for axis, images in enumerate(shift.indices) if images)
    is_mirror = all(shift.box.is_mirror(shift.indices[axis], axis) for axis in axes)
    return Reflection(axes, shift.transposes) if is_mirror and (axes or shift.transposes) else None


def is_whole_square(group: Sequence[Restated]) -> bool:
    """Whether `symm_square` of one array declares just these."""
    shifts = [one.shift for one in group if one.shift and reflection_of(one.shift)]
    if len(shifts) < len(group) or len(shifts[0].indices) != 2 or not _make_all_eight(shifts):
        return False
    size, cells = len(shifts[0].box.indices[0]), tuple(shifts[0].box.grid.array.terms)
    is_complete = all(len(images) in (0, size - size % 2) for shift in shifts for images in shift.indices)
    stated = [[(d.kind, d.cells) for d in one.declarations] == [("permutation", cells)] for one in group]
    return is_complete and all(stated) and all(shift.is_exact for shift in shifts)


def _make_all_eight(shifts: Sequence[Shift]) -> bool:
    """The symmetries of a square have three largest subgroups, and these must lie in none."""
    found = [reflection for shift in shifts if (reflection := reflection_of(shift))]
    return (
        any(one.transposes for one in found)
        and any(len(one.reversed_axes) == 1 for one in found)
        and any(_ON_A_BOARD[one] not in (_QUARTER_TURN, _HALF_TURN) for one in found)
    )


def reflections_sentence(names: Names, shifts: Sequence[Shift]) -> str:
    array, sizes = shifts[0].box.grid.array, list(map(len, shifts[0].box.indices))
    found = list(dict.fromkeys(reflection for shift in shifts if (reflection := reflection_of(shift))))
    nouns = [names.noun(array, axis) for axis in range(len(sizes))]
    renaming = ", with some values renamed to match" * any(shift.values for shift in shifts)
    if len(sizes) == 2 and (any(one.transposes for one in found) or nouns[0] == nouns[1] or nouns[0] == "rows"):
        moves = (
            "rotated and reflected"
            if _make_all_eight(shifts)
            else " or ".join(dict.fromkeys(map(_ON_A_BOARD.__getitem__, found)))
        )
        return f"the board {array.name} can be {moves}{renaming}."
    if len(sizes) == 1 and not nouns[0]:
        return f"{array.name} can be reversed{renaming}."
    lines = ["rows", "columns"] if len(sizes) == 2 else [f"indices on axis {axis + 1}" for axis in range(len(sizes))]
    axes = [f"the {size} {noun or line}" for size, noun, line in zip(sizes, nouns, lines)]
    clauses = [
        " and ".join(
            [f"the order of {' and '.join(axes[axis] for axis in one.reversed_axes)} can be reversed"]
            * bool(one.reversed_axes)
            + ["the last two axes can change places"] * one.transposes
        )
        for one in found
    ]
    return f"in {array.name}, {'; '.join(clauses)}{renaming}."
