"""Writes a detected symmetry as the MiniZinc annotation that declares it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from fzn_symm._problem.declarations import term_key
from fzn_symm._problem.problem import Declaration
from fzn_symm._symmetry.naming import Names, set_text


def annotation(names: Names, declaration: Declaration) -> str | None:
    """None if some of its variables have no name in the model."""
    kind, cells = declaration.kind, declaration.cells
    if kind == "together":
        parts = [text for part in declaration.parts if (text := annotation(names, part))]
        return f"symm_together([{', '.join(parts)}])" if len(parts) == len(declaration.parts) else None
    if kind == "permutation":
        return _permutation(names, declaration)
    if kind == "literals":
        return _literals(names, [(cells[i], v, cells[j], w) for i, v, j, w in declaration.values])
    if not names.can_write(cells):
        return None
    array = names.array(cells)
    if kind == "variables":
        return f"symm_variables({array})"
    if kind == "values":
        return f"symm_values({array}, {set_text([v for (v,) in declaration.values], names.value_enum(cells))})"
    if kind == "value_sequences":
        rows = " | ".join(", ".join(map(str, row)) for row in declaration.values)
        return f"symm_value_sequences({array}, [| {rows} |])"
    shape = [len(cells) // declaration.columns, declaration.columns]
    selection = names.selection(cells)
    if not (selection and selection.is_whole and list(map(len, selection.indices)) == shape):
        array = f"array2d(1..{shape[0]}, 1..{shape[1]}, {array})"
    return f"symm_{kind}({array})"


def _permutation(names: Names, declaration: Declaration) -> str | None:
    cells = declaration.cells
    moves = [(cells[source], cells[k]) for k, source in enumerate(declaration.sources) if source != k]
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
    if not names.can_write(cells):
        return None
    selection, array = names.selection(cells), names.array(cells)
    if selection and selection.is_whole and [indices[0] for indices in selection.indices] != [1]:
        array = f"array1d({array})"
    places = {term_key(cell): k + 1 for k, cell in enumerate(cells)}
    table = " | ".join(f"{places[term_key(x)]},{v},{places[term_key(y)]},{w}" for x, v, y, w in rows)
    return f"symm_literals({array}, [| {table} |])"


def _in_model_order(names: Names, cells: Iterable[Any]) -> Sequence[Any]:
    """Each cell once; as a whole array if they are one."""
    distinct = {term_key(cell): cell for cell in cells}
    for shown in names.problem.shown:
        if len(shown.terms) == len(distinct) and set(map(term_key, shown.terms)) == distinct.keys():
            return shown.terms
    return list(distinct.values())
