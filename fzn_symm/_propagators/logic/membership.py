# cython: language_level=3
"""Booleans that tell whether a variable is in a fixed set: `x = c`, `x <= c` and the general case.

Compilers write these by the thousand, so all those on one variable share a propagator.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import count_between, has, is_fixed, literal, negated, window
from cython.cimports.fzn_symm._engine.reactions import ENFORCE, packed, packed_var
from cython.cimports.fzn_symm._engine.store import CHEAP, IMMEDIATE, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    INFINITE,
    LE,
    MAX_INT,
    NE,
    ON_BOUNDS,
    ON_DOMAIN,
    ON_FIX,
    ON_MAX,
    ON_MIN,
    Gap,
    Literal,
    VarPtr,
    bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import root_max, root_min
from cython.cimports.libcpp.vector import vector

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._propagators.logic.clauses import post_xor
from fzn_symm._typing import Any

# The indicators of the values `start..start + 63`. Those of `open` values have yet to be fixed.
Window: Any = cython.struct(start=i64, open=u64, first=cython.int)


@cython.cfunc
def _enforce_when_fixed(s: Store, lit: i64, meaning: Literal) -> cython.bint:
    boolean = packed_var(lit)
    when_one, when_zero = (meaning, negated(meaning)) if lit & 1 else (negated(meaning), meaning)
    if is_fixed(boolean):
        s.failed |= not s.enforce(when_one if boolean.lo else when_zero)
        return True
    s.react(boolean, ON_MIN, ENFORCE, when_one.var, when_one.op, when_one.value)
    return s.react(boolean, ON_MAX, ENFORCE, when_zero.var, when_zero.op, when_zero.value)


@cython.final
@cython.cclass
class Indicators(Propagator):
    x: VarPtr
    windows: vector[Window]
    literals: vector[i64]

    def __init__(self, s: Store, number: int, literals: dict[int, int]) -> None:
        self.x = s.var(number)
        value: i64
        for value in sorted(literals):
            if self.windows.empty() or value >= self.windows.back().start + 64:
                self.windows.push_back(Window(value, 0, self.literals.size()))
            part = address(self.windows.back())
            part.open |= bit(value - part.start)
            self.literals.resize(part.first + value - part.start + 1)
            self.literals[self.literals.size() - 1] = literals[value]
            _enforce_when_fixed(s, literals[value], literal(self.x, EQ, value))
        s.add(self, IMMEDIATE)
        s.watch(self.x, ON_DOMAIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for k in range(self.windows.size()):
            part = address(self.windows[k])
            present: u64 = window(self.x, part.start)
            decided: u64 = part.open if is_fixed(self.x) else part.open & ~present
            if decided:
                s.assign_word(address(part.open), part.open ^ decided)
            while decided:
                offset = lowest_bit(decided)
                decided &= decided - 1
                lit = self.literals[part.first + offset]
                s.because_of(self.x, EQ if (present >> offset) & 1 else NE, part.start + offset)
                if not s.fix(packed_var(lit), (lit ^ ~(present >> offset)) & 1):
                    return False
        return True


@cython.final
@cython.cclass
class Thresholds(Propagator):
    """Literal k means `x <= limits[k]`. Those before `low` are false, and those from `high` on are true."""

    x: VarPtr
    limits: vector[i64]
    literals: vector[i64]
    low: i64
    high: i64

    def __init__(self, s: Store, number: int, literals: dict[int, int]) -> None:
        self.x = s.var(number)
        for limit in sorted(literals):
            self.limits.push_back(limit)
            self.literals.push_back(literals[limit])
            _enforce_when_fixed(s, literals[limit], literal(self.x, LE, limit))
        self.high = len(literals)
        s.add(self, IMMEDIATE)
        s.watch(self.x, ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        low, high = self.low, self.high
        while low < high and self.limits[low] < self.x.lo:
            s.because_of(self.x, GE, self.limits[low] + 1)
            if not s.fix(packed_var(self.literals[low]), ~self.literals[low] & 1):
                return False
            low += 1
        while low < high and self.limits[high - 1] >= self.x.hi:
            high -= 1
            s.because_of(self.x, LE, self.limits[high])
            if not s.fix(packed_var(self.literals[high]), self.literals[high] & 1):
                return False
        if low != self.low:
            s.assign(address(self.low), low)
        if high != self.high:
            s.assign(address(self.high), high)
        return True


@cython.final
@cython.cclass
class Member(Propagator):
    x: VarPtr
    result: VarPtr
    ranges: vector[Gap]

    def __init__(self, s: Store, number: int, result: int, ranges: list[tuple[int, int]]) -> None:
        self.x, self.result = s.var(number), s.var(result)
        for lo, hi in ranges:
            self.ranges.push_back(Gap(lo, hi))
        s.add(self, CHEAP)
        s.watch(self.x, ON_DOMAIN, self)
        s.watch(self.result, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x = self.x
        if not is_fixed(self.result):
            inside: i64 = 0
            for part in self.ranges:
                if part.lo <= x.hi and part.hi >= x.lo:
                    inside += count_between(x, max(part.lo, x.lo), min(part.hi, x.hi))
            return 0 < inside < x.size or (s.fix(self.result, inside > 0) and s.retire(self))
        s.because_of(self.result, EQ, self.result.lo)
        outside_from: i64 = -INFINITE
        for part in self.ranges:
            if not (
                s.remove_range(x, outside_from, part.lo - 1) if self.result.lo else s.remove_range(x, part.lo, part.hi)
            ):
                return False
            outside_from = part.hi + 1
        return (not self.result.lo or s.remove_range(x, outside_from, INFINITE)) and s.retire(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The ranges in the set were empty, or else those between them."""
        start: i64 = -INFINITE
        for part in self.ranges:
            self._cite_empty(s, start, part.lo - 1) if a.value else self._cite_empty(s, part.lo, part.hi)
            start = part.hi + 1
        return not a.value or self._cite_empty(s, start, INFINITE)

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_empty(self, s: Store, first: i64, last: i64) -> cython.bint:
        x = self.x
        first, last = max(first, root_min(s, x)), min(last, root_max(s, x))
        if first >= last:
            return first > last or s.cite(x, NE, first)
        lo, hi = s.min_then(x), s.max_then(x)
        if lo > first:
            s.cite(x, GE, min(lo, last + 1))
        if hi < last:
            s.cite(x, LE, max(hi, first - 1))
        return s.cite_holes(x, max(first, lo), min(last, hi))


@cython.cfunc
def _ranges_within_bounds(x: VarPtr, values: object) -> list[tuple[int, int]]:
    """Whatever lies past the integer range is kept as the whole stretch out to infinity."""
    assert isinstance(values, IntSet)
    ranges = []
    lo: Any
    hi: Any
    for lo, hi in values.ranges:
        if lo <= x.hi or x.hi == INFINITE:
            if hi >= x.lo or x.lo == -INFINITE:
                first = x.lo if lo < -MAX_INT or lo < x.lo else MAX_INT + 1 if lo > MAX_INT else lo
                last = x.hi if hi > MAX_INT or hi > x.hi else -MAX_INT - 1 if hi < -MAX_INT else hi
                ranges.append((first, last))
    return ranges


def post_members(s: Store, number: int, members: list[tuple[int, IntSet]]) -> None:
    """Each pair is a Boolean, and the values of the variable for which it is true."""
    x = s.var(number)
    indicators: dict[int, int] = {}
    thresholds: dict[int, int] = {}
    for result, values in members:
        ranges = _ranges_within_bounds(x, values)
        table, key, sign = _simple_form(x, ranges, indicators, thresholds)
        if table is None or not -MAX_INT <= key <= MAX_INT:
            Member(s, number, result, ranges)
            continue
        lit: i64 = packed(s.var(result), sign)
        first: i64 = table.setdefault(key, lit)
        if packed_var(first) != packed_var(lit):
            post_xor(s, (packed_var(first).id, result), bool((first ^ lit) & 1))
        else:
            s.failed |= first != lit
    if indicators:
        Indicators(s, number, indicators)
    if thresholds:
        Thresholds(s, number, thresholds)


@cython.cfunc
def _simple_form(
    x: VarPtr, ranges: list[tuple[int, int]], indicators: dict[int, int], thresholds: dict[int, int]
) -> tuple[dict[int, int] | None, Any, Any]:
    """The table that can take this set, its key there, and 0 if the Boolean is negated."""
    if len(ranges) == 1:
        lo, hi = ranges[0]
        if lo == hi and has(x, lo):
            return indicators, lo, 1
        if lo == x.lo:
            return thresholds, hi, 1
        if hi == x.hi:
            return thresholds, lo - 1, 0
    elif len(ranges) == 2 and (ranges[0][0], ranges[0][1] + 2, ranges[1][1]) == (x.lo, ranges[1][0], x.hi):
        return indicators, ranges[0][1] + 1, 0
    return None, 0, 0
