# cython: language_level=3
"""`x` compared with `y + offset`. Every variable here is bounded, and no sum can overflow."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, overlap, window
from cython.cimports.fzn_symm._engine.reactions import DIFFER, PUSH_MAX, PUSH_MIN
from cython.cimports.fzn_symm._engine.store import IMMEDIATE, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    ON_BOUNDS,
    ON_DOMAIN,
    ON_FIX,
    ON_MAX,
    ON_MIN,
    Literal,
    VarPtr,
    i64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import cite_apart, cite_at_most

# Wider domains exchange only their bounds.
HOLES_WIDTH = cython.declare(i64, 1024)
RESULT = cython.declare(i64, 1)  # the hint for a change to it


@cython.cclass
class Binary(Propagator):
    x: VarPtr
    y: VarPtr
    offset: i64
    result: VarPtr

    @cython.cfunc
    @cython.exceptval(-1)
    def subscribe(self, s: Store, x: VarPtr, y: VarPtr, offset: i64, result: VarPtr, event: cython.int) -> cython.bint:
        self.x, self.y, self.offset, self.result = x, y, offset, result
        s.add(self, IMMEDIATE)
        if result:
            s.watch(result, ON_FIX, self)
        return s.watch(x, event, self) and s.watch(y, event, self)


@cython.final
@cython.cclass
class OffsetEquality(Binary):
    """`result`, if there is one, has the value `when_equal` exactly when the two sides are equal."""

    when_equal: i64

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, offset = self.x, self.y, self.offset
        if self.result and not is_fixed(self.result):
            if x.width <= 64:
                possible: cython.bint = x.word & window(y, x.base - offset) != 0
            else:
                possible = has(y, x.lo - offset) or overlap(x, y, offset)
            s.hint(RESULT)
            if not possible:
                return s.fix(self.result, 1 - self.when_equal) and s.retire(self)
            return not (is_fixed(x) and is_fixed(y)) or (s.fix(self.result, self.when_equal) and s.retire(self))
        if not self.result or self.result.lo == self.when_equal:
            if x.hi - x.lo > HOLES_WIDTH:
                return s.set_bounds(x, y.lo + offset, y.hi + offset) and s.set_bounds(y, x.lo - offset, x.hi - offset)
            return s.keep_common(x, y, offset) and (x.size == y.size or s.keep_common(y, x, -offset))
        if is_fixed(x):
            return s.remove(y, x.lo - offset) and s.retire(self)
        return not is_fixed(y) or (s.remove(x, y.lo + offset) and s.retire(self))

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        x, y = self.x, self.y
        if hint == RESULT:
            return (
                cite_apart(s, x, y, self.offset) if a.value != self.when_equal else s.cite_value(x) and s.cite_value(y)
            )
        if self.result:
            s.cite_value(self.result)
        other, value = (y, a.value - self.offset) if a.var == x else (x, a.value + self.offset)
        return s.cite(other, a.op if not self.result or self.result.lo == self.when_equal else EQ, value)


@cython.final
@cython.cclass
class ReifiedOrder(Binary):
    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        x, y, offset = self.x, self.y, self.offset
        if x.hi <= y.lo + offset:
            s.hint(RESULT)
            return s.fix(self.result, 1) and s.retire(self)
        if x.lo > y.hi + offset:
            s.hint(RESULT)
            return s.fix(self.result, 0) and s.retire(self)
        if self.result.lo:
            return s.set_max(x, y.hi + offset) and s.set_min(y, x.lo - offset)
        return self.result.hi == 1 or (s.set_min(x, y.lo + offset + 1) and s.set_max(y, x.hi - offset - 1))

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        x, y, offset = self.x, self.y, self.offset
        if hint == RESULT:
            return cite_at_most(s, x, y, offset) if a.value else cite_at_most(s, y, x, -offset - 1)
        offset += 1 - self.result.lo
        s.cite_value(self.result)
        return s.cite(y, a.op, a.value - offset) if a.var == x else s.cite(x, a.op, a.value + offset)


@cython.cfunc
def _order(s: Store, x: VarPtr, y: VarPtr, offset: i64) -> cython.bint:
    s.failed |= not (s.set_max(x, y.hi + offset) and s.set_min(y, x.lo - offset))
    if x.hi > y.lo + offset:
        s.react(x, ON_MIN, PUSH_MIN, y, 0, -offset)
        s.react(y, ON_MAX, PUSH_MAX, x, 0, offset)
    return True


@cython.cfunc
def _differ(s: Store, x: VarPtr, y: VarPtr, offset: i64) -> cython.bint:
    if is_fixed(y):
        s.failed |= not s.remove(x, y.lo + offset)
        return True
    return s.react(y, ON_FIX, DIFFER, x, 0, offset)


def post_binary(
    s: Store, first: cython.int, second: cython.int, relation: str, offset: i64, results: tuple[int, ...]
) -> None:
    x, y = s.var(first), s.var(second)
    result: VarPtr = s.var(results[0]) if results else cython.NULL
    if relation == "le" and results:
        ReifiedOrder().subscribe(s, x, y, offset, result, ON_BOUNDS)
    elif relation == "le":
        _order(s, x, y, offset)
    elif relation == "ne" and not results:
        _differ(s, x, y, offset)
        _differ(s, y, x, -offset)
    else:
        equality = OffsetEquality()
        equality.when_equal = relation == "eq"
        equality.subscribe(s, x, y, offset, result, ON_DOMAIN)
