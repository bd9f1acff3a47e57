# cython: language_level=3
"""`f[i] = j` exactly when `g[j] = i`. Each such equivalence is domain consistent."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, window
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import ALL_BITS, EQ, NE, ON_DOMAIN, VarPtr, i64, lowest_bit, u64
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.constraint import EXPLAINED
from fzn_symm._propagators.counting.all_different import post_matching


@cython.final
@cython.cclass
class Channel(Propagator):
    """One direction: what the `sources` lose, the `targets` lose. Each array's values index the other."""

    sources: vector[VarPtr]
    targets: vector[VarPtr]
    first_source: i64
    first_target: i64
    words: i64
    seen: vector[u64]  # for each source, the targets that it was last seen to allow

    def __init__(
        self, s: Store, sources: tuple[int, ...], targets: tuple[int, ...], first_source: i64, first_target: i64
    ) -> None:
        self.sources, self.targets = s.vars(sources), s.vars(targets)
        self.first_source, self.first_target = first_source, first_target
        size: i64 = len(sources)
        self.words = (size + 63) >> 6
        self.seen.assign(size * self.words, ALL_BITS)
        s.add(self, CHEAP)
        for k in range(size):
            self.seen[(k + 1) * self.words - 1] = ALL_BITS >> (64 * self.words - size)
            s.advise(self.sources[k], ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in range(self.sources.size()):
            PyErr_CheckSignals()
            if not self.notify(s, k):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        x, index = self.sources[tag], self.first_source + tag
        seen = self.seen.data() + tag * self.words
        for word in range(self.words):
            lost: u64 = seen[word] and seen[word] & ~window(x, self.first_target + 64 * word)
            if lost:
                s.assign_word(address(seen[word]), seen[word] ^ lost)
            while lost:
                position = 64 * word + lowest_bit(lost)
                lost &= lost - 1
                if has(self.targets[position], index):
                    s.because_of(x, NE, self.first_target + position)
                    if not s.remove(self.targets[position], index):
                        return False
        s.because_of(x, EQ, x.lo)
        return not is_fixed(x) or s.fix(self.targets[x.lo - self.first_target], index)


def post_inverse(s: Store, f: tuple[int, ...], g: tuple[int, ...], f_first: i64, g_first: i64, strength: str) -> None:
    size: i64 = len(f)
    s.failed |= not size == len(g) == len(set(f)) == len(set(g))
    for x in s.vars(f):
        s.failed |= not s.set_bounds(x, g_first, g_first + size - 1)
    for x in s.vars(g):
        s.failed |= not s.set_bounds(x, f_first, f_first + size - 1)
    if not s.failed:
        Channel(s, f, g, f_first, g_first)
        Channel(s, g, f, g_first, f_first)
        post_matching(s, f, True, strength.endswith(EXPLAINED))
