# cython: language_level=3
"""The base of costly propagators that only add strength, and so may sit out while they find nothing."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import i64

MISSES_PER_REST = cython.declare(i64, 16)
LONGEST_REST = cython.declare(i64, 63)


class Paced(Propagator):
    """The longer `filter` has been fruitless, the more runs are skipped. No clock is read, so searches repeat."""

    if TYPE_CHECKING:
        essential: bool  # nothing else checks the constraint, so no run is skipped
        misses: i64
        rest: i64

    def propagate(self, s: Store) -> cython.bint:
        if self.rest and not s.levels.empty():
            self.rest -= 1
            return True
        consistent = self.filter(s)
        # A queued propagator starts with no change pending.
        if self.essential or not consistent or s.first_changed:
            self.misses = 0
        else:
            self.misses += 1
        self.rest = min(self.misses // MISSES_PER_REST, LONGEST_REST)
        return consistent

    def filter(self, s: Store) -> cython.bint:
        raise NotImplementedError
