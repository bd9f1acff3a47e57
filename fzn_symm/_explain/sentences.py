"""Says in a sentence what a declaration allows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fzn_symm._explain.shifts import Shift
from fzn_symm._explain.subjects import Subject, subject_of
from fzn_symm._problem.declarations import degree
from fzn_symm._problem.problem import Declaration, Shown
from fzn_symm._symmetry.naming import Enum, Names, set_text, value_text

MAX_LISTED = 6
MAX_SET_LENGTH = 70


def sentence(names: Names, declaration: Declaration) -> str:
    parts = declaration.parts or (declaration,)
    subjects = [subject_of(names, part) for part in parts]
    named = [subject for subject in subjects if subject and names.noun(subject.array, subject.axis)]
    if named or (len(parts) > 2 and degree(declaration)):
        named.sort(key=lambda subject: len(subject.things) < _total(names, subject))
        things = _counted(names, named[0]) if named else f"{degree(declaration)} things"
        places = _listed([_place(names, part, subject) for part, subject in zip(parts, subjects)], "; ")
        return f"{things} are interchangeable: {places}{'; all at once' * (len(parts) > 1)}."
    if declaration.kind != "together":
        return f"{_clause(names, declaration)}."
    return f"in the same way at once, {_listed([_clause(names, part) for part in parts], ', and ')}."


def for_each_slice(names: Names, declarations: Sequence[Declaration]) -> str | None:
    """For declarations that say the same of different slices of one array."""
    subjects = [subject for d in declarations if (subject := subject_of(names, (d.parts or [d])[0]))]
    if not 2 <= len(subjects) == len(declarations) or len(subjects[0].pinned) != 1:
        return None
    first, (axis,) = subjects[0], subjects[0].pinned
    if any(subject._replace(array=first.array, pinned=first.pinned) != first for subject in subjects):
        return None
    slices = first._replace(axis=axis, things=sorted(subject.pinned[axis] for subject in subjects), pinned={})
    inside = f"{_counted(names, first)} {_things(names, first)}"
    return f"within each of {_counted(names, slices)} of {first.array.name}, {inside} are interchangeable."


def of_many(names: Names, declarations: Sequence[Declaration]) -> str:
    """For declarations of one kind, on the same arrays."""
    subjects = [subject for d in declarations if (subject := subject_of(names, (d.parts or [d])[0]))]
    arrays = _listed(arrays_of(names, declarations[0])) or "variables without a name"
    if len(subjects) == len(declarations) and all(subject.spans for subject in subjects):
        classes = _listed([_things(names, subject) for subject in sorted(subjects, key=lambda subject: subject.things)])
        things = f"within each of {len(subjects)} groups, the {_noun(names, subjects[0])} of {arrays}"
        return f"{things} are interchangeable: {classes}."
    return f"{len(declarations)} symmetries of {arrays}. In one, {sentence(names, declarations[0])}"


def of_shift(names: Names, shift: Shift) -> str | None:
    """For a single generator that is no reflection."""
    array, values = shift.box.grid.array, shift.values
    if shift.box is not shift.box.grid.whole or shift.transposes:
        return None
    enum, sums = names.array_enum(array), {v + w for v, w in values.items()}
    if len(sums) == 1 and len(values) > 2 and enum is None and not any(shift.indices):
        return f"the values of {array.name} can be reversed: each v becomes {sums.pop()} - v."
    clauses = [
        f"among the {_noun(names, Subject(array, axis, [], {}, True))}, {_cycles(images, _enum(names, array, axis))}"
        for axis, images in [*enumerate(shift.indices), (None, values)]
        if images
    ]
    return f"in {array.name}, all at once: {'; '.join(clauses)}."


def of_greatest_label(names: Names, declaration: Declaration) -> str:
    subject = subject_of(names, declaration)
    things = f"{_counted(names, subject)} of {subject.array.name}" if subject else f"{degree(declaration)} values"
    return (
        f"Apart from the objective, which is the greatest label in use, {things} are interchangeable. A run uses "
        "this: it takes a new label only after those below it. No annotation is needed, and symm_values would be false."
    )


def of_open_routes(names: Names, first_stops: Sequence[int], vehicles: Sequence[int]) -> str:
    return (
        f"A route can end at another vehicle's depot, since the arcs {_array(names, first_stops)} do not pass "
        f"{_array(names, vehicles)} on. A run that lists no solutions makes them do so, which is proved to lose no "
        "optimum, and this report does too. To declare the vehicles' symmetry, add that constraint first."
    )


def arrays_of(names: Names, declaration: Declaration) -> list[str]:
    owners = (names.owner(cell) for part in declaration.parts or [declaration] for cell in part.cells)
    return list(dict.fromkeys(array.name for array in owners if array))


def _noun(names: Names, subject: Subject) -> str:
    array, axis = subject.array, subject.axis
    if axis is None:
        return names.noun(array, None) or ("elements" if array.kind == "set" else "values")
    axes = len(array.index_sets or ()) - len(subject.pinned)
    return names.noun(array, axis) or (
        "entries" if axes == 1 else ("rows", "columns")[axis] if len(array.index_sets or ()) == 2 else "slices"
    )


def _counted(names: Names, subject: Subject) -> str:
    """ "the 7 machines", or "3 of the 7 machines"."""
    count, total, noun = len(subject.things), _total(names, subject), _noun(names, subject)
    return f"the {count} {noun}" if total <= count else f"{count} of the {total} {noun}"


def _total(names: Names, subject: Subject) -> int:
    if subject.axis is None:
        return names.value_count(subject.array)
    lo, hi = (subject.array.index_sets or ())[subject.axis]
    return hi - lo + 1


def _enum(names: Names, array: Shown, axis: int | None) -> Enum | None:
    return names.array_enum(array) if axis is None else names.index_enum(array, axis)


def _things(names: Names, subject: Subject) -> str:
    return _set(subject.things, _enum(names, subject.array, subject.axis))


def _set(values: Sequence[int], enum: Enum | None) -> str:
    text = set_text(values, enum)
    return text if len(text) <= MAX_SET_LENGTH else f"{{{_listed([value_text(value, enum) for value in values])}}}"


def _place(names: Names, declaration: Declaration, subject: Subject | None) -> str:
    if subject is None:
        if lines := declaration.kind in ("rows", "columns") and _sequences(names, declaration):
            return lines
        what = "values in" if declaration.values else "variables" if declaration.kind == "variables" else "parts of"
        return f"{what} {_array(names, declaration.cells)}"
    array, things = subject.array, _things(names, subject)
    if subject.axis is None:
        return f"the {'elements' if array.kind == 'set' else 'values'} {things} in {_holders(names, declaration)}"
    subscripts = [".."] * len(array.index_sets or ())
    for axis, index in subject.pinned.items():
        subscripts[axis] = value_text(index, names.index_enum(array, axis))
    subscripts[subject.axis] = "i"
    part = "" if subject.spans or subject.pinned else "part of "
    return f"{part}{array.name}[{', '.join(subscripts)}] for i in {things}"


def _cycles(images: dict[int, int], enum: Enum | None) -> str:
    cycles, seen = [], set()
    for start in sorted(images):
        cycle = []
        while start not in seen:
            seen.add(start)
            cycle.append(value_text(start, enum))
            start = images[start]
        if len(cycle) == 2:
            cycles.append(f"{cycle[0]} swaps with {cycle[1]}")
        elif cycle:
            cycles.append(f"each of {_listed(cycle)} moves on to the next, and the last to {cycle[0]}")
    return _listed(cycles)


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
        return f"the {len(values)} {things} {_set(values, enum)} are interchangeable in {_holders(names, declaration)}"
    if kind == "value_blocks":
        blocks = _listed([_set(row, enum) for row in declaration.values])
        return f"the blocks {blocks} are interchangeable in {array}, and so are the {things} inside each block"
    rows = _listed([f"({_listed([value_text(value, enum) for value in row])})" for row in declaration.values])
    return f"the sequences of {things} {rows} are interchangeable in {array}, position by position"


def _array(names: Names, cells: Sequence[Any]) -> str:
    if names.selection(cells) and len(text := names.array(cells)) <= MAX_SET_LENGTH:
        return text
    return f"[{_listed([names.cell(cell) for cell in cells])}]"


def _holders(names: Names, declaration: Declaration) -> str:
    """Of values. A cell that is fixed at one of them keeps it, and so is no part of the symmetry."""
    cells, values = declaration.cells, {value for row in declaration.values for value in row}
    fixed = [names.problem.domains[cell].single if isinstance(cell, int) else None for cell in cells]
    if values.isdisjoint(fixed) or None not in fixed:
        return _array(names, cells)
    return _array(names, list(dict.fromkeys([cell for cell, value in zip(cells, fixed) if value is None])))


def _sequences(names: Names, declaration: Declaration) -> str:
    """For rows or columns that are each some entries of one 1-d array."""
    cells, width = declaration.cells, declaration.columns
    lines = [cells[k : k + width] for k in range(0, len(cells), width)]
    lines = lines if declaration.kind == "rows" else list(zip(*lines))
    found = [selection for line in lines if (selection := names.selection(line)) and len(selection.axes) == 1]
    if len(found) < len(lines) or any(selection.array is not found[0].array for selection in found):
        return ""
    enum = names.index_enum(found[0].array, 0)
    groups = _listed([f"({_listed([value_text(i, enum) for i in selection.indices[0]])})" for selection in found])
    return f"the entries {groups} of {found[0].array.name}"


def _lines(names: Names, declaration: Declaration, line: str) -> str:
    """Rows or columns, by the model's own indices where they are slices of one array."""
    cells, width = declaration.cells, declaration.columns
    count = len(cells) // width if line == "rows" else width
    selection = names.selection(cells)
    if selection and len(selection.axes) > 1:
        axis, name = selection.axes[0 if line == "rows" else -1], selection.array.name
        if len(selection.indices[axis]) == count and all(selection.spans(a) for a in selection.axes if a != axis):
            indices = _set(sorted(selection.indices[axis]), names.index_enum(selection.array, axis))
            if len(selection.axes) == 2:
                return f"the {count} {('rows', 'columns')[axis]} {indices} of {name}"
            subscripts = ", ".join("i" if a == axis else ".." for a in range(len(selection.axes)))
            return f"the {count} slices {name}[{subscripts}] for i in {indices}"
    if selection and len(selection.axes) == 1 and line == "rows":
        array, enum = selection.array, names.index_enum(selection.array, 0)
        texts = [value_text(index, enum) for index in selection.indices[0]]
        groups = _listed([f"({_listed(texts[k : k + width])})" for k in range(0, len(texts), width)])
        return f"the {count} groups of {names.noun(array, 0) or 'entries'} {groups} of {array.name}, each as a whole,"
    lines = [cells[k * width :][:width] if line == "rows" else cells[k::width] for k in range(count)]
    if all((own := names.selection(one)) and own.is_whole for one in lines):
        return f"the {count} arrays {_listed(list(map(names.array, lines)))}"
    return f"the {count} {line} of {_array(names, cells)} (laid out {len(cells) // width} by {width})"


def _permutation(names: Names, declaration: Declaration) -> str:
    cells, sources = declaration.cells, declaration.sources
    if sources == tuple(reversed(range(len(cells)))) and names.selection(cells):
        return f"{names.array(cells)} can be reversed"
    half = len(cells) // 2
    halves = [names.selection(cells[:half]), names.selection(cells[half:])]
    if sources == (*range(half, len(cells)), *range(half)) and all(one and one.is_whole for one in halves):
        return f"the arrays {names.array(cells[:half])} and {names.array(cells[half:])} can change places"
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
    places, changes = sorted({i for i, _, _, _ in rows}), sorted({(v, w) for _, v, _, w in rows})
    if all(i == j for i, _, j, _ in rows) and len(rows) == len(places) * len(changes):
        changed = [cells[place] for place in places]
        enum = names.value_enum(changed)
        listed = _listed([f"{value_text(v, enum)} becomes {value_text(w, enum)}" for v, w in changes])
        return f"throughout {_array(names, changed)}, {listed}"
    moves = [f"{_literal(names, cells[i], v)} becomes {_literal(names, cells[j], w)}" for i, v, j, w in rows]
    return f"all at once, {_listed(moves)}"


def _literal(names: Names, cell: Any, value: int) -> str:
    text = value_text(value, names.value_enum([cell]))
    return f"{names.cell(cell)} = {text}" if isinstance(cell, int) else f"{text} in {names.cell(cell)}"


def _listed(items: list[str], separator: str = ", ") -> str:
    rest = len(items) - MAX_LISTED
    return separator.join(items) if rest <= 1 else f"{separator.join(items[:MAX_LISTED])}, and {rest} more"
