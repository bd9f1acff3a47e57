# cython: language_level=3
"""Clique cuts: of literals that rule each other out, one at most holds (Padberg, "On the Facial Structure of Set
Packing Polyhedra"). Propagation tells which do, so every kind of constraint contributes.

A literal is twice the number of a column with two values, plus 1 if it says that the column has the lower one.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.fzn_symm._relaxation.matrix import Matrix, least_of, most_of
from cython.cimports.libcpp.vector import vector

from fzn_symm._relaxation.program import CONSTANT, Inequality, combined, inequality

LEAST_VALUE, LEAST_VIOLATION = 1e-3, 0.02
MOST_CUTS, MOST_LIFTED = 200, 50


@cython.final
@cython.cclass
class CliqueFinder:
    """For use at the root."""

    s: Store
    matrix: Matrix
    binary: vector[cython.int]
    lows: vector[i64]  # by column
    conflicts: dict[int, set[int]]
    work_limit: i64

    def __init__(self, s: Store, matrix: Matrix) -> None:
        self.s, self.matrix, self.conflicts = s, matrix, {}
        for k in range(matrix.columns.size()):
            column = address(matrix.columns[k])
            self.lows.push_back(least_of(column))
            if column.x and most_of(column) - least_of(column) == 1:
                self.binary.push_back(k)

    def cuts(self, point: Sequence[float], work: i64) -> list[Inequality]:
        self.work_limit = self.s.events + self.s.effort + work
        values = {}
        for k in self.binary:
            if LEAST_VALUE < (above := point[k] - self.lows[k]) < 1 - LEAST_VALUE:
                values[2 * k], values[2 * k + 1] = above, 1 - above
        found: dict[frozenset[int], bool] = {}
        covered: set[int] = set()
        # That a variable lacks a value seldom rules anything out.
        for seed in sorted(values, key=values.__getitem__, reverse=True):
            if len(found) < MOST_CUTS and seed not in covered and not (seed & 1 and self._is_indicator(seed >> 1)):
                clique = self._violated_clique(seed, values)
                covered.update(clique)
                found |= {frozenset(clique): True} if clique else {}
        cuts = [inequality(combined([self._term(a) for a in sorted(clique)]), None, 1, True) for clique in found]
        return [cut for cut in cuts if cut]

    def _is_indicator(self, column: cython.int) -> bool:
        return self.matrix.columns[column].group_end != 0

    def _term(self, a: cython.int) -> tuple[int, dict[int, int]]:
        lo = self.lows[a >> 1]
        return (-1, {a >> 1: 1, CONSTANT: -lo - 1}) if a & 1 else (1, {a >> 1: 1, CONSTANT: -lo})

    def _violated_clique(self, seed: int, values: dict[int, float]) -> list[int]:
        """Greedily by value, and then with literals that are 0, which make the cut stronger."""
        clique, common = [seed], self._conflicts_of(seed)
        for a in sorted(sorted(common.intersection(values)), key=values.__getitem__, reverse=True):
            if a in common:
                clique.append(a)
                common = common & self._conflicts_of(a)
        self.s.effort += 200 + 10 * len(self.conflicts.get(seed, ()))
        if sum([values[a] for a in clique]) < 1 + LEAST_VIOLATION:
            return []
        for _ in range(MOST_LIFTED):
            if common:
                clique.append(min(common))
                common = common & self._conflicts_of(clique[-1])
        return clique

    def _conflicts_of(self, a: int) -> set[int]:
        """Literals of other columns. None are known once the work is used up."""
        if a not in self.conflicts and self.s.events + self.s.effort < self.work_limit:
            self.conflicts[a] = self._probe(a)
        return self.conflicts.get(a, set())

    @cython.cfunc
    def _probe(self, a: cython.int) -> set[int]:
        """The log is set aside, since nothing will be explained."""
        s, columns, found = self.s, self.matrix.columns.data(), set()
        x, value, logs = columns[a >> 1].x, columns[a >> 1].value, s.logs
        s.push()
        s.logs = False
        try:
            if columns[a >> 1].group_end:
                holds = s.remove(x, value) if a & 1 else s.fix(x, value)
            else:
                holds = s.fix(x, self.lows[a >> 1] + 1 - (a & 1))
            holds = holds and s.propagate()
            for k in self.binary:
                if k != a >> 1:
                    if not holds or most_of(columns + k) == self.lows[k]:
                        found.add(2 * k)
                    elif least_of(columns + k) > self.lows[k]:
                        found.add(2 * k + 1)
        finally:
            s.pop()
            s.logs = logs
        s.effort += cast(i64, self.binary.size()) + 10 * len(found)
        return found
