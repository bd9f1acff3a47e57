# cython: language_level=3
"""The variables, and the memory that lives as long as they do. Nothing here changes a domain."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has
from cython.cimports.fzn_symm._engine.trail import Trail
from cython.cimports.fzn_symm._engine.variable import ALL_BITS, Var, VarPtr, Watch, i64
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable


class VariableTable(Trail):
    def __dealloc__(self) -> None:
        for number in range(self.variables.size()):
            x = address(self.variables[number])
            for event in range(4):
                free(x.watches[event].items)
            if x.gaps:
                del x.gaps
        for block in self.blocks:
            free(block)

    def new_var(self, lo: i64, hi: i64) -> int:
        """Only at the root."""
        blank = cython.declare(Var)
        memset(address(blank), 0, cython.sizeof(Var))
        self.variables.push_back(blank)
        x = address(self.variables.back())
        x.id = self.variables.size() - 1
        x.lo, x.hi, x.size = lo, hi, hi - lo + 1
        x.boolean = lo >= 0 and hi <= 1
        _choose_representation(x)
        return x.id

    def compact(self) -> None:
        """After the root's propagation: repack the domains that it narrowed, and sort the watches."""
        for number in range(self.variables.size()):
            x = address(self.variables[number])
            if not x.bits and not x.gaps:
                _choose_representation(x)
            for event in range(4):
                watches = address(x.watches[event])
                stable_sort(watches.items, watches.items + watches.size, _reacts_sooner)

    def bounds(self, number: cython.int) -> tuple[int, int]:
        return self.var(number).lo, self.var(number).hi

    def contains(self, number: cython.int, value: i64) -> bool:
        return has(self.var(number), value)

    def unfixed(self, numbers: Iterable[int]) -> list[int]:
        return [number for number in numbers if self.var(number).size > 1]

    def values(self) -> list[int]:
        """The least value of every variable: a solution, when search has stopped at one."""
        values = [self.variables[number].lo for number in range(self.variables.size())]
        if self.complete is not None:
            self.complete(values)
        return values

    def var(self, number: cython.int) -> VarPtr:
        return address(self.variables.at(number))

    def vars(self, numbers: Iterable[int]) -> vector[VarPtr]:
        found = cython.declare(vector[VarPtr])
        for number in numbers:
            found.push_back(self.var(number))
        return found

    def allocate(self, size: cython.size_t) -> cython.p_void:
        """Zeroed memory that lives as long as the store."""
        block = calloc(size, 1)
        if not block:
            raise MemoryError
        self.blocks.push_back(block)
        return block


@cython.cfunc
@cython.exceptval(check=False)
def _choose_representation(x: VarPtr) -> cython.void:
    x.base, x.width = x.lo, x.size
    if x.width <= 64:
        x.word = ALL_BITS >> (64 - x.width)
        x.bits = address(x.word)


@cython.cfunc
@cython.exceptval(check=False)
def _reacts_sooner(a: Watch, b: Watch) -> cython.bint:
    return a.reaction < b.reaction
