# cython: language_level=3
"""A program's columns and rows, for compiled code."""

from __future__ import annotations

from math import inf

import cython
from cython import address
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, VarPtr, absolute
from cython.cimports.libc.math import fabs, sqrt

from fzn_symm._relaxation.program import CONSTANT, NO_VARIABLE, Inequality, Program
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._relaxation.matrix import LpColumn, LpEntry, LpRow, least_of, most_of


class Matrix:
    def __init__(self, s: Store, program: Program) -> None:
        """At the root."""
        self.has_reals, self.has_real_cost = bool(program.reals), program.has_real_cost
        self.constant = program.cost.get(CONSTANT, 0)
        self.cost_magnitude = fabs(cython.cast(cython.double, self.constant))
        ends = {meaning.variable: at + 1 for at, meaning in enumerate(program.columns) if meaning.value is not None}
        for number, (variable, value) in enumerate(program.columns):
            is_real: cython.bint = variable in program.reals
            x: VarPtr = s.var(variable) if variable != NO_VARIABLE and not is_real else cython.NULL
            group_end: cython.int = 0 if value is None else ends[variable]
            lo, hi = program.reals.get(variable, (0, 0))
            cost = program.cost.get(number, 0)
            self.columns.push_back(LpColumn(x, value or 0, group_end, cost, 0, 0, is_real, lo, hi))
            column = address(self.columns.back())
            column.lo, column.hi = least_of(column), most_of(column)
            extent: cython.double = max(absolute(column.lo), absolute(column.hi), 1)
            if is_real:
                extent = max([abs(end) for end in (lo, hi, 1) if abs(end) < inf])
            self.extents.push_back(extent)
            self.cost_magnitude += fabs(column.cost) * extent
        for row in program.rows:
            self.add_row(row)

    def add_row(self, row: Inequality) -> None:
        lo: cython.double = -INFINITE if row.lo is None else row.lo
        hi: cython.double = INFINITE if row.hi is None else row.hi
        first: cython.int = self.entries.size()
        magnitude: cython.double = max(abs(row.lo or 0), abs(row.hi or 0))
        squares: cython.double = 0
        for column, given in row.terms.items():
            weight: cython.double = given
            self.entries.push_back(LpEntry(column, weight))
            magnitude += fabs(weight) * self.extents[column]
            squares += fabs(weight) * fabs(weight)
        self.rows.push_back(LpRow(first, self.entries.size(), row.is_real, lo, hi, magnitude, sqrt(squares)))

    def described(self) -> tuple[list[int], list[float], list[float]]:
        """The columns' costs, and their lower and upper bounds."""
        lows = [c.real_lo if c.is_real else c.lo for c in self.columns]
        return [c.cost for c in self.columns], lows, [c.real_hi if c.is_real else c.hi for c in self.columns]

    def fixed_share(self) -> float:
        fixed: cython.double = 0
        for k in range(self.columns.size()):
            fixed += least_of(address(self.columns[k])) == most_of(address(self.columns[k]))
        return fixed / (self.columns.size() + 1e-9)
