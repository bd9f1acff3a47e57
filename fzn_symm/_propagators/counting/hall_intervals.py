# cython: language_level=3
"""Bounds consistency for `all_different`.

Lopez-Ortiz et al., "A Fast and Simple Algorithm for Bounds Consistency of the Alldifferent Constraint".
Only the pass that raises minima is written out: maxima are the minima of the mirror image.
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.store import COSTLY, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    GE,
    INFINITE,
    LE,
    ON_BOUNDS,
    Literal,
    VarPtr,
    bit,
    highest_bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.backoff import Backoff, record_run, skips_run
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# One end of the half-open interval of the variable at `position`.
End: Any = cython.struct(value=i64, position=cython.int)
# The ends are ranks among all ends, or offsets into a word. `next` links the intervals with one `last`.
Interval: Any = cython.struct(x=VarPtr, first=cython.int, last=cython.int, next=cython.int)


@cython.cfunc
@cython.exceptval(check=False)
def _is_lower(a: End, b: End) -> cython.bint:
    return a.value < b.value


@cython.cfunc
@cython.exceptval(check=False)
def _sort_again(ends: cython.pointer[End], size: i64) -> cython.void:
    """Insertion sort, as the order changes little between runs; a full sort if it has changed much."""
    moves_left = 16 * size
    for k in range(1, size):
        end = ends[k]
        at = k
        while at > 0 and ends[at - 1].value > end.value:
            ends[at] = ends[at - 1]
            at -= 1
        ends[at] = end
        moves_left -= k - at
        if moves_left < 0:
            sort(ends, ends + size, _is_lower)
            return


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _root(links: cython.pointer[cython.int], at: cython.int) -> cython.int:
    while links[at] > at:
        at = links[at]
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _redirect(links: cython.pointer[cython.int], at: cython.int, end: cython.int, target: cython.int) -> cython.void:
    while at != end:
        following = links[at]
        links[at] = target
        at = following


@cython.final
@cython.cclass
class HallIntervals(Propagator):
    """Runs beside the propagator that removes the values of fixed variables, and after it."""

    intervals: vector[Interval]
    starts: vector[End]
    stops: vector[End]
    bounds: vector[i64]  # the distinct ends, ascending, between two sentinels
    room: vector[i64]  # how many values are left between a bound and the one before it
    next_room: vector[cython.int]
    hall_end: vector[cython.int]
    ending_at: vector[cython.int]
    backoff: Backoff
    pruned: cython.bint
    direction: i64  # of the last sweep
    inside: vector[End]

    def __init__(self, s: Store, xs: tuple[int, ...], backs_off: bool) -> None:
        for position in range(len(xs)):
            self.intervals.push_back(Interval(s.var(xs[position]), 0, 0, 0))
            self.starts.push_back(End(0, position))
            self.stops.push_back(End(0, position))
        self.bounds.resize(2 * len(xs) + 2)
        self.room.resize(self.bounds.size())
        self.next_room.resize(self.bounds.size())
        self.hall_end.resize(self.bounds.size())
        self.ending_at.resize(64)
        self.backoff.enabled = backs_off
        s.add(self, COSTLY)
        s.watch_all(s.vars(xs), ON_BOUNDS, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        if skips_run(address(self.backoff)):
            return True
        lo, hi = INFINITE, -INFINITE
        for k in range(self.intervals.size()):
            x = self.intervals[k].x
            if not is_fixed(x):
                lo, hi = min(lo, x.lo), max(hi, x.hi)
        if lo > hi:
            return True
        self.pruned = False
        if hi - lo < 64:
            consistent = self._sweep_word(s, lo, 1) and self._sweep_word(s, hi, -1)
        else:
            count = self._rank_ends()
            consistent = self._sweep(s, count, False) and self._mirror(count) and self._sweep(s, count, True)
        record_run(address(self.backoff), self.pruned or not consistent, 1 + (self.intervals.size() >> 6))
        return consistent

    @cython.cfunc
    @cython.exceptval(-1)
    def _sweep_word(self, s: Store, origin: i64, direction: i64) -> cython.bint:
        """Bit k stands for `origin + direction * k`. Buckets replace the sort, and bit scans the links."""
        intervals, ending_at = self.intervals.data(), self.ending_at.data()
        self.direction = direction
        free: u64 = ALL_BITS
        lasts: u64 = 0
        for k in range(self.intervals.size()):
            x = intervals[k].x
            first = x.lo - origin if direction > 0 else origin - x.hi
            if not is_fixed(x):
                last = first + (x.hi - x.lo)
                intervals[k].first, intervals[k].next = first, ending_at[last] if lasts & bit(last) else -1
                ending_at[last] = k
                lasts |= bit(last)
            elif 0 <= first < 64:
                free &= ~bit(first)
        in_hall: u64 = 0
        while lasts:
            last = lowest_bit(lasts)
            lasts &= lasts - 1
            up_to_last: u64 = ALL_BITS >> (63 - last)
            at = ending_at[last]
            while at >= 0:
                first = intervals[at].first
                choices: u64 = free & up_to_last & (ALL_BITS << first)
                if not choices:
                    s.hint(origin + direction * last)
                    return False
                free ^= choices & -choices
                if in_hall & bit(first):
                    self.pruned = True
                    x, bound = intervals[at].x, origin + direction * lowest_bit(~in_hall & (ALL_BITS << first))
                    s.hint(bound - direction)
                    if not (s.set_min(x, bound) if direction > 0 else s.set_max(x, bound)):
                        return False
                at = intervals[at].next
            if not free & bit(last):
                below: u64 = free & up_to_last
                in_hall |= up_to_last & (ALL_BITS << (highest_bit(below) + 1) if below else ALL_BITS)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _rank_ends(self) -> cython.int:
        """Returns the number of distinct ends."""
        intervals, starts, stops = self.intervals.data(), self.starts.data(), self.stops.data()
        size: i64 = self.intervals.size()
        for k in range(size):
            starts[k].value = intervals[starts[k].position].x.lo
            stops[k].value = intervals[stops[k].position].x.hi + 1
        _sort_again(starts, size)
        _sort_again(stops, size)
        bounds = self.bounds.data()
        bounds[0] = starts[0].value - 2
        count: cython.int = 0
        started = stopped = 0
        while stopped < size:
            is_start: cython.bint = started < size and starts[started].value <= stops[stopped].value
            value = starts[started].value if is_start else stops[stopped].value
            if value != bounds[count]:
                count += 1
                bounds[count] = value
            if is_start:
                intervals[starts[started].position].first = count
                started += 1
            else:
                intervals[stops[stopped].position].last = count
                stopped += 1
        bounds[count + 1] = bounds[count] + 2
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def _mirror(self, count: cython.int) -> cython.bint:
        bounds = self.bounds.data()
        for rank in range((count + 3) >> 1):
            bounds[rank], bounds[count + 1 - rank] = -bounds[count + 1 - rank], -bounds[rank]
        for k in range(self.intervals.size()):
            interval = address(self.intervals[k])
            interval.first, interval.last = count + 1 - interval.last, count + 1 - interval.first
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _sweep(self, s: Store, count: cython.int, mirrored: cython.bint) -> cython.bint:
        bounds, room = self.bounds.data(), self.room.data()
        next_room, hall_end = self.next_room.data(), self.hall_end.data()
        self.direction = -1 if mirrored else 1
        hall_end[0] = 0
        for rank in range(1, count + 2):
            next_room[rank] = hall_end[rank] = rank - 1
            room[rank] = bounds[rank] - bounds[rank - 1]
        size: i64 = self.intervals.size()
        for k in range(size):
            position = self.starts[size - 1 - k].position if mirrored else self.stops[k].position
            x, first, last = self.intervals[position].x, self.intervals[position].first, self.intervals[position].last
            taken = _root(next_room, first + 1)
            previous = next_room[taken]
            room[taken] -= 1
            if room[taken] == 0:
                next_room[taken] = taken + 1
                taken = _root(next_room, taken + 1)
                next_room[taken] = previous
            _redirect(next_room, first + 1, taken, taken)
            if room[taken] < bounds[taken] - bounds[last]:
                s.hint(-bounds[last] if mirrored else bounds[last] - 1)
                return False
            if hall_end[first] > first:
                end = _root(hall_end, hall_end[first])
                _redirect(hall_end, first, end, end)
                self.pruned = True
                s.hint(-bounds[end] if mirrored else bounds[end] - 1)
                if not (s.set_max(x, -bounds[end] - 1) if mirrored else s.set_min(x, bounds[end])):
                    return False
            if room[taken] == bounds[taken] - bounds[last]:
                _redirect(hall_end, hall_end[last], previous - 1, last)
                hall_end[last] = previous - 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The hint is the end of a Hall interval that the sweep met last. The shortest one that serves is cited."""
        direction = self.direction if not a.var else 1 if a.op == GE else -1
        near: cython.int = GE if direction > 0 else LE
        far: cython.int = LE if direction > 0 else GE
        self.inside.clear()
        for k in range(self.intervals.size()):
            x = self.intervals[k].x
            if x != a.var and direction * s.bound_before(x, far, s.place) <= direction * hint:
                self.inside.push_back(End(direction * (hint - s.bound_before(x, near, s.place)), k))
        sort(self.inside.begin(), self.inside.end(), _is_lower)
        s.effort += self.intervals.size()
        # `inside` has how far back from the end each variable reaches. The interval must take in the pruned bound.
        least = direction * (hint - s.bound_before(a.var, near, s.place)) if a.var else 0
        for count in range(1, cython.cast(i64, self.inside.size()) + 1):
            length = max(self.inside[count - 1].value, least)
            if count > length + (not a.var):
                for k in range(count):
                    x = self.intervals[self.inside[k].position].x
                    s.cite(x, near, hint - direction * length)
                    s.cite(x, far, hint)
                return not a.var or s.cite(a.var, near, hint - direction * length)
        raise AssertionError("no Hall interval ends at the hint")
