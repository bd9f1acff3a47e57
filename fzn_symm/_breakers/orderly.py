# cython: language_level=3
"""Orderly generation, for a matrix with interchangeable rows and columns that search fills row by row.

Read, "Every One a Winner". If the finished rows can be rearranged into ones that search reaches earlier, so can every
solution below the node. The test tries each row in each place. The rows above divide the columns into cells, and
sorting the row within each cell is the best that the columns can then do for it. A long row is also tried before it
is finished.

Unlike isomorph rejection it remembers nothing, so a split search leaves the same solutions.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import VarPtr, i64
from cython.cimports.fzn_symm._search.path import Breaker, Path
from cython.cimports.libcpp.vector import vector

LEAST_STRIDE = 20
# How a rearrangement compares with the rows as they stand.
EARLIER = cython.declare(cython.int, -1)
SAME = cython.declare(cython.int, 0)
LATER = cython.declare(cython.int, 1)


@cython.final
@cython.cclass
class OrderlyRows(Breaker):
    width: cython.int
    cells: vector[VarPtr]
    sign: i64  # -1 if search tries the greatest values first
    budget: i64  # how many cells one test may look at
    finished: i64  # this many leading rows are fixed, and are described by the next three fields
    values: vector[i64]
    run_ends: vector[cython.int]  # by row, then by column: where the run of columns ends that the rows above find equal
    repeats: vector[cython.char]  # by row: whether it equals the one above
    is_placed: vector[cython.char]
    columns: vector[cython.int]
    allowance: i64
    stride: i64  # an unfinished row is tested each time that this many more of its cells are fixed
    tested: i64  # how many leading cells were fixed at the last test
    candidates: cython.int  # the finished rows, and the next one if it has begun

    def __init__(self, s: Store, path: Path, rows: Sequence[Sequence[int]], descending: bool, budget: int) -> None:
        self.path, self.width, self.sign, self.budget = path, len(rows[0]), -1 if descending else 1, budget
        self.stride = max(LEAST_STRIDE, self.width // 3)
        self.cells = s.vars([x for row in rows for x in row])
        self.values.resize(self.cells.size())
        self.run_ends.assign(self.cells.size() + self.width, self.width)
        self.repeats.resize(len(rows))
        self.is_placed.resize(len(rows))
        self.columns.resize(self.width)
        s.add(self, LAST)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        fixed, count = self.tested, cython.cast(i64, self.cells.size())
        while fixed < count and is_fixed(self.cells[fixed]):
            fixed += 1
        finished = fixed // self.width
        if finished == self.finished and fixed < self.tested + self.stride:
            return True
        self.candidates = (fixed + self.width - 1) // self.width
        for row in range(self.finished, self.candidates):
            self._take_row(row)
        s.assign(address(self.finished), finished)
        s.assign(address(self.tested), fixed)
        for column in range(self.width):
            self.columns[column] = column
        self.allowance = self.budget
        outcome = self._place(0, True)
        s.effort += self.budget - self.allowance >> 2
        self.prunings += outcome == EARLIER
        return outcome != EARLIER

    @cython.cfunc
    @cython.exceptval(check=False)
    def _take_row(self, row: i64) -> cython.bint:
        """An open cell counts with its last value, so whatever makes that row earlier makes the real one so too."""
        width = self.width
        xs, values = self.cells.data() + row * width, self.values.data() + row * width
        above = self.run_ends.data() + row * width
        self.repeats[row] = row > 0
        for column in range(width - 1, -1, -1):
            values[column] = xs[column].hi if self.sign > 0 else -xs[column].lo
            goes_on: cython.bint = column + 1 < above[column] and values[column] == values[column + 1]
            above[width + column] = above[width + column + 1] if goes_on else column + 1
            self.repeats[row] = self.repeats[row] and values[column] == values[column - width]
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place(self, place: cython.int, unmoved: cython.bint) -> cython.int:
        """Fill the places from this one on. `unmoved` says that the rows above are in their own.

        SAME means an automorphism, so that the branch mirrors the one in which its first moved row stays.
        """
        if place == self.finished:
            return SAME
        # The rows without the newest one have passed the test, so it goes first.
        for row in range(self.candidates - 1, -1, -1):
            if self.is_placed[row] or (self.repeats[row] and not self.is_placed[row - 1]):
                continue
            if self.allowance <= 0:
                break
            outcome = self._compare(row, place)
            if outcome == SAME:
                self.is_placed[row] = True
                outcome = self._place(place + 1, unmoved and row == place)
                self.is_placed[row] = False
            if outcome == EARLIER or (outcome == SAME and not unmoved):
                return outcome
        return LATER

    @cython.cfunc
    @cython.exceptval(check=False)
    def _compare(self, row: cython.int, place: cython.int) -> cython.int:
        """Sort the row within each cell of columns, for as long as it equals the row that has the place now."""
        width, columns = self.width, self.columns.data()
        theirs, ours = self.values.data() + place * width, self.values.data() + row * width
        cell_ends = self.run_ends.data() + place * width
        start: cython.int = 0
        while start < width:
            wanted = theirs[start]
            found: cython.int = start
            for k in range(start, cell_ends[start]):
                column = columns[k]
                if ours[column] < wanted:
                    return EARLIER
                columns[k], columns[found] = columns[found], column
                found += ours[column] == wanted
            end = cell_ends[width + start]
            if found != end:
                self.allowance -= 4 + cell_ends[start]
                return EARLIER if found > end else LATER
            start = end
        self.allowance -= 4 + width
        return SAME
