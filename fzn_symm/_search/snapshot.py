# cython: language_level=3
"""The values of the latest solution, kept at a cost that follows what changes from one solution to the next."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64


class Snapshot:
    def __init__(self, s: Store) -> None:
        for x in s.vars(range(s.variables.size())):
            self.values.push_back(x.lo)
            if x.lo != x.hi:
                self.xs.push_back(x)
        self.unfixed = self.xs.size()

    def packed(self) -> bytes:
        """As 64-bit integers."""
        return cast(cython.p_char, self.values.data())[: 8 * self.values.size()]

    def narrow(self, s: Store) -> cython.bint:
        """What is fixed at this node is copied once more, and then not until search leaves the node."""
        xs = self.xs.data()
        unfixed: i64 = 0
        for k in range(self.unfixed):
            x = xs[k]
            if x.lo != x.hi:
                xs[k] = xs[unfixed]
                xs[unfixed] = x
                unfixed += 1
        self.outdated = max(self.outdated, self.unfixed)
        s.assign(address(self.unfixed), unfixed)
        return True
