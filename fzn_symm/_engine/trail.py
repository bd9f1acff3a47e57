# cython: language_level=3
"""The trail: old values of whatever search changes, so that backtracking can put them back."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.libcpp.unordered_set import unordered_set

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._engine.trail import CellPtr, Mark

MIN_CELLS_TO_DEDUPLICATE = cython.declare(i64, 1 << 16)


class Trail:
    """The stacks of cells and variables are filled through bare pointers, by inline methods in `trail.pxd`."""

    def make_room(self) -> cython.bint:
        """Nothing at the root is ever undone, so its entries are dropped."""
        if not self.levels.empty():
            self._drop_repeats()
        cells: cython.size_t = 0 if self.levels.empty() else self.next_cell - self.saved_cells.data()
        variables: cython.size_t = 0 if self.levels.empty() else self.next_var - self.saved_vars.data()
        self.saved_cells.resize(max(self.saved_cells.size(), cells + cells // 2 + 1024))
        self.next_cell = self.saved_cells.data() + cells
        self.cells_end = self.saved_cells.data() + self.saved_cells.size()
        self.saved_vars.resize(max(self.saved_vars.size(), variables + variables // 2 + 1024))
        self.next_var = self.saved_vars.data() + variables
        self.vars_end = self.saved_vars.data() + self.saved_vars.size()
        return True

    def _drop_repeats(self) -> cython.bint:
        """Slowly converging bounds write the same cells without end. A level needs only the first entry of each."""
        kept = self.saved_cells.data() + self.levels.back().cells
        if self.next_cell - kept < MIN_CELLS_TO_DEDUPLICATE:
            return True
        seen = cython.declare(unordered_set[CellPtr])
        entry = kept
        while entry != self.next_cell:
            if seen.insert(entry.cell).second:
                kept[0] = entry[0]
                kept += 1
            entry += 1
        self.next_cell = kept
        return True

    def push(self) -> cython.bint:
        """Open a level. The store must be at a fixpoint."""
        self.levels.push_back(
            Mark(
                self.next_cell - self.saved_cells.data(), self.next_var - self.saved_vars.data(), self.saved_gaps.size()
            )
        )
        self.epoch += 1
        return True

    def undo(self) -> cython.bint:
        mark = self.levels.back()
        self.levels.pop_back()
        self.epoch += 1
        cell, first_cell = self.next_cell, self.saved_cells.data() + mark.cells
        while cell != first_cell:
            cell -= 1
            cell.cell[0] = cell.value
        self.next_cell = cell
        saved, first_saved = self.next_var, self.saved_vars.data() + mark.variables
        while saved != first_saved:
            saved -= 1
            x = saved.var
            x.lo, x.hi, x.size, x.word = saved.lo, saved.hi, saved.size, saved.word
        self.next_var = saved
        while self.saved_gaps.size() > mark.gaps:
            gaps = self.saved_gaps.back().var.gaps
            gaps.erase(gaps.begin() + self.saved_gaps.back().index)
            self.saved_gaps.pop_back()
        return True
