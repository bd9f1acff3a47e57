"""Finds the matrices that search fills row by row, which is where the orderly test applies."""

from __future__ import annotations

from fzn_symm._breakers.orderly import OrderlyRows
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._problem.problem import Declaration
from fzn_symm._symmetry.group import search_ranks
from fzn_symm._typing import Any

# A test takes time quadratic in the rows at least, and the first ones matter most.
MAX_ROWS = 24
BUDGET = 100_000  # cells that one test may look at before it lets the node pass

Rows = list[tuple[int, ...]]


def orderly_tests(symmetric: SymmetricProblem) -> list[tuple[Any, ...]]:
    """Each is the breaker's class, then its arguments."""
    is_in_order = symmetric.has_static_order and symmetric.has_bounds and not symmetric.problem.warm_start
    if not is_in_order or symmetric.early_undeclared:
        return []
    ranks = search_ranks(symmetric.problem)
    found = [_as_searched(rows, ranks) for rows in _matrices(symmetric.declarations)]
    return [(OrderlyRows, rows[:MAX_ROWS], symmetric.ordering.descending, BUDGET) for rows in found if rows]


def _matrices(declarations: list[Declaration]) -> list[Rows]:
    kinds: dict[tuple[tuple[int, ...], int], set[str]] = {}
    for declaration in declarations:
        if declaration.kind in ("rows", "columns", "matrix") and all(type(cell) is int for cell in declaration.cells):
            kinds.setdefault((declaration.cells, declaration.columns), set()).add(declaration.kind)
    return [
        [cells[start : start + width] for start in range(0, len(cells), width)]
        for (cells, width), found in kinds.items()
        if found not in ({"rows"}, {"columns"}) and 1 < width < len(cells)
    ]


def _as_searched(rows: Rows, ranks: dict[int, int]) -> Rows | None:
    """The matrix or its transpose, with rows and columns rearranged so that search reads it like a page."""
    if any(x not in ranks for row in rows for x in row):
        return None
    for lines in (rows, list(zip(*rows))):
        page = sorted(lines, key=lambda line: min(map(ranks.__getitem__, line)))
        page = list(zip(*sorted(zip(*page), key=lambda column: ranks[column[0]])))
        read = [ranks[x] for x in dict.fromkeys([x for line in page for x in line])]
        if read == sorted(read):
            return page
    return None
