# cython: language_level=3
"""Cuts from what a literal propagates, so that every kind of constraint contributes. Literals are as in `cliques.py`.

Of literals that rule each other out, one at most holds (Padberg, "On the Facial Structure of Set Packing Polyhedra").
A row or a bound that a literal leaves slack can be tightened by that much of it (Savelsbergh, "Preprocessing and
Probing Techniques for Mixed Integer Programming Problems").
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, INFINITE, NE, i64, i128
from cython.cimports.fzn_symm._relaxation.matrix import Matrix, least_of, most_of
from cython.cimports.fzn_symm._relaxation.propagator import Relaxation
from cython.cimports.libc.math import sqrt
from cython.cimports.libcpp.vector import vector

from fzn_symm._relaxation.cliques import at_most_one
from fzn_symm._relaxation.program import CONSTANT, Inequality, Sum, combined, inequality

LEAST_VALUE = 1e-3
LEAST_VIOLATION = cython.declare(cython.double, 0.02)
MOST_CUTS, MOST_LIFTED = 100, 50
EVENTS_PER_PROBE = 200_000


@cython.final
@cython.cclass
class ProbingCuts:
    """For use at the root, on one program."""

    s: Store
    relaxation: Relaxation
    matrix: Matrix
    binary: vector[cython.int]
    general: vector[cython.int]
    conflicts: dict[int, set[int]]
    tightened: list[tuple[float, int, Inequality]]
    work_limit: i64

    def __init__(self, s: Store, relaxation: Relaxation) -> None:
        self.s, self.relaxation, self.matrix, self.conflicts = s, relaxation, relaxation.matrix, {}
        for k in range(self.matrix.columns.size()):
            column = address(self.matrix.columns[k])
            if column.x and least_of(column) == 0 and most_of(column) == 1:
                self.binary.push_back(k)
            elif column.x and not column.group_end:
                self.general.push_back(k)

    def cuts(self, point: Sequence[float], work: i64) -> list[Inequality]:
        self.work_limit, self.tightened = self.s.events + self.s.effort + work, []
        values = {}
        for k in self.binary:
            if LEAST_VALUE < point[k] < 1 - LEAST_VALUE:
                values[2 * k], values[2 * k + 1] = point[k], 1 - point[k]
        cliques: list[list[int]] = []
        covered: set[int] = set()
        for seed in sorted(values, key=values.__getitem__, reverse=True):
            # That a variable lacks a value seldom rules anything out.
            if not (seed & 1 and self.matrix.columns[seed >> 1].group_end) and self._has_work_left():
                self.conflicts[seed] = self._probe(seed, values[seed])
                if seed not in covered and (clique := self._violated_clique(seed, values)):
                    covered.update(clique)
                    cliques.append(clique)
        cuts = [at_most_one(clique, is_cut=True) for clique in cliques[:MOST_CUTS]]
        return [cut for cut in cuts if cut] + [cut for _, _, cut in sorted(self.tightened)[:MOST_CUTS]]

    def _has_work_left(self) -> bool:
        return self.s.events + self.s.effort < self.work_limit

    def _violated_clique(self, seed: int, values: dict[int, float]) -> list[int]:
        """Greedily by value, and then with other literals, which make the cut stronger."""
        clique, common = [seed], self.conflicts[seed]
        self.s.effort += 200 + 10 * len(common)
        for a in sorted(sorted(common.intersection(values)), key=values.__getitem__, reverse=True):
            if a in common:
                clique.append(a)
                common = common & self._conflicts_of(a)
        if sum([values[a] for a in clique]) < 1 + LEAST_VIOLATION:
            return []
        for _ in range(MOST_LIFTED):
            if common:
                clique.append(min(common))
                common = common & self._conflicts_of(clique[-1])
        return clique

    def _conflicts_of(self, a: int) -> set[int]:
        """Literals of other columns. None are known once the work is used up."""
        if a not in self.conflicts and self._has_work_left():
            self.conflicts[a] = self._probe(a, 0)
        return self.conflicts.get(a, set())

    @cython.cfunc
    def _probe(self, a: cython.int, value: cython.double) -> set[int]:
        """The log is set aside, since nothing will be explained. With a value, rows are tightened too."""
        s, columns, found = self.s, self.matrix.columns.data(), set()
        x, logs = columns[a >> 1].x, s.logs
        s.push()
        s.logs = False
        try:
            wanted = columns[a >> 1].value if columns[a >> 1].group_end else 1
            holds = s.probe(x.id, NE if a & 1 else EQ, wanted, EVENTS_PER_PROBE)
            for k in self.binary:
                if k != a >> 1 and (not holds or most_of(columns + k) == 0):
                    found.add(2 * k)
                elif k != a >> 1 and least_of(columns + k) == 1:
                    found.add(2 * k + 1)
            if not holds:
                self._note_cut({}, 0, 1, a, 1)
            elif value:
                self._tighten_rows(a, value)
        finally:
            s.pop()
            s.logs = logs
        s.effort += cast(i64, self.binary.size()) + 10 * len(found)
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def _tighten_rows(self, a: cython.int, value: cython.double) -> cython.bint:
        """While the literal holds."""
        columns, entries, point = self.matrix.columns.data(), self.matrix.entries.data(), self.relaxation.values.data()
        for k in self.general:
            column = address(columns[k])
            above, below = column.hi - column.x.hi, column.x.lo - column.lo
            if above > 0:
                self._note_cut({k: 1}, column.hi, above, a, (point[k] + above * value - column.hi) / (above + 1))
            if below > 0:
                self._note_cut({k: -1}, -column.lo, below, a, (column.lo + below * value - point[k]) / (below + 1))
        for number in self.relaxation.active:
            row = address(self.matrix.rows[number])
            if row.lo == row.hi or row.is_real:
                continue
            sign: i64 = 1 if row.hi < INFINITE else -1
            side = cast(i64, row.hi if sign > 0 else -row.lo)
            most: i128 = 0
            activity: cython.double = 0
            for at in range(row.first, row.end):
                weight, column = sign * cast(i64, entries[at].weight), address(columns[entries[at].column])
                most += cast(i128, weight) * (most_of(column) if weight > 0 else least_of(column))
                activity += weight * point[entries[at].column]
            self.s.effort += row.end - row.first
            if -INFINITE // 2 < most < side:
                slack = side - cast(i64, most)
                violation = (activity + slack * value - side) / sqrt(row.length * row.length + 1.0 * slack * slack)
                if violation > LEAST_VIOLATION:
                    terms = combined([(sign, self.relaxation.program.rows[number].terms)])
                    self._note_cut(terms, side, slack, a, violation)
        return True

    def _note_cut(self, terms: Sum, side: int, slack: int, a: int, violation: float) -> None:
        if violation > LEAST_VIOLATION:
            literal = {a >> 1: -1, CONSTANT: 1} if a & 1 else {a >> 1: 1}
            if cut := inequality(combined([(1, terms), (slack, literal)]), None, side, is_cut=True):
                self.tightened.append((-violation, len(self.tightened), cut))
            self.s.effort += 500 + 20 * len(terms)
