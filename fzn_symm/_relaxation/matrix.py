# cython: language_level=3
"""A program's columns and rows, for compiled code."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, VarPtr, absolute, i64
from cython.cimports.libc.math import fabs, sqrt

from fzn_symm._relaxation.program import CONSTANT, NO_VARIABLE, Inequality, Program
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._relaxation.matrix import LpColumn, LpEntry, LpRow, least_of, most_of


class Matrix:
    def __init__(self, s: Store, program: Program) -> None:
        """At the root."""
        self.constant = program.cost.get(CONSTANT, 0)
        self.cost_magnitude = fabs(cython.cast(cython.double, self.constant))
        ends = {meaning.variable: at + 1 for at, meaning in enumerate(program.columns) if meaning.value is not None}
        for number, (variable, value) in enumerate(program.columns):
            x: VarPtr = s.var(variable) if variable != NO_VARIABLE else cython.NULL
            group_end: cython.int = 0 if value is None else ends[variable]
            self.columns.push_back(LpColumn(x, value or 0, group_end, program.cost.get(number, 0), 0, 0))
            column = address(self.columns.back())
            column.lo, column.hi = least_of(column), most_of(column)
            extent: cython.double = max(absolute(column.lo), absolute(column.hi), 1)
            self.extents.push_back(extent)
            self.cost_magnitude += fabs(column.cost) * extent
        for row in program.rows:
            self.add_row(row)

    def add_row(self, row: Inequality) -> None:
        lo: i64 = -INFINITE if row.lo is None else row.lo
        hi: i64 = INFINITE if row.hi is None else row.hi
        first: cython.int = self.entries.size()
        magnitude: cython.double = max(abs(row.lo or 0), abs(row.hi or 0))
        squares: cython.double = 0
        for column, given in row.terms.items():
            weight: i64 = given
            self.entries.push_back(LpEntry(column, weight))
            magnitude += fabs(weight) * self.extents[column]
            squares += fabs(weight) * fabs(weight)
        self.rows.push_back(LpRow(first, self.entries.size(), lo, hi, magnitude, sqrt(squares)))

    def described(self) -> tuple[list[int], list[int], list[int]]:
        """The columns' costs, and their lower and upper bounds."""
        return [c.cost for c in self.columns], [c.lo for c in self.columns], [c.hi for c in self.columns]

    def fixed_share(self) -> float:
        fixed: cython.double = 0
        for k in range(self.columns.size()):
            fixed += least_of(address(self.columns[k])) == most_of(address(self.columns[k]))
        return fixed / (self.columns.size() + 1e-9)
