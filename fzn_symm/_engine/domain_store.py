# cython: language_level=3
"""Updates to domains. Each is trailed, and logged if the solver learns.

An update returns False when it would empty the domain. It never calls a propagator: the variable joins a queue, and
`Store.propagate` tells its watchers later. Updates that call each other are final, so that C can inline them.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import (
    after,
    before,
    count_between,
    gap_index,
    has,
    literal,
    run_end,
    wide_after,
    wide_before,
    window,
)
from cython.cimports.fzn_symm._engine.log import (
    SPAN,
    ChangeLog,
)
from cython.cimports.fzn_symm._engine.trail import SavedGap
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    EQ,
    GE,
    INFINITE,
    LE,
    MAX_INT,
    NE,
    Gap,
    Literal,
    VarPtr,
    bit,
    count_bits,
    highest_bit,
    i64,
    lowest_bit,
    shifted,
    u64,
)
from cython.cimports.libc.string import memset

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

    from cython.cimports.fzn_symm._engine.domain_store import _new_gaps

BITSET_WIDTH = cython.declare(i64, 1 << 15)


class DomainStore(ChangeLog):
    @cython.final
    def _set_word(self, x: VarPtr, word: u64) -> cython.bint:
        if word == 0:
            return False
        self.mark_changed(x)
        x.word = word
        x.lo = x.base + lowest_bit(word)
        x.hi = x.base + highest_bit(word)
        x.size = count_bits(word)
        return True

    @cython.final
    def set_min(self, x: VarPtr, value: i64) -> cython.bint:
        if value <= x.lo:
            return True
        if self.logs:
            return self._enforce_logged(x, GE, value)
        if x.width <= 64:
            return value <= x.hi and self._set_word(x, x.word & (ALL_BITS << (value - x.base)))
        if value < -MAX_INT:
            return True
        if value <= x.hi and (x.bits or x.gaps):
            value = wide_after(x, value - 1)
        if value > x.hi or value > MAX_INT:
            self.has_doubt |= x.hi == INFINITE
            return False
        self.mark_changed(x)
        x.size -= count_between(x, x.lo, value - 1) if x.bits or x.gaps else value - x.lo
        x.lo = value
        return True

    @cython.final
    def set_max(self, x: VarPtr, value: i64) -> cython.bint:
        if value >= x.hi:
            return True
        if self.logs:
            return self._enforce_logged(x, LE, value)
        if x.width <= 64:
            return value >= x.lo and self._set_word(x, x.word & ~(ALL_BITS << (value + 1 - x.base)))
        if value > MAX_INT:
            return True
        if value >= x.lo and (x.bits or x.gaps):
            value = wide_before(x, value + 1)
        if value < x.lo or value < -MAX_INT:
            self.has_doubt |= x.lo == -INFINITE
            return False
        self.mark_changed(x)
        x.size -= count_between(x, value + 1, x.hi) if x.bits or x.gaps else x.hi - value
        x.hi = value
        return True

    @cython.final
    def set_bounds(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        return self.set_min(x, lo) and self.set_max(x, hi)

    @cython.final
    def fix(self, x: VarPtr, value: i64) -> cython.bint:
        if x.lo == x.hi:
            return x.lo == value or (self.logs and self.record_failure(x, EQ, value))
        if self.logs:
            return self._enforce_logged(x, EQ, value)
        if value > MAX_INT or value < -MAX_INT:
            return self.set_bounds(x, value, value)
        if not has(x, value):
            return False
        self.mark_changed(x)
        x.lo, x.hi, x.size = value, value, 1
        if x.width <= 64:
            x.word = bit(value - x.base)
        return True

    @cython.final
    def remove(self, x: VarPtr, value: i64) -> cython.bint:
        if not has(x, value):
            return True
        if self.logs:
            return self._enforce_logged(x, NE, value)
        if x.width <= 64:
            return self._set_word(x, x.word ^ bit(value - x.base))
        if x.bits and x.lo < value < x.hi:
            self.mark_changed(x)
            x.size -= 1
            word = address(x.bits[(value - x.base) >> 6])
            return self.assign_word(word, word[0] ^ bit((value - x.base) & 63))
        return self.remove_range(x, value, value)

    @cython.final
    def remove_range(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        if lo > hi:
            return True
        if self.logs:
            return self._remove_range_logged(x, max(lo, x.lo), min(hi, x.hi))
        if lo <= x.lo:
            return hi < INFINITE and self.set_min(x, hi + 1)
        if hi >= x.hi:
            return self.set_max(x, lo - 1)
        lo = after(x, max(lo, -MAX_INT) - 1)
        hi = before(x, min(hi, MAX_INT) + 1)
        if lo > hi:
            return True
        if x.width <= 64:
            return self._set_word(x, x.word & ~(bit(hi + 1 - x.base) - bit(lo - x.base)))
        return self._remove_inner_range(x, lo, hi)

    @cython.final
    def _remove_inner_range(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        """Remove `lo..hi` from a wide domain. Both ends are values of it, and neither is a bound."""
        self.mark_changed(x)
        removed = count_between(x, lo, hi)
        if x.width <= BITSET_WIDTH:
            if not x.bits:
                size = (x.width + 63) // 64 * 8
                x.bits = cast(cython.pointer[u64], memset(self.allocate(size), 255, size))
            for at in range((lo - x.base) >> 6, ((hi - x.base) >> 6) + 1):
                start = x.base + at * 64
                gone: u64 = (ALL_BITS << max(0, lo - start)) & (ALL_BITS >> max(0, start + 63 - hi))
                self.assign_word(address(x.bits[at]), x.bits[at] & ~gone)
            x.size -= removed
            return True
        if not x.gaps:
            x.gaps = _new_gaps()
        while lo <= hi:
            last = min(hi, run_end(x, lo))
            index = gap_index(x, lo)
            x.gaps.insert(x.gaps.begin() + index, Gap(lo, last))
            self.saved_gaps.push_back(SavedGap(x, index))
            x.size -= last - lo + 1
            lo = wide_after(x, last)
        return True

    @cython.final
    def remove_window(self, x: VarPtr, start: i64, values: u64) -> cython.bint:
        """Remove `start + k` for each bit k of `values`."""
        if x.width <= 64 and not self.logs:
            values = x.word & shifted(values, start - x.base)
            return values == 0 or self._set_word(x, x.word ^ values)
        values &= window(x, start)
        if not values:
            return True
        # The least goes last, so that the minimum moves just once.
        least = start + lowest_bit(values)
        values &= values - 1
        while values:
            if not self.remove(x, start + lowest_bit(values)):
                return False
            values &= values - 1
        return self.remove(x, least)

    def keep_common(self, x: VarPtr, y: VarPtr, offset: i64) -> cython.bint:
        """Keep the values of `x` that are in `y + offset`. An offset other than 0 needs bounded variables."""
        if x.width <= 64:
            word = x.word & window(y, x.base - offset)
            if word == x.word or not self.logs:
                return word == x.word or self._set_word(x, word)
        if not self.set_bounds(x, y.lo + offset, y.hi + offset):
            return False
        if y.size == y.hi - y.lo + 1:
            return True
        if y.bits:
            start = x.lo
            while start <= x.hi:
                if not self.remove_window(x, start, ~window(y, start - offset)):
                    return False
                start += 64
            return True
        last = run_end(y, y.lo)
        while last < y.hi:
            first = after(y, last)
            if not self.remove_range(x, last + 1 + offset, first - 1 + offset):
                return False
            last = run_end(y, first)
        return True

    @cython.final
    def enforce(self, a: Literal) -> cython.bint:
        if a.op == EQ:
            return self.fix(a.var, a.value)
        if a.op == NE:
            return self.remove(a.var, a.value)
        return self.set_max(a.var, a.value) if a.op == LE else self.set_min(a.var, a.value)

    @cython.final
    def _enforce_logged(self, x: VarPtr, op: cython.int, value: i64) -> cython.bint:
        lo, hi, size, word = x.lo, x.hi, x.size, x.word
        self.logs = False
        consistent = self.enforce(literal(x, op, value))
        self.logs = True
        if not consistent:
            return self.record_failure(x, op, value)
        return x.size == size or self.record(literal(x, op, value), lo, hi, word)

    @cython.final
    def _remove_range_logged(self, x: VarPtr, first: i64, last: i64) -> cython.bint:
        self.removed_runs.clear()
        value = after(x, first - 1)
        while value <= last:
            self.removed_runs.push_back(Gap(value, min(run_end(x, value), last)))
            value = after(x, self.removed_runs.back().hi)
        lo, hi, size, word = x.lo, x.hi, x.size, x.word
        self.logs = False
        consistent = self.remove_range(x, first, last)
        self.logs = True
        if not consistent:
            return self.record_failure(x, SPAN, 0)
        return x.size == size or self.record_holes(x, address(self.removed_runs), lo, hi, word)

    # The same by a variable's number, for callers in Python

    def exclude(self, number: cython.int, lo: i64, hi: i64) -> None:
        self.failed |= not self.remove_range(self.var(number), lo, hi)

    def keep_only(self, number: cython.int, ascending_values: Iterable[int]) -> None:
        x = self.var(number)
        previous: i64 = -INFINITE - 1
        for value in ascending_values:
            self.failed |= not self.remove_range(x, previous + 1, value - 1)
            previous = value
        self.failed |= not self.remove_range(x, previous + 1, INFINITE)
