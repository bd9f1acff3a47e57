# cython: language_level=3
"""Values make their first appearances in order. Domain consistent.

The steps serve the encoding for learning, which has a variable for what each prefix has shown.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import has, is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, IMMEDIATE, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, ON_DOMAIN, ON_FIX, ON_MAX, ON_MIN, VarPtr, i64
from cython.cimports.libcpp.vector import vector

from fzn_symm._propagators.arithmetic.binary import post_binary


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


@cython.cclass
class PrefixStep(Propagator):
    """Links what the variables before `x` have shown to what they have shown with it."""

    before: VarPtr
    x: VarPtr
    after: VarPtr

    def __init__(self, s: Store, before: int, x: int, after: int) -> None:
        self.before, self.x, self.after = s.var(before), s.var(x), s.var(after)
        post_binary(s, before, after, "le", 0, ())
        s.add(self, IMMEDIATE)
        s.watch(self.x, ON_DOMAIN, self)

    @cython.cfunc
    @cython.final
    @cython.exceptval(-1)
    def _rise_needs(self, s: Store, level: i64, value: i64) -> cython.bint:
        """`after` reaches `level` only if `before` does, or `x` takes `value`."""
        if self.before.lo >= level or self.after.hi < level:
            return True
        stayed_below: cython.bint = self.before.hi < level
        has_risen: cython.bint = self.after.lo >= level
        is_absent: cython.bint = not has(self.x, value)
        if stayed_below + has_risen + is_absent < 2:
            return True
        if s.logs:
            s.because()
            if stayed_below:
                s.cite(self.before, LE, level - 1)
            if has_risen:
                s.cite(self.after, GE, level)
            if not (stayed_below and has_risen):
                s.cite(self.x, NE, value)
        if stayed_below and has_risen:
            return s.fix(self.x, value)
        return s.set_max(self.after, level - 1) if stayed_below else s.set_min(self.before, level)


@cython.final
@cython.cclass
class SeenStep(PrefixStep):
    """`before` and `after` tell whether `earlier` has appeared."""

    earlier: i64
    later: i64

    def __init__(self, s: Store, before: int, x: int, after: int, earlier: i64, later: i64) -> None:
        PrefixStep.__init__(self, s, before, x, after)
        self.earlier, self.later = earlier, later
        s.watch(self.before, ON_MAX, self)
        s.watch(self.after, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        return (
            self._shows(s, self.later, self.before)
            and self._shows(s, self.earlier, self.after)
            and self._rise_needs(s, 1, self.earlier)
        )

    @cython.cfunc
    @cython.exceptval(-1)
    def _shows(self, s: Store, value: i64, seen: VarPtr) -> cython.bint:
        """If `x` takes the value, `seen` holds."""
        if seen.hi == 0:
            s.because_of(seen, LE, 0)
            return s.remove(self.x, value)
        s.because_of(self.x, EQ, value)
        return self.x.lo != value or self.x.hi != value or s.set_min(seen, 1)


@cython.final
@cython.cclass
class PeakStep(PrefixStep):
    """`before` and `after` are peaks."""

    def __init__(self, s: Store, before: int, x: int, after: int) -> None:
        PrefixStep.__init__(self, s, before, x, after)
        post_binary(s, x, after, "le", 0, ())
        post_binary(s, after, before, "le", 1, ())
        s.watch(self.before, ON_MAX, self)
        s.watch(self.after, ON_MIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        highest, lowest = self.before.hi + 1, self.after.lo
        return self._rise_needs(s, highest, highest) and self._rise_needs(s, lowest, lowest)


def _first_occurrences(xs: tuple[int, ...]) -> tuple[int, ...]:
    """A variable that comes again shows no new value."""
    return tuple(dict.fromkeys(xs))


def post_value_precede(s: Store, xs: tuple[int, ...], earlier: int, later: int) -> None:
    ValuePrecede(s, _first_occurrences(xs), earlier, later)


def post_seq_precede_chain(s: Store, xs: tuple[int, ...]) -> None:
    PrecedeChain(s, _first_occurrences(xs))
