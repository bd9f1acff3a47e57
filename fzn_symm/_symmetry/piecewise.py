"""Recognises the declarations that the structural methods need: interchangeable variables and values."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from fzn_symm._problem.declarations import term_key
from fzn_symm._problem.problem import Declaration, Problem, variables_of
from fzn_symm._symmetry.partition import Partition
from fzn_symm._typing import Any, NamedTuple


class Scope(NamedTuple):
    """Cells whose values are permuted together, if at all."""

    cell_classes: list[list[Any]]  # every cell is in one, perhaps alone
    value_classes: list[list[int]]
    wreaths: list[list[list[int]]]  # each: interchangeable rows, which are among the value classes

    @property
    def cells(self) -> list[Any]:
        return [cell for alike in self.cell_classes for cell in alike]

    @property
    def holds_sets(self) -> bool:
        return not isinstance(self.cell_classes[0][0], int)

    @property
    def has_variable_symmetry(self) -> bool:
        return any(len(alike) > 1 for alike in self.cell_classes)


def piecewise_scopes(declarations: Sequence[Declaration], problem: Problem) -> list[Scope] | None:
    """None if the declarations are of other kinds, or overlap in a way that makes a larger group."""
    if any(d.kind not in ("variables", "values", "value_blocks") for d in declarations):
        return None
    # A true declaration leaves its constants as they are, so they can be left out.
    arrays = [
        {
            term_key(cell): cell
            for cell in d.cells
            if any(problem.domains[x].single is None for x in variables_of([cell]))
        }
        for d in declarations
    ]
    alike: Partition[Hashable] = Partition()
    value_declarations: dict[frozenset[Hashable], list[Declaration]] = {}
    for declaration, array in zip(declarations, arrays):
        if declaration.kind == "variables":
            alike.join_all(array)
        elif array:
            value_declarations.setdefault(frozenset(array), []).append(declaration)
    owners = {key: keys for keys in value_declarations for key in keys}
    if len(owners) < sum(map(len, value_declarations)):
        return None
    cells = {key: cell for array in arrays for key, cell in array.items()}
    classes: dict[Hashable, list[list[Any]]] = {}
    for keys in alike.classes(cells):
        if any(owners.get(key) is not owners.get(keys[0]) for key in keys):
            return None
        classes.setdefault(owners.get(keys[0], keys[0]), []).append([cells[key] for key in keys])
    scopes = [_scope(found, value_declarations.get(owner, [])) for owner, found in classes.items()]  # type: ignore[call-overload]
    return None if None in scopes else [scope for scope in scopes if scope]


def _scope(cell_classes: list[list[Any]], declarations: list[Declaration]) -> Scope | None:
    alike: Partition[int] = Partition()
    wreaths: dict[frozenset[frozenset[int]], list[list[int]]] = {}
    for declaration in declarations:
        values = declaration.values
        if declaration.kind == "values" or len(values) < 2 or len(values[0]) < 2:
            alike.join_all(value for row in values for value in row)
        else:
            wreaths[frozenset(map(frozenset, values))] = [sorted(row) for row in values]
            for row in values:
                alike.join_all(row)
    classes = alike.classes(sorted(v for d in declarations for row in d.values for v in row))
    rows = [row for wreath in wreaths.values() for row in wreath]
    if len({row[0] for row in rows}) < len(rows) or any(row not in classes for row in rows):
        return None
    return Scope(cell_classes, [values for values in classes if len(values) > 1], list(wreaths.values()))
