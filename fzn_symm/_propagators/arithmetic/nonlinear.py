# cython: language_level=3
"""Products, quotients, remainders, powers and absolute values.

Results saturate at INFINITE instead of wrapping, and an infinite bound stays infinite.
"""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.domain import after, has, is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    GE,
    INFINITE,
    LE,
    NE,
    ON_BOUNDS,
    ON_DOMAIN,
    Literal,
    VarPtr,
    absolute,
    bit,
    ceil_div,
    floor_div,
    i64,
    i128,
    saturated,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import root_min

from fzn_symm._propagators.logic.clauses import post_and

# Hints: which variable a change is to. The default is z.
TO_X = cython.declare(i64, 1)
TO_Y = cython.declare(i64, 2)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _times(a: i64, b: i64) -> i64:
    return saturated(cast(i128, a) * b)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _truncated(a: i64, positive: i64) -> i64:
    return a if absolute(a) == INFINITE else a // positive


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _most(x: VarPtr) -> i64:
    """The greatest absolute value."""
    return max(-x.lo, x.hi)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _least(x: VarPtr) -> i64:
    """A lower bound on the absolute value."""
    return max(x.lo, -x.hi, 0)


@cython.cfunc
@cython.exceptval(check=False)
def _power(base: i64, exponent: i64) -> i64:
    if -1 <= base <= 1:
        return 1 if exponent == 0 or (base != 0 and exponent & 1 == 0) else base
    if exponent < 0:
        return 0
    magnitude: i64 = 1
    for _ in range(min(exponent, 63)):
        magnitude = _times(magnitude, absolute(base))
    return -magnitude if base < 0 and exponent & 1 else magnitude


@cython.cfunc
@cython.exceptval(check=False)
def _root(limit: i64, exponent: i64) -> i64:
    """The greatest base whose power is at most `limit`, which is finite and not negative."""
    low: i64 = 0
    high: i64 = limit if exponent == 1 else min(limit, 2_000_000_000)
    while low < high:
        middle = low + (high - low + 1) // 2
        if _power(middle, exponent) <= limit:
            low = middle
        else:
            high = middle - 1
    return low


@cython.cclass
class Operation(Propagator):
    """`z` is a function of `x` and `y`."""

    x: VarPtr
    y: VarPtr
    z: VarPtr

    def __init__(self, s: Store, x: int, y: int, z: int, event: cython.int = ON_BOUNDS) -> None:
        self.x, self.y, self.z = s.var(x), s.var(y), s.var(z)
        s.add(self, CHEAP)
        s.watch_all(s.vars({x: None, y: None, z: None}), event, self)


@cython.final
@cython.cclass
class Product(Operation):
    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, z = self.x, self.y, self.z
        if x.lo >= 0 and y.lo >= 0:
            lo, hi = _times(x.lo, y.lo), _times(x.hi, y.hi)
        else:
            a, b, c, d = _times(x.lo, y.lo), _times(x.lo, y.hi), _times(x.hi, y.lo), _times(x.hi, y.hi)
            lo, hi = min(a, b, c, d), max(a, b, c, d)
        if not s.set_bounds(z, lo, hi):
            return False
        if lo == hi:
            return s.retire(self)
        if z.lo == lo and z.hi == hi:
            return True
        s.hint(TO_X)
        if not has(z, 0) and not (s.remove(x, 0) and s.remove(y, 0)):
            return False
        return self._divide(s, x, y) and self._divide(s, y, x)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """Here TO_X stands for either factor."""
        x, y, z = self.x, self.y, self.z
        if a.op == NE:
            return s.cite(z, NE, 0)
        if root_min(s, x) < 0 or root_min(s, y) < 0:
            return Propagator.explain(self, s, a, hint)
        if hint == TO_X:
            other = y if a.var == x else x
            return s.cite_min(z) and s.cite_max(other) if a.op == GE else s.cite_max(z) and s.cite_min(other)
        if a.op == GE:
            return s.cite_min(x) and s.cite_min(y)
        if s.max_then(x) == 0 or s.max_then(y) == 0:
            return s.cite_max(x if s.max_then(x) == 0 else y)
        return s.cite_max(x) and s.cite_max(y)

    @cython.cfunc
    @cython.exceptval(-1)
    def _divide(self, s: Store, factor: VarPtr, other: VarPtr) -> cython.bint:
        z = self.z
        if has(other, 0) and has(z, 0):
            return True
        if other.lo < 0 < other.hi:
            return s.set_bounds(factor, -_most(z), _most(z))
        low: i64
        high: i64
        sign: i64 = 1 if other.hi > 0 else -1
        near, far = max(_least(other), 1), max(_most(other), 1)
        low, high = (z.lo, z.hi) if sign > 0 else (-z.hi, -z.lo)
        low = low if low == -INFINITE else ceil_div(low, far if low > 0 else near)
        high = high if high == INFINITE else floor_div(high, near if high > 0 else far)
        return s.set_bounds(factor, low, high)


@cython.final
@cython.cclass
class Quotient(Operation):
    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, z = self.x, self.y, self.z
        if not s.remove(y, 0):
            return False
        x_lo: i64 = INFINITE
        z_lo: i64 = INFINITE
        x_hi: i64 = -INFINITE
        z_hi: i64 = -INFINITE
        for side in range(2):
            # The divisors of one sign, made positive; the quotient's sign flips with them.
            near: i64 = max(y.lo if side else -y.hi, 1)
            far: i64 = y.hi if side else -y.lo
            if near > far:
                continue
            low = _truncated(x.lo, far if x.lo > 0 else near)
            high = _truncated(x.hi, near if x.hi > 0 else far)
            z_lo, z_hi = min(z_lo, low if side else -high), max(z_hi, high if side else -low)
            low, high = (z.lo, z.hi) if side else (-z.hi, -z.lo)
            x_lo = min(x_lo, _times(low, near) if low > 0 else saturated(cast(i128, low - 1) * far + 1))
            x_hi = max(x_hi, _times(high, near) if high < 0 else saturated(cast(i128, high + 1) * far - 1))
        if not s.set_bounds(z, z_lo, z_hi):
            return False
        s.hint(TO_X)
        if not s.set_bounds(x, x_lo, x_hi):
            return False
        s.hint(TO_Y)
        if _least(z) == 0:
            return True
        limit = _truncated(_most(x), _least(z))
        return s.set_bounds(y, -limit, limit)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if hint == TO_Y or a.op == NE or not s.was_fixed(self.y) or self.y.lo < 0:
            return Propagator.explain(self, s, a, hint)
        other = self.z if hint == TO_X else self.x
        return s.cite_value(self.y) and s.cite(other, a.op, s.bound_before(other, a.op, s.place))


@cython.final
@cython.cclass
class Remainder(Operation):
    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, z = self.x, self.y, self.z
        limit = INFINITE if _most(y) == INFINITE else _most(y) - 1
        if not (
            s.set_bounds(z, max(-limit, min(x.lo, 0)), min(limit, max(x.hi, 0)))
            and s.remove_range(y, -_least(z), _least(z))
            and (z.lo <= 0 or s.set_min(x, z.lo))
            and (z.hi >= 0 or s.set_max(x, z.hi))
        ):
            return False
        if _least(y) > _most(x):
            return s.set_bounds(z, x.lo, x.hi) and s.set_bounds(x, z.lo, z.hi)
        if not is_fixed(y):
            return True
        divisor = absolute(y.lo)
        if x.size <= 256 and _most(x) < INFINITE:
            return self._filter_values(s, divisor)
        if not is_fixed(z):
            return True
        # A negative dividend is congruent to its remainder too.
        lo = x.lo if x.lo == -INFINITE else saturated(cast(i128, ceil_div(x.lo - z.lo, divisor)) * divisor + z.lo)
        hi = x.hi if x.hi == INFINITE else saturated(cast(i128, floor_div(x.hi - z.lo, divisor)) * divisor + z.lo)
        return s.set_bounds(x, lo, hi)

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_values(self, s: Store, divisor: i64) -> cython.bint:
        x, z = self.x, self.z
        start = z.lo
        narrow: cython.bint = z.hi - z.lo < 64
        seen: u64 = 0
        lo, hi = INFINITE, -INFINITE
        value = x.lo
        while value <= x.hi:
            remainder = value % divisor
            if has(z, remainder):
                lo, hi = min(lo, remainder), max(hi, remainder)
                seen |= bit(remainder - start) if narrow else 0
            else:
                if s.logs:
                    s.because()
                    s.cite_value(self.y)
                    s.cite(z, NE, remainder)
                if not s.remove(x, value):
                    return False
            value = after(x, value)
        s.hint(0)
        return s.remove_window(z, start, ~seen) if narrow else s.set_bounds(z, lo, hi)


@cython.final
@cython.cclass
class Power(Operation):
    """`y` is the exponent. If `square` is set, the exponent is 2."""

    square: cython.bint

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, z = self.x, self.y, self.z
        first, last = 2 if self.square else y.lo, 2 if self.square else y.hi
        if last < 0 and not s.remove(x, 0):
            return False
        lo, hi = INFINITE, -INFINITE
        # The extremes lie at the ends, at either parity of the exponent, or around zero.
        for i in range(5):
            base = x.lo if i == 3 else x.hi if i == 4 else max(x.lo, min(i - 1, x.hi))
            for j in range(5):
                exponent = max(first, min(first + j if j < 2 else last + 2 - j if j < 4 else 0, last))
                if base != 0 or exponent >= 0:
                    lo, hi = min(lo, _power(base, exponent)), max(hi, _power(base, exponent))
        if lo > hi or not s.set_bounds(z, lo, hi):
            return False
        if first >= 1 and _most(z) < INFINITE:
            limit = _root(_most(z), first)
            if not s.set_bounds(x, -limit, limit):
                return False
        if first == last >= 1 and _least(z) > 0:
            limit = _root(_least(z) - 1, first)
            if not s.remove_range(x, -limit, limit):
                return False
        if self.square or _least(x) < 2 or _most(z) == INFINITE:
            return True
        exponent = 0
        while _power(_least(x), exponent) <= _most(z):
            exponent += 1
        return s.set_max(y, exponent - 1) and (has(z, 0) or s.set_min(y, 0))


@cython.final
@cython.cclass
class Absolute(Operation):
    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, z = self.x, self.z
        if not s.set_bounds(z, _least(x), _most(x)):
            return False
        s.hint(TO_X)
        if not s.set_bounds(x, -z.hi, z.hi):
            return False
        if s.logs and z.lo > 0 and (x.lo > -z.lo or x.hi < z.lo):
            # One sign is left, which makes this a bound.
            is_positive: cython.bint = x.lo > -z.lo
            s.because()
            s.cite(z, GE, z.lo)
            s.cite(x, GE, 1 - z.lo) if is_positive else s.cite(x, LE, z.lo - 1)
            return s.set_min(x, z.lo) if is_positive else s.set_max(x, -z.lo)
        s.because_of(z, GE, z.lo)
        return s.remove_range(x, 1 - z.lo, z.lo - 1)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        x = self.x
        if hint == TO_X:
            return s.cite(self.z, LE, a.value if a.op == LE else -a.value)
        if a.op == LE:
            return s.cite(x, LE, a.value) and s.cite(x, GE, -a.value)
        return a.value <= 0 or (s.cite(x, GE, a.value) if s.min_then(x) >= a.value else s.cite(x, LE, -a.value))


def post_times(s: Store, factors: tuple[int, int], product: int) -> None:
    x, y = factors
    if x == y:
        power = Power(s, x, x, product)
        power.square = True
    elif s.var(x).boolean and s.var(y).boolean and s.var(product).boolean:
        post_and(s, factors, (), product)
    else:
        Product(s, x, y, product)


def post_quotient(s: Store, x: int, y: int, z: int) -> None:
    Quotient(s, x, y, z)


def post_remainder(s: Store, x: int, y: int, z: int) -> None:
    Remainder(s, x, y, z, ON_DOMAIN)


def post_power(s: Store, x: int, y: int, z: int) -> None:
    Power(s, x, y, z)


def post_absolute(s: Store, x: int, z: int) -> None:
    Absolute(s, x, x, z)
