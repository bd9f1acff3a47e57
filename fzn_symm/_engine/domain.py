# cython: language_level=3
"""Reading domains. The common cases are inline in `domain.pxd`; these are the ones that loop."""

import cython
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    VarPtr,
    bit,
    count_bits,
    highest_bit,
    i64,
    lowest_bit,
    u64,
)


def gap_index(x: VarPtr, value: i64) -> cython.int:
    """The position of the first gap that does not end below `value`."""
    low: cython.int = 0
    high: cython.int = x.gaps.size()
    while low < high:
        middle = (low + high) >> 1
        if x.gaps.data()[middle].hi < value:
            low = middle + 1
        else:
            high = middle
    return low


def wide_after(x: VarPtr, value: i64) -> i64:
    """The least value above `value`, which must be below `x.hi` and at least `x.lo - 1`."""
    value += 1
    if x.bits:
        at = (value - x.base) >> 6
        word: u64 = x.bits[at] & (ALL_BITS << ((value - x.base) & 63))
        while word == 0:
            at += 1
            word = x.bits[at]
        return x.base + at * 64 + lowest_bit(word)
    if x.gaps:
        for k in range(gap_index(x, value), cython.cast(cython.int, x.gaps.size())):
            if x.gaps.data()[k].lo > value:
                break
            value = x.gaps.data()[k].hi + 1
    return value


def wide_before(x: VarPtr, value: i64) -> i64:
    """The greatest value below `value`, which must be above `x.lo` and at most `x.hi + 1`."""
    value -= 1
    if x.bits:
        at = (value - x.base) >> 6
        word: u64 = x.bits[at] & (ALL_BITS >> (63 - ((value - x.base) & 63)))
        while word == 0:
            at -= 1
            word = x.bits[at]
        return x.base + at * 64 + highest_bit(word)
    if x.gaps:
        k: cython.int = gap_index(x, value)
        while 0 <= k < cython.cast(cython.int, x.gaps.size()) and x.gaps.data()[k].lo <= value <= x.gaps.data()[k].hi:
            value = x.gaps.data()[k].lo - 1
            k -= 1
    return value


def wide_window(x: VarPtr, start: i64) -> u64:
    if start > x.hi or start + 63 < x.lo:
        return 0
    first = max(start, x.lo)
    last = min(start + 63, x.hi)
    word: u64 = ALL_BITS
    if x.bits:
        at = (first - x.base) >> 6
        shift = (first - x.base) & 63
        word = x.bits[at] >> shift
        if (last - x.base) >> 6 > at:
            word |= x.bits[at + 1] << (64 - shift)
    elif x.gaps:
        word = 0
        value = wide_after(x, first - 1)
        while value <= last:
            word |= bit(value - first)
            value = wide_after(x, value) if value < last else last + 1
    return (word & (ALL_BITS >> (63 - (last - first)))) << (first - start)


def count_between(x: VarPtr, lo: i64, hi: i64) -> i64:
    """How many values lie in `lo..hi`, which must be within the bounds."""
    count: i64 = hi - lo + 1
    if x.size == x.hi - x.lo + 1:
        return count
    if x.bits:
        count = 0
        while lo <= hi:
            count += count_bits(wide_window(x, lo) & (ALL_BITS >> max(0, 63 - (hi - lo))))
            lo += 64
        return count
    for k in range(gap_index(x, lo), cython.cast(cython.int, x.gaps.size())):
        gap = x.gaps.data()[k]
        if gap.lo > hi:
            break
        count -= min(gap.hi, hi) - max(gap.lo, lo) + 1
    return count


def run_end(x: VarPtr, value: i64) -> i64:
    """The end of the run of consecutive values that holds `value`."""
    if x.size == x.hi - x.lo + 1:
        return x.hi
    if x.bits:
        while wide_window(x, value) == ALL_BITS:
            value += 64
        return value + lowest_bit(~wide_window(x, value)) - 1
    k: cython.size_t = gap_index(x, value)
    return min(x.hi, x.gaps.data()[k].lo - 1) if k < x.gaps.size() else x.hi


def nth_value(x: VarPtr, rank: i64) -> i64:
    """The value with `rank` smaller ones."""
    value = x.lo
    while True:
        last = run_end(x, value)
        if rank <= last - value:
            return value + rank
        rank -= last - value + 1
        value = wide_after(x, last)


def overlap(x: VarPtr, y: VarPtr, offset: i64) -> cython.bint:
    """Whether `x = y + offset` is possible. An offset other than 0 needs bounded variables."""
    value = max(x.lo, y.lo + offset)
    last = min(x.hi, y.hi + offset)
    while value <= last:
        value = wide_after(x, value - 1)
        if value > last:
            return False
        other = wide_after(y, value - offset - 1) + offset
        if other == value:
            return True
        value = other
    return False
