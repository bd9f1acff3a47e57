# cython: language_level=3
"""The base of costly propagators that only add strength, and so may sit out while they find nothing."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._propagators.algorithms.backoff import record_run, skips_run


class Paced(Propagator):
    """The longer `filter` has been fruitless, the more runs are skipped. No clock is read, so searches repeat."""

    def propagate(self, s: Store) -> cython.bint:
        self.backoff.enabled = not self.essential and not s.levels.empty()
        if self.backoff.enabled and skips_run(cython.address(self.backoff)):
            return True
        consistent = self.filter(s)
        # A queued propagator starts with no change pending.
        record_run(cython.address(self.backoff), not consistent or s.first_changed != cython.NULL, 1)
        return consistent

    def filter(self, s: Store) -> cython.bint:
        raise NotImplementedError
