# cython: language_level=3
"""The base of propagators that look again only at the parts of a constraint that have changed."""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.store import Propagator, Store

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._propagators.algorithms.worklist import mark


class Worklist(Propagator):
    """Subscribe with `advise` and a part's number. Parts that a failure leaves pending are revised in vain."""

    def __init__(self, s: Store, parts: cython.int, priority: cython.int) -> None:
        self.pending.resize(parts)
        self.is_pending.resize(parts)
        for part in range(parts - 1, -1, -1):
            mark(self, part)
        s.add(self, priority)

    def propagate(self, s: Store) -> cython.bint:
        revised: cython.size_t = 0
        while self.pending_count:
            self.pending_count -= 1
            part = self.pending[self.pending_count]
            self.is_pending[part] = False
            if not self.revise(s, part):
                return False
            revised += 1
            if revised & 255 == 0:
                PyErr_CheckSignals()
        return True

    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        mark(self, tag)
        return s.schedule(self)

    def revise(self, s: Store, part: cython.int) -> cython.bint:
        raise NotImplementedError
