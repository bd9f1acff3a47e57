"""Merges the rows that allow at most one of some literals into maximal cliques, which are fewer and stronger.

A literal is twice the number of a column from 0 to 1, plus 1 if it says that the column is 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from fzn_symm._relaxation.program import CONSTANT, Inequality, combined, inequality

LONGEST_ROW = 200
STEPS_PER_ROW, MORE_STEPS = 10, 100_000


def with_merged_cliques(rows: list[Inequality], is_binary: list[bool]) -> list[Inequality]:
    """Equations lend their conflicts, and stay. Rows are merged only while a budget lasts."""
    conflicts: defaultdict[int, int] = defaultdict(int)  # by literal: a bit for each that it rules out
    kept, cliques = [], []
    for row in rows:
        found = list(_as_cliques(row, is_binary))
        for clique in found:
            bits = sum([1 << a for a in clique])
            for a in clique:
                conflicts[a] |= bits ^ (1 << a)
        if found and None in (row.lo, row.hi):
            cliques.append((found[0], row))
        else:
            kept.append(row)
    holders: defaultdict[int, set[int]] = defaultdict(set)  # by literal: the merged cliques that have it
    steps_left = MORE_STEPS + STEPS_PER_ROW * len(rows)
    for number, (clique, row) in enumerate(sorted(cliques, key=lambda pair: -len(pair[0]))):
        if set.intersection(*[holders[a] for a in clique]):
            continue
        common, size = -1 if steps_left > 0 else 0, len(clique)
        for a in clique:
            common &= conflicts[a]
        while common:
            clique.append(common.bit_length() - 1)
            common &= conflicts[clique[-1]]
        steps_left -= len(clique)
        for a in clique:
            holders[a].add(number)
        kept.append(row if len(clique) == size else at_most_one(clique) or row)
    return kept


def at_most_one(literals: list[int], is_cut: bool = False) -> Inequality | None:
    terms = combined([(-1, {a >> 1: 1, CONSTANT: -1}) if a & 1 else (1, {a >> 1: 1}) for a in sorted(literals)])
    return inequality(terms, None, 1, is_cut)


def _as_cliques(row: Inequality, is_binary: list[bool]) -> Iterator[list[int]]:
    if 1 < len(row.terms) <= LONGEST_ROW and all(abs(w) == 1 and is_binary[column] for column, w in row.terms.items()):
        negative = sum([w < 0 for w in row.terms.values()])
        if row.hi == 1 - negative:
            yield [2 * column + (w < 0) for column, w in row.terms.items()]
        if row.lo == len(row.terms) - negative - 1:
            yield [2 * column + (w > 0) for column, w in row.terms.items()]
