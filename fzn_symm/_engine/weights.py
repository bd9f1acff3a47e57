# cython: language_level=3
"""Adds to the weights of a failed constraint's variables, for the branching that follows failures."""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.reactions import CLAUSE, TERNARY, packed_var
from cython.cimports.fzn_symm._engine.trail import CellPtr
from cython.cimports.fzn_symm._engine.variable import VarPtr, Watch, i64
from cython.cimports.fzn_symm._engine.variable_table import VariableTable
from cython.cimports.libcpp.vector import vector

GROWTH = cython.declare(cython.double, 1 / 0.99)


class FailureWeights:
    def __init__(self) -> None:
        self.bump = 1

    def blame_all(self, table: VariableTable, scope: cython.pointer[vector[VarPtr]]) -> cython.void:
        for x in scope[0]:
            x.weight += self.bump
        self._fade(table)

    def blame_reaction(self, table: VariableTable, x: VarPtr, watch: cython.pointer[Watch]) -> cython.void:
        """For a watch on `x` that has no propagator."""
        if watch.reaction == CLAUSE:
            for at in range(watch.tag):
                packed_var(cast(CellPtr, watch.target)[at]).weight += self.bump
        else:
            x.weight += self.bump
            packed_var(cast(i64, watch.target)).weight += self.bump
            if watch.reaction == TERNARY:
                packed_var(watch.value).weight += self.bump
        self._fade(table)

    def _fade(self, table: VariableTable) -> cython.void:
        """A growing bump makes old failures count for less."""
        self.bump *= GROWTH
        if self.bump > 1e100:
            for number in range(table.variables.size()):
                table.variables[number].weight = table.variables[number].weight * 1e-100 + 1e-200
            self.bump *= 1e-100
