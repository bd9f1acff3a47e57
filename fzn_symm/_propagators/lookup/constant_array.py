# cython: language_level=3
"""`result = array[index]`, where the array is constant."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, literal, window
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    INFINITE,
    NE,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import cite_either
from cython.cimports.libcpp.vector import vector

# The hint for a change to the result. The default is the index.
RESULT = cython.declare(i64, 1)


@cython.final
@cython.cclass
class Lookup(Propagator):
    """Domain consistent. It counts the indices of each value, so a run costs what has changed.

    A value is live while its count is not 0. The result has only live values.
    """

    index: VarPtr
    result: VarPtr
    first: i64  # the index at offset 0
    ranks: vector[cython.int]  # by offset: where its value stands in `values`
    values: vector[i64]
    last_offsets: vector[cython.int]  # by rank
    previous_offsets: vector[cython.int]  # by offset: the one before with the same value, or -1
    counted: vector[u64]  # a bit for each offset
    counts: vector[i64]  # by rank
    live: i64
    least: i64  # the first and the last live rank
    greatest: i64
    doomed: vector[u64]  # offsets, within a run
    dead: vector[cython.int]  # ranks, within a run

    def __init__(self, s: Store, index: int, result: int, array: tuple[int, ...], first: int) -> None:
        self.index, self.result = s.var(index), s.var(result)
        self.first = self.index.lo
        reachable = array[self.index.lo - first : self.index.hi - first + 1]
        ranks = {value: rank for rank, value in enumerate(sorted(set(reachable)))}
        for value in ranks:
            self.values.push_back(value)
        self.live, self.greatest = len(ranks), len(ranks) - 1
        self.counts.resize(len(ranks))
        self.last_offsets.resize(len(ranks), -1)
        self.counted.resize((len(reachable) + 63) // 64)
        self.doomed.resize(self.counted.size())
        for value in reachable:
            rank: cython.int = ranks[value]
            offset: cython.int = self.ranks.size()
            self.ranks.push_back(rank)
            self.previous_offsets.push_back(self.last_offsets[rank])
            self.last_offsets[rank] = offset
            self.counts[rank] += 1
            self.counted[offset >> 6] |= bit(offset & 63)
        s.keep_only(result, ranks)
        self.idempotent = index != result
        s.add(self, CHEAP)
        s.watch(self.index, ON_DOMAIN, self)
        s.watch(self.result, ON_DOMAIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        index = self.index
        if not is_fixed(index) and self.result.size != self.live and not self._prune_index(s):
            return False
        if is_fixed(index):
            s.because_of(index, EQ, index.lo)
            return s.fix(self.result, self.values[self.ranks[index.lo - self.first]]) and s.retire(self)
        self._count_removals(s)
        return self.dead.empty() or self._prune_result(s)

    @cython.cfunc
    @cython.exceptval(-1)
    def _prune_index(self, s: Store) -> cython.bint:
        """It looks from both ends, since the values that have gone are mostly there."""
        result, missing = self.result, self.live - self.result.size
        low, high = self.least, self.greatest
        self.doomed.assign(self.doomed.size(), 0)
        while self.values[high] > result.hi:
            missing -= self._doom(high)
            high -= 1
        while missing:
            if not has(result, self.values[low]):
                missing -= self._doom(low)
            low += 1
        s.effort += (low - self.least) >> 3
        for word in range(cython.cast(i64, self.doomed.size())):
            if self.doomed[word] and not s.remove_window(self.index, self.first + 64 * word, self.doomed[word]):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _doom(self, rank: i64) -> cython.bint:
        """Returns whether it was live."""
        offset = self.last_offsets[rank] if self.counts[rank] else -1
        while offset >= 0:
            self.doomed[offset >> 6] |= bit(offset & 63)
            offset = self.previous_offsets[offset]
        return self.counts[rank] != 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _count_removals(self, s: Store) -> cython.bint:
        self.dead.clear()
        s.effort += self.counted.size() >> 1
        for word in range(cython.cast(i64, self.counted.size())):
            counted = self.counted[word]
            gone: u64 = counted & ~window(self.index, self.first + 64 * word) if counted else 0
            if gone:
                s.assign_word(address(self.counted[word]), counted ^ gone)
            while gone:
                rank = self.ranks[64 * word + lowest_bit(gone)]
                gone &= gone - 1
                s.assign(address(self.counts[rank]), self.counts[rank] - 1)
                if not self.counts[rank]:
                    self.dead.push_back(rank)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _prune_result(self, s: Store) -> cython.bint:
        """Bounds first: each is one change in the log, where each hole is one too."""
        least, greatest = self.least, self.greatest
        while not self.counts[least]:
            least += 1
        while not self.counts[greatest]:
            greatest -= 1
        s.assign(address(self.live), self.live - self.dead.size())
        s.assign(address(self.least), least)
        s.assign(address(self.greatest), greatest)
        s.hint(RESULT)
        if not s.set_bounds(self.result, self.values[least], self.values[greatest]):
            return False
        for rank in self.dead:
            if has(self.result, self.values[rank]) and not s.remove(self.result, self.values[rank]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if hint != RESULT:
            return s.cite(self.result, NE, self.values[self.ranks[a.value - self.first]])
        lo = a.value if a.op == NE else -INFINITE if a.op == GE else a.value + 1
        hi = a.value if a.op == NE else a.value - 1 if a.op == GE else INFINITE
        for k in range(cython.cast(i64, self.ranks.size())):
            value = self.values[self.ranks[k]]
            if lo <= value <= hi:
                cite_either(s, literal(self.index, NE, self.first + k), literal(self.result, NE, value))
        s.effort += self.ranks.size() >> 1
        return True


def post_lookup(s: Store, index: int, result: int, array: tuple[int, ...], first: int) -> None:
    s.failed |= not s.set_bounds(s.var(index), first, first + len(array) - 1)
    if not s.failed:
        Lookup(s, index, result, array, first)
