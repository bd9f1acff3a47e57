# cython: language_level=3
"""No two tasks overlap. Unless it is strict, a task of duration 0 may lie inside another."""

from __future__ import annotations

import cython
from cython import NULL, cast
from cython.cimports.fzn_symm._engine.store import CHEAP, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, ON_BOUNDS, ON_MAX, ON_MIN, Literal, VarPtr, i64
from cython.cimports.fzn_symm._propagators.algorithms.worklist import Worklist
from cython.cimports.fzn_symm._propagators.scheduling.denial import cite_least, cite_overrun, denial_of
from cython.cimports.fzn_symm._propagators.scheduling.intervals import can_end_by, end_by
from cython.cimports.libcpp.vector import vector

from fzn_symm._propagators.scheduling.sequencing import Sequencing


@cython.final
@cython.cclass
class TaskPairs(Worklist):
    """Orders two tasks once only one order is left. This alone decides the constraint. A hint names the two."""

    starts: vector[VarPtr]
    durations: vector[VarPtr]
    strict: cython.bint
    # Empty, or a square table. Where it has a Boolean, that is true if the task with the lower number comes first.
    orders: vector[VarPtr]

    def __init__(
        self,
        s: Store,
        starts: tuple[int, ...],
        durations: tuple[int, ...],
        orders: tuple[int, ...],
        ordered: tuple[int, ...],
        strict: bool,
    ) -> None:
        count: cython.int = len(starts)
        Worklist.__init__(self, s, count, CHEAP)
        self.starts, self.durations, self.strict = s.vars(starts), s.vars(durations), strict
        for k in range(count):
            s.advise(self.starts[k], ON_BOUNDS, self, k)
            s.advise(self.durations[k], ON_MIN, self, k)
        if orders:
            self.orders.resize(count * count)
        numbers = iter(orders)
        for k, second in enumerate(ordered):
            for first in ordered[:k]:
                order = s.var(next(numbers))
                self.orders[first * count + second] = self.orders[second * count + first] = order
                s.advise(order, ON_MIN, self, first)
                s.advise(order, ON_MAX, self, second)

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        starts, durations = self.starts.data(), self.durations.data()
        start, duration = starts[part], durations[part]
        count: i64 = self.starts.size()
        orders: cython.pointer[VarPtr] = self.orders.data() + part * count if self.orders.size() else NULL
        for k in range(count):
            if k == part:
                continue
            order: VarPtr = orders[k] if orders else NULL
            s.hint(cast(i64, part) << 32 | k)
            if not order:
                if not _separate(s, start, duration, starts[k], durations[k], self.strict):
                    return False
                continue
            when_first: i64 = part < k
            if order.lo != order.hi:
                if not can_end_by(start, duration, starts[k]):
                    s.fix(order, 1 - when_first)
                elif not can_end_by(starts[k], durations[k], start):
                    s.fix(order, when_first)
                else:
                    continue
            if order.lo == when_first:
                if not end_by(s, start, duration, starts[k]):
                    return False
            elif not end_by(s, starts[k], durations[k], start):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        first: i64 = min(hint >> 32, hint & 0x7FFFFFFF)
        second: i64 = max(hint >> 32, hint & 0x7FFFFFFF)
        order: VarPtr = self.orders[first * self.starts.size() + second] if self.orders.size() else NULL
        denial = denial_of(a)
        if order:
            if a.var != order:
                s.cite_value(order)
            if order.lo == (a.var == order):
                first, second = second, first
        else:
            cite_overrun(s, self.starts[second], self.durations[second], self.starts[first], denial)
            if not self.strict:
                cite_least(s, self.durations[first], 1, denial)
                cite_least(s, self.durations[second], 1, denial)
        return cite_overrun(s, self.starts[first], self.durations[first], self.starts[second], denial)


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _separate(
    s: Store, start: VarPtr, duration: VarPtr, other_start: VarPtr, other_duration: VarPtr, strict: cython.bint
) -> cython.bint:
    if not strict and (duration.lo == 0 or other_duration.lo == 0):
        return _shorten(s, start, duration, other_start, other_duration) and _shorten(
            s, other_start, other_duration, start, duration
        )
    if not can_end_by(start, duration, other_start):
        return end_by(s, other_start, other_duration, start)
    return can_end_by(other_start, other_duration, start) or end_by(s, start, duration, other_start)


@cython.cfunc
@cython.exceptval(-1)
def _shorten(s: Store, start: VarPtr, duration: VarPtr, other_start: VarPtr, other_duration: VarPtr) -> cython.bint:
    """A task that cannot come after one that takes time must end before it, or take none."""
    if other_duration.lo == 0 or can_end_by(other_start, other_duration, start):
        return True
    return start.lo == -INFINITE or other_start.hi == INFINITE or s.set_max(duration, max(0, other_start.hi - start.lo))


def post_disjunctive(s: Store, starts: tuple[int, ...], durations: tuple[int, ...], strict: bool) -> None:
    post_task_orders(s, starts, durations, (), (), strict)


def post_task_orders(
    s: Store,
    starts: tuple[int, ...],
    durations: tuple[int, ...],
    orders: tuple[int, ...],
    ordered: tuple[int, ...],
    strict: bool,
) -> None:
    for duration in s.vars(durations):
        s.failed |= not s.set_min(duration, 0)
    TaskPairs(s, starts, durations, orders, ordered, strict)
    if len(starts) > 2:
        Sequencing(s, starts, durations, strict)
