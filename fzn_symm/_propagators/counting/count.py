# cython: language_level=3
"""`total` of the variables equal `value`. Domain consistent once `value` is fixed, and then O(1) for each event."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import after, has, is_fixed, overlap, window
from cython.cimports.fzn_symm._engine.store import LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    INFINITE,
    ON_BOUNDS,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.counting.reasons import explain_counted, explain_total
from cython.cimports.libcpp.vector import vector

# An open `value` with more candidates than this has only its bounds filtered.
MOST_CANDIDATES = cython.declare(i64, 256)
TOTAL_TAG = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Count(Propagator):
    xs: vector[VarPtr]
    value: VarPtr
    total: VarPtr
    order: vector[cython.int]  # positions in `xs`: the first `undecided` may or may not equal `value`
    places: vector[cython.int]  # the inverse of `order`
    undecided: i64
    equal: i64
    possible: vector[i64]  # for each candidate in one window, how many variables have it
    certain: vector[i64]

    def __init__(self, s: Store, xs: tuple[int, ...], value: cython.int, total: cython.int) -> None:
        self.xs, self.value, self.total, self.undecided = s.vars(xs), s.var(value), s.var(total), len(xs)
        s.add(self, LINEAR)
        for k in range(self.xs.size()):
            self.order.push_back(k)
            self.places.push_back(k)
            if overlap(self.xs[k], self.value, 0):
                s.advise(self.xs[k], ON_DOMAIN, self, k)
        s.advise(self.total, ON_BOUNDS, self, TOTAL_TAG)
        s.watch(self.value, ON_DOMAIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if tag != TOTAL_TAG and self.places[tag] >= self.undecided:
            return True
        if not is_fixed(self.value):
            return s.schedule(self)
        return (tag != TOTAL_TAG and not self._drop_if_decided(s, tag)) or self._settle(s)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for place in range(self.undecided - 1, -1, -1):
            self._drop_if_decided(s, self.order[place])
        return self._settle(s) if is_fixed(self.value) else self._filter_open_value(s)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _drop_if_decided(self, s: Store, position: cython.int) -> cython.bint:
        x, value = self.xs[position], self.value
        if has(x, value.lo) or (not is_fixed(value) and overlap(x, value, 0)):
            if not (is_fixed(x) and is_fixed(value)):
                return False
            s.assign(address(self.equal), self.equal + 1)
        s.assign(address(self.undecided), self.undecided - 1)
        place, last = self.places[position], self.order[self.undecided]
        self.order[place], self.places[last] = last, place
        self.order[self.undecided], self.places[position] = position, self.undecided
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle(self, s: Store) -> cython.bint:
        """For a fixed `value`. Some of the undecided variables may have events pending."""
        total, value, equal, most = self.total, self.value.lo, self.equal, self.equal + self.undecided
        s.hint(TOTAL_TAG)
        if (total.lo < equal or total.hi > most) and not s.set_bounds(total, equal, most):
            return False
        if equal < total.hi and total.lo < most:
            return True
        is_taken: cython.bint = total.lo == most
        s.hint(0)
        for place in range(self.undecided):
            x = self.xs[self.order[place]]
            if not (s.fix(x, value) if is_taken else s.remove(x, value)):
                return False
        return s.retire(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if hint == TOTAL_TAG:
            return explain_total(s, address(self.xs), self.value.lo, a)
        return explain_counted(s, address(self.xs), self.total, a)

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_open_value(self, s: Store) -> cython.bint:
        value, total = self.value, self.total
        if not s.set_bounds(total, 0, self.undecided):
            return False
        lo, hi = INFINITE, -INFINITE
        for place in range(self.undecided):
            x = self.xs[self.order[place]]
            lo, hi = min(lo, x.lo), max(hi, x.hi)
            if total.lo == self.undecided and not (s.keep_common(x, value, 0) and s.keep_common(value, x, 0)):
                return False
            if total.hi == 0 and is_fixed(x) and not s.remove(value, x.lo):
                return False
        if total.lo > 0 and not s.set_bounds(value, lo, hi):
            return False
        return value.size > MOST_CANDIDATES or self._filter_candidates(s)

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_candidates(self, s: Store) -> cython.bint:
        """Keep the values that can occur an allowed number of times."""
        least, most = INFINITE, -INFINITE
        start = self.value.lo
        while start <= self.value.hi:
            candidates: u64 = window(self.value, start)
            self._tally(start, candidates)
            unsupported: u64 = 0
            while candidates:
                offset = lowest_bit(candidates)
                candidates &= candidates - 1
                if after(self.total, self.certain[offset] - 1) > min(self.possible[offset], self.total.hi):
                    unsupported |= bit(offset)
                else:
                    least, most = min(least, self.certain[offset]), max(most, self.possible[offset])
            if not s.remove_window(self.value, start, unsupported):
                return False
            start = after(self.value, start + 63)
        return s.set_bounds(self.total, least, most)

    @cython.cfunc
    @cython.exceptval(-1)
    def _tally(self, start: i64, candidates: u64) -> cython.bint:
        self.possible.assign(64, 0)
        self.certain.assign(64, 0)
        for place in range(self.undecided):
            x = self.xs[self.order[place]]
            shared: u64 = window(x, start) & candidates
            if shared and is_fixed(x):
                self.certain[x.lo - start] += 1
            while shared:
                self.possible[lowest_bit(shared)] += 1
                shared &= shared - 1
        return True


def post_count(s: Store, xs: tuple[int, ...], value: int, total: int) -> None:
    Count(s, xs, value, total)
