"""Restates detected symmetries as a modeller would declare them."""

from __future__ import annotations

from fzn_symm._problem.problem import Declaration


def restated(declarations: list[Declaration]) -> list[Declaration]:
    return _with_matrices([_as_value_swap(declaration) or declaration for declaration in declarations])


def uniform_renaming(literals: Declaration) -> tuple[list[int], list[tuple[int, int]]] | None:
    """If a symm_literals only renames values, and alike wherever it does: those places, and the changes."""
    rows = [row for row in literals.values if row[:2] != row[2:]]
    places, changes = sorted({i for i, _, _, _ in rows}), sorted({(v, w) for _, v, _, w in rows})
    is_uniform = all(i == j for i, _, j, _ in rows) and len(rows) == len(places) * len(changes)
    return (places, changes) if rows and is_uniform else None


def _as_value_swap(declaration: Declaration) -> Declaration | None:
    renaming = uniform_renaming(declaration) if declaration.kind == "literals" else None
    if renaming is None or len(renaming[1]) != 2:
        return None
    cells = tuple(declaration.cells[place] for place in renaming[0])
    return Declaration("values", cells, values=tuple((v,) for v, _ in renaming[1]), name="symm_values")


def _with_matrices(declarations: list[Declaration]) -> list[Declaration]:
    joined = list(declarations)
    for rows in declarations:
        columns = rows._replace(kind="columns", name="symm_columns")
        if rows.kind == "rows" and columns in joined:
            joined[joined.index(rows)] = rows._replace(kind="matrix", name="symm_matrix")
            joined.remove(columns)
    return joined
