# cython: language_level=3
"""The values of the latest solution, kept at a cost that follows what changes from one solution to the next."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64

# Copying so few costs less than finding out which of them are fixed.
FEW = cython.declare(i64, 24)


class Snapshot:
    def __init__(self, s: Store) -> None:
        self.changeable = s.variables.size()
        self.xs = s.vars(range(self.changeable))
        self.values.resize(self.changeable)

    def packed(self) -> bytes:
        """As 64-bit integers."""
        return cast(cython.p_char, self.values.data())[: 8 * self.values.size()]

    def take(self) -> None:
        xs, values = self.xs.data(), self.values.data()
        for k in range(self.changeable):
            values[xs[k].id] = xs[k].lo

    def narrow(self, s: Store) -> cython.bint:
        """At an ancestor of the solution: what is fixed here keeps its value, until search leaves this node."""
        if self.changeable > FEW:
            xs = self.xs.data()
            unfixed: i64 = 0
            for k in range(self.changeable):
                x = xs[k]
                xs[k] = xs[unfixed]
                xs[unfixed] = x
                unfixed += x.lo != x.hi
            s.assign(address(self.changeable), unfixed)
        return True
