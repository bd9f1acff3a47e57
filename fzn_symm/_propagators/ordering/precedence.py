# cython: language_level=3
"""Values make their first appearances in order. Domain consistent."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has, is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import ON_DOMAIN, VarPtr, i64
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class ValuePrecede(Propagator):
    """Law and Lee, "Global Constraints for Integer and Set Value Precedence"."""

    xs: vector[VarPtr]
    earlier: i64
    later: i64
    first: i64  # the first two positions that can take `earlier`
    second: i64

    def __init__(self, s: Store, xs: tuple[int, ...], earlier: i64, later: i64) -> None:
        self.xs, self.earlier, self.later = s.vars(xs), earlier, later
        self.idempotent = True
        s.add(self, CHEAP)
        for k in range(len(xs)):
            s.advise(self.xs[k], ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if tag > self.second or tag < self.first:
            return True
        x = self.xs[tag]
        if tag == self.first or tag == self.second:
            return (has(x, self.earlier) and not is_fixed(x)) or s.schedule(self)
        return x.lo != self.later or x.hi != self.later or s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        xs, first = self.xs.data(), self.first
        count: i64 = self.xs.size()
        while first < count:
            if not s.remove(xs[first], self.later):
                return False
            if has(xs[first], self.earlier):
                break
            first += 1
        if first == count or is_fixed(xs[first]):
            return s.retire(self)
        second = first + 1
        while second < count and not has(xs[second], self.earlier):
            if xs[second].lo == self.later and is_fixed(xs[second]):
                return s.fix(xs[first], self.earlier) and s.retire(self)
            second += 1
        if first != self.first:
            s.assign(address(self.first), first)
        return second == self.second or s.assign(address(self.second), second)


@cython.final
@cython.cclass
class PrecedeChain(Propagator):
    """No value is more than one above the peak: the greatest of 0 and the values before it.

    A higher peak never hurts, so two bounds on it at each position tell which values have a support.
    """

    xs: vector[VarPtr]
    reachable: vector[i64]  # the highest peak that the variables before a position can make
    needed: vector[i64]  # the lowest peak that lets the variables from a position on take values

    def __init__(self, s: Store, xs: tuple[int, ...]) -> None:
        self.xs = s.vars(xs)
        self.needed.resize(len(xs) + 1)
        for k in range(len(xs) + 1):
            self.reachable.push_back(k)
        s.add(self, CHEAP)
        for k in range(len(xs)):
            s.advise(self.xs[k], ON_DOMAIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        count: cython.int = self.xs.size()
        for k in range(count):
            if not self._lower_reachable(s, k):
                return False
        for k in range(count - 1, -1, -1):
            if not self._raise_needed(s, k):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        return self._lower_reachable(s, tag) and self._raise_needed(s, tag)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _filter(self, s: Store, k: cython.int) -> cython.bint:
        x, peak = self.xs[k], self.reachable[k]
        if x.hi > peak + 1 and not s.set_max(x, peak + 1):
            return False
        return peak >= self.needed[k + 1] or s.fix(x, self.needed[k + 1])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _lower_reachable(self, s: Store, position: cython.int) -> cython.bint:
        for k in range(position, cython.cast(cython.int, self.xs.size())):
            if not self._filter(s, k):
                return False
            peak: i64 = self.reachable[k] + has(self.xs[k], self.reachable[k] + 1)
            if peak >= self.reachable[k + 1]:
                break
            s.assign(address(self.reachable[k + 1]), peak)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _raise_needed(self, s: Store, position: cython.int) -> cython.bint:
        for k in range(position, -1, -1):
            x, wanted = self.xs[k], self.needed[k + 1]
            peak: i64 = wanted - 1 if has(x, wanted) else max(wanted, x.lo - 1)
            if peak <= self.needed[k]:
                break
            s.assign(address(self.needed[k]), peak)
            if k > 0 and not self._filter(s, k - 1):
                return False
        return True


def _first_occurrences(xs: tuple[int, ...]) -> tuple[int, ...]:
    """A variable that comes again shows no new value."""
    return tuple(dict.fromkeys(xs))


def post_value_precede(s: Store, xs: tuple[int, ...], earlier: int, later: int) -> None:
    ValuePrecede(s, _first_occurrences(xs), earlier, later)


def post_seq_precede_chain(s: Store, xs: tuple[int, ...]) -> None:
    PrecedeChain(s, _first_occurrences(xs))
