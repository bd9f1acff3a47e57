# cython: language_level=3
"""Breaking constraints that are posted once search entails them, and then kept across backtracking.

Katsirelos and Walsh, "Dynamic Symmetry Breaking Constraints". Only what holds at a consistent fixpoint
is kept, so some symmetric version of the whole static constraint always agrees with it.
"""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, literal, window
from cython.cimports.fzn_symm._engine.store import CHEAP, LAST, LINEAR, Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, ON_BOUNDS, ON_DOMAIN, VarPtr, i64, u64
from cython.cimports.fzn_symm._search.path import Breaker, Path
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence


@cython.final
@cython.cclass
class DynamicValueOrder(Breaker):
    """Orders the first occurrences of one class of values. An unused value occurs at the array's length.

    The paper keeps domain consistency on a variable for each first occurrence. This keeps only their bounds.
    """

    xs: vector[VarPtr]
    values: vector[i64]
    earliest: vector[i64]  # the bounds of each first occurrence
    latest: vector[i64]
    precedes: vector[cython.char]  # by pair of values: the first must occur before the second does

    def __init__(self, s: Store, path: Path, variables: Sequence[int], values: Sequence[int]) -> None:
        self.path, self.xs = path, s.vars(variables)
        for value in values:
            self.values.push_back(value)
        self.earliest.resize(len(values))
        self.latest.resize(len(values))
        self.precedes.resize(len(values) ** 2)
        s.add(self, LINEAR)
        s.watch_all(self.xs, ON_DOMAIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        length: i64 = self.xs.size()
        count: i64 = self.values.size()
        earliest, latest = self.earliest.data(), self.latest.data()
        for j in range(count):
            earliest[j] = latest[j] = length
            for i in range(length):
                if has(self.xs[i], self.values[j]):
                    earliest[j] = min(earliest[j], i)
                    if is_fixed(self.xs[i]):
                        latest[j] = i
                        break
        for j in range(count):
            for k in range(count):
                if not self.precedes[j * count + k]:
                    continue
                for i in range(earliest[k], min(earliest[j] + 1, length)):
                    if not self.prune(s, literal(self.xs[i], EQ, self.values[k])):
                        return False
                if latest[k] < length:
                    latest[j] = min(latest[j], latest[k] - 1)
            if earliest[j] < length and latest[j] < length and self._has_one_place(j):
                if not self.prune(s, literal(self.xs[earliest[j]], NE, self.values[j])):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _has_one_place(self, j: i64) -> cython.bint:
        for i in range(self.earliest[j] + 1, self.latest[j] + 1):
            if has(self.xs[i], self.values[j]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        count: i64 = self.values.size()
        for j in range(count):
            for k in range(count):
                self.precedes[j * count + k] |= self.latest[j] < self.earliest[k]
        return True


@cython.final
@cython.cclass
class KeptPrunings(Breaker):
    """Whatever these variables lose at a consistent node stays lost. Their values start at 1."""

    xs: vector[VarPtr]
    words: i64
    lost: vector[u64]

    def __init__(self, s: Store, path: Path, variables: Sequence[int], greatest: int) -> None:
        self.path, self.xs, self.words = path, s.vars(variables), (greatest + 63) >> 6
        self.lost.resize(self.words * len(variables))
        s.add(self, CHEAP)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in range(cast(i64, self.lost.size())):
            if not s.remove_window(self.xs[k // self.words], 1 + 64 * (k % self.words), self.lost[k]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        for k in range(cast(i64, self.lost.size())):
            self.lost[k] = ~window(self.xs[k // self.words], 1 + 64 * (k % self.words))
        return True


@cython.final
@cython.cclass
class DynamicLex(Breaker):
    """Each group element g stands for a version of the lex-leader constraints: g's image is the least of all.

    When search entails that one image is below another, the versions that say otherwise are dropped for
    good. At a solution that leaves those for which it is the leader. The last version left also prunes.
    This is the scheme of `kept_constraints.py`. No two of these versions share a constraint, so none is written out.
    """

    images: vector[vector[VarPtr]]  # by element: the variables in the order in which they are compared
    candidates: vector[cython.int]
    sign: i64  # -1 if the greatest image leads
    least_upper: cython.int

    def __init__(self, s: Store, path: Path, images: Sequence[Sequence[int]], descending: bool) -> None:
        self.path, self.sign = path, -1 if descending else 1
        for number, variables in enumerate(images):
            self.images.push_back(s.vars(variables))
            self.candidates.push_back(number)
        s.add(self, LAST)
        s.watch_all(self.images[0], ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_below(self, first: cython.int, second: cython.int, second_at_best: cython.bint) -> cython.bint:
        """Whether the first image at its worst is below the second at its best, or else at its worst."""
        xs, ys = self.images[first].data(), self.images[second].data()
        for i in range(self.images[first].size()):
            ours = xs[i].hi if self.sign > 0 else -xs[i].lo
            theirs = self.sign * (ys[i].lo if second_at_best == (self.sign > 0) else ys[i].hi)
            if ours != theirs:
                return ours < theirs
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        count: cython.int = self.images.size()
        s.effort += count
        self.least_upper = 0
        for other in range(1, count):
            if self._is_below(other, self.least_upper, False):
                self.least_upper = other
        for candidate in self.candidates:
            if not self._is_below(self.least_upper, candidate, True):
                return self.candidates.size() > 1 or self._enforce_leader(s, candidate)
        self.prunings += 1
        return False

    @cython.cfunc
    @cython.exceptval(-1)
    def _enforce_leader(self, s: Store, leader: cython.int) -> cython.bint:
        for other in range(cast(i64, self.images.size())):
            for i in range(self.images[leader].size()):
                low, high = self.images[leader][i], self.images[other][i]
                if self.sign < 0:
                    low, high = high, low
                if not (self.prune(s, literal(low, GE, high.hi + 1)) and self.prune(s, literal(high, LE, low.lo - 1))):
                    return False
                if low != high and low.lo != high.hi:
                    break
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def settled(self, s: Store) -> cython.bint:
        kept: cython.size_t = 0
        for k in range(self.candidates.size()):
            if not self._is_below(self.least_upper, self.candidates[k], True):
                self.candidates[kept] = self.candidates[k]
                kept += 1
        self.candidates.resize(kept)
        return True
