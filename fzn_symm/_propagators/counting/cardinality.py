# cython: language_level=3
"""Each value of the cover occurs in the array as often as its count says. Other values may occur freely."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import has, is_fixed, window
from cython.cimports.fzn_symm._engine.store import LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    GE,
    ON_BOUNDS,
    ON_DOMAIN,
    Literal,
    VarPtr,
    bit,
    count_bits,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.counting.cardinality_flow import keep_listed
from cython.cimports.fzn_symm._propagators.counting.reasons import explain_counted, explain_total
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.constraint import EXPLAINED
from fzn_symm._propagators.arithmetic.binary import post_binary
from fzn_symm._propagators.counting.cardinality_flow import post_cardinality_flow
from fzn_symm._typing import Any

# Beyond this many pairs of a variable and a value, the flow runs only if an annotation asks for it.
MOST_DEFAULT_EDGES = 1 << 20

# A hint is four times the number of a tally, plus one of these rules.
BY_TALLY = cython.declare(i64, 0)
BY_COUNT = cython.declare(i64, 1)
BY_SUM = cython.declare(i64, 2)

# The cover's values in `start..start + 63`. Those no longer `live` are decided for every variable.
# The tally of `start + k` is number `tally_numbers[first + k]`.
Window: Any = cython.struct(start=i64, live=u64, first=cython.int)
# `possible` variables were last seen with the value, and `certain` of them with no other.
Tally: Any = cython.struct(count=VarPtr, possible=i64, certain=i64, window=cython.int)
# The values of one window that one variable was last seen with. None are left once it is counted as fixed.
Snapshot: Any = cython.struct(values=u64, window=cython.int)
# A variable's snapshots are `first..end - 1`. It `straddles` while it has values both in and out of the cover.
Counted: Any = cython.struct(x=VarPtr, first=i64, end=i64, straddles=i64)


@cython.final
@cython.cclass
class Tallies(Propagator):
    """Keeps each count between its tallies as events arrive, and the sum of the counts when it runs.

    Tallies lag behind the domains while events are pending. That only makes them looser.
    While learning, `least_sum` and `most_sum` stay as they were at the root.
    """

    counted: vector[Counted]
    xs: vector[VarPtr]  # their variables
    cover: vector[i64]
    tallies: vector[Tally]
    windows: vector[Window]
    tally_numbers: vector[cython.int]
    snapshots: vector[Snapshot]
    least_sum: i64  # the variables that lie within the cover
    most_sum: i64  # those that meet it
    has_run: cython.bint

    def __init__(self, s: Store, xs: tuple[int, ...], counts: dict[int, int]) -> None:
        s.add(self, LINEAR)
        for value, count in counts.items():
            self._add_value(s, value, s.var(count))
        for x in s.vars(xs):
            PyErr_CheckSignals()
            self._add_variable(s, x)

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_value(self, s: Store, value: i64, count: VarPtr) -> cython.bint:
        if self.windows.empty() or value >= self.windows.back().start + 64:
            self.windows.push_back(Window(value, 0, self.tally_numbers.size()))
        part = address(self.windows.back())
        part.live |= bit(value - part.start)
        number: cython.int = self.tallies.size()
        self.tally_numbers.resize(part.first + value - part.start + 1, number)
        self.cover.push_back(value)
        self.tallies.push_back(Tally(count, 0, 0, self.windows.size() - 1))
        return s.advise(count, ON_BOUNDS, self, ~number)

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_variable(self, s: Store, x: VarPtr) -> cython.bint:
        first: i64 = self.snapshots.size()
        covered: i64 = 0
        for k in range(self.windows.size()):
            values: u64 = window(x, self.windows[k].start) & self.windows[k].live
            if values and not is_fixed(x):
                self.snapshots.push_back(Snapshot(values, k))
            while values:
                tally = address(self.tallies[self.tally_numbers[self.windows[k].first + lowest_bit(values)]])
                values &= values - 1
                tally.possible += 1
                tally.certain += is_fixed(x)
                covered += 1
        if covered == 0:
            return True
        self.least_sum += covered == x.size
        self.most_sum += 1
        self.xs.push_back(x)
        self.counted.push_back(Counted(x, first, self.snapshots.size(), covered < x.size))
        return s.advise(x, ON_DOMAIN, self, self.counted.size() - 1)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if tag < 0:
            s.schedule(self)
            return self._settle(s, ~tag)
        counted = address(self.counted[tag])
        if counted.straddles and not s.logs:
            self._check_straddling(s, counted)
        for k in range(counted.first, counted.end):
            snapshot = address(self.snapshots[k])
            if not snapshot.values:
                continue
            part = address(self.windows[snapshot.window])
            kept: u64 = snapshot.values & window(counted.x, part.start)
            changed: u64 = snapshot.values if is_fixed(counted.x) else snapshot.values ^ kept
            if changed:
                s.assign_word(address(snapshot.values), snapshot.values ^ changed)
            changed &= part.live
            while changed:
                offset = lowest_bit(changed)
                changed &= changed - 1
                number = self.tally_numbers[part.first + offset]
                tally = address(self.tallies[number])
                if kept & bit(offset):
                    s.assign(address(tally.certain), tally.certain + 1)
                else:
                    s.assign(address(tally.possible), tally.possible - 1)
                if not self._settle(s, number):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _check_straddling(self, s: Store, counted: cython.pointer[Counted]) -> cython.bint:
        covered: i64 = 0
        for k in range(counted.first, counted.end):
            snapshot = address(self.snapshots[k])
            if snapshot.values:
                covered += count_bits(snapshot.values & window(counted.x, self.windows[snapshot.window].start))
        if 0 < covered < counted.x.size:
            return True
        s.assign(address(counted.straddles), False)
        s.schedule(self)
        if covered:
            return s.assign(address(self.least_sum), self.least_sum + 1)
        return s.assign(address(self.most_sum), self.most_sum - 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _settle(self, s: Store, number: cython.int) -> cython.bint:
        tally = address(self.tallies[number])
        count = tally.count
        if count.lo < tally.certain or count.hi > tally.possible:
            s.hint(4 * number + BY_TALLY)
            if not s.set_bounds(count, tally.certain, tally.possible):
                return False
        if tally.certain == tally.possible or (tally.certain < count.hi and count.lo < tally.possible):
            return True
        return self._decide(s, number, count.lo == tally.possible)

    @cython.cfunc
    @cython.exceptval(-1)
    def _decide(self, s: Store, number: cython.int, is_taken: cython.bint) -> cython.bint:
        """Every open variable that has the value takes it, or none does. Its tally is not kept from here on."""
        part, value = address(self.windows[self.tallies[number].window]), self.cover[number]
        if not part.live & bit(value - part.start):
            return True
        s.assign_word(address(part.live), part.live ^ bit(value - part.start))
        s.hint(4 * number + BY_COUNT)
        total: i64 = 0
        for k in range(self.counted.size()):
            x = self.counted[k].x
            if has(x, value):
                total += is_taken or is_fixed(x)
                if not is_fixed(x) and not (s.fix(x, value) if is_taken else s.remove(x, value)):
                    return False
        s.hint(4 * number + BY_TALLY)
        count = self.tallies[number].count
        return s.set_bounds(count, total, total)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        for number in range(0 if self.has_run else self.tallies.size()):
            PyErr_CheckSignals()
            if not self._settle(s, number):
                return False
        self.has_run = True
        tallies = self.tallies.data()
        may_rise, may_fall = self.most_sum, -self.least_sum
        widest: i64 = 0
        for k in range(self.tallies.size()):
            count = tallies[k].count
            may_rise -= count.lo
            may_fall += count.hi
            widest = max(widest, count.hi - count.lo)
        if may_rise < 0 or may_fall < 0:
            s.hint(4 * (may_rise < 0) + BY_SUM)
            return False
        if widest > min(may_rise, may_fall) and not self._narrow_counts(s, may_rise, may_fall):
            return False
        if s.logs or self.least_sum == self.most_sum or (may_rise and may_fall):
            return True
        return self._decide_straddlers(s, may_rise == 0)

    @cython.cfunc
    @cython.exceptval(-1)
    def _narrow_counts(self, s: Store, may_rise: i64, may_fall: i64) -> cython.bint:
        for k in range(self.tallies.size()):
            count = self.tallies[k].count
            if count.hi - count.lo > min(may_rise, may_fall):
                s.hint(4 * k + BY_SUM)
                if not s.set_bounds(count, count.hi - may_fall, count.lo + may_rise):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _decide_straddlers(self, s: Store, are_inside: cython.bint) -> cython.bint:
        for counted in self.counted:
            if not counted.straddles:
                continue
            PyErr_CheckSignals()
            if are_inside and not keep_listed(s, counted.x, address(self.cover)):
                return False
            for k in range(counted.first, counted.first if are_inside else counted.end):
                snapshot = self.snapshots[k]
                if not s.remove_window(counted.x, self.windows[snapshot.window].start, snapshot.values):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        number, rule = hint >> 2, hint & 3
        if rule == BY_TALLY:
            return explain_total(s, address(self.xs), self.cover[number], a)
        if rule == BY_COUNT:
            return explain_counted(s, address(self.xs), self.tallies[number].count, a)
        # For a failure of the sum, `number` tells whether it was too great.
        by_minima: cython.bint = a.op != GE if a.var else number
        for k in range(cython.cast(i64, self.tallies.size())):
            if k != number or not a.var:
                s.cite_min(self.tallies[k].count) if by_minima else s.cite_max(self.tallies[k].count)
        return True


def post_cardinality(
    s: Store, xs: tuple[int, ...], counts: tuple[int, ...], cover: tuple[int, ...], strength: str
) -> None:
    """Strength "value" only counts. The others add the flow, which backs off unless it was asked for."""
    for count in s.vars(counts):
        s.failed |= not s.set_bounds(count, 0, len(xs))
    if s.failed or not cover:
        return
    count_of: dict[int, int] = {}
    for value, number in sorted(zip(cover, counts)):
        if count_of.setdefault(value, number) != number:
            post_binary(s, count_of[value], number, "eq", 0, ())
    Tallies(s, xs, count_of)
    explained, strength = strength.endswith(EXPLAINED), strength.removesuffix(EXPLAINED)
    if strength != "value" and (strength or len(xs) * len(count_of) <= MOST_DEFAULT_EDGES):
        post_cardinality_flow(s, xs, count_of, not strength, explained)
