# cython: language_level=3
"""A set of 128-bit digests that makes no Python objects."""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.variable import i64

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._symmetry.digests import Digest, are_equal

FIRST_SLOTS = cython.declare(i64, 64)


class DigestSet:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> cython.bint:
        self.slots.assign(FIRST_SLOTS, Digest(0, 0))
        self.size = 0
        return True

    def contains(self, digest: Digest) -> cython.bint:
        return not are_equal(self._slot(digest)[0], Digest(0, 0))

    def add(self, digest: Digest) -> cython.bint:
        """Whether it is new."""
        if self.contains(digest):
            return False
        self._slot(digest)[0] = digest
        self.size += 1
        if 3 * self.size > 2 * cast(i64, self.slots.size()):
            old = self.slots
            self.slots.assign(2 * old.size(), Digest(0, 0))
            for kept in old:
                self._slot(kept)[0] = kept
        return True

    def _slot(self, digest: Digest) -> cython.pointer[Digest]:
        """Where the digest is, or would go."""
        mask = self.slots.size() - 1
        at = digest.low & mask
        while not (are_equal(self.slots[at], digest) or are_equal(self.slots[at], Digest(0, 0))):
            at = (at + 1) & mask
        return address(self.slots[at])
