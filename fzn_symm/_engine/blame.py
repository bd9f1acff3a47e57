# cython: language_level=3
"""Blame for a failure: the conflict for conflict analysis, and the variables' weights for dom/wdeg branching."""

from __future__ import annotations

import cython
from cython import NULL, cast
from cython.cimports.fzn_symm._engine.log import ChangeLog
from cython.cimports.fzn_symm._engine.reactions import CLAUSE, SPEND, TERNARY, packed_var
from cython.cimports.fzn_symm._engine.trail import CellPtr
from cython.cimports.fzn_symm._engine.variable import EQ, VarPtr, Watch, i64
from cython.cimports.fzn_symm._engine.variable_table import VariableTable
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._engine.blame import because_of_watch

GROWTH = cython.declare(cython.double, 1 / 0.99)


def record_conflict(log: ChangeLog, x: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
    """Log why a watch on `x` failed, unless the update that failed has done so. Always False."""
    if watch.reaction <= TERNARY:
        log.because()
        log.cite_value(x)
        log.cite_value(packed_var(cast(i64, watch.target)))
        if watch.reaction == TERNARY:
            log.cite_value(packed_var(watch.value))
    elif watch.reaction in (SPEND, CLAUSE):
        because_of_watch(log, x, watch)
    return log.record_failure(NULL, EQ, 0)


class FailureWeights:
    def __init__(self) -> None:
        self.increment = 1

    def bump_scope(self, table: VariableTable, scope: cython.pointer[vector[VarPtr]]) -> cython.void:
        for x in scope[0]:
            x.weight += self.increment
        self._decay(table)

    def bump_watch(self, table: VariableTable, x: VarPtr, watch: cython.pointer[Watch]) -> cython.void:
        """For a watch on `x` that has no propagator."""
        if watch.reaction == CLAUSE:
            for at in range(watch.tag):
                packed_var(cast(CellPtr, watch.target)[at]).weight += self.increment
        else:
            x.weight += self.increment
            packed_var(cast(i64, watch.target)).weight += self.increment
            if watch.reaction == TERNARY:
                packed_var(watch.value).weight += self.increment
        self._decay(table)

    def _decay(self, table: VariableTable) -> cython.void:
        """A growing increment makes old failures count for less."""
        self.increment *= GROWTH
        if self.increment > 1e100:
            for number in range(table.variables.size()):
                table.variables[number].weight = table.variables[number].weight * 1e-100 + 1e-200
            self.increment *= 1e-100
