# cython: language_level=3
"""The store: updates to domains, and the loop that runs to a fixpoint.

Domain updates and event delivery share this module because the C compiler inlines only within one.
An update returns False when it would empty the domain. It never calls a propagator: the variable
joins a queue, and `propagate` tells its watchers later.
"""

from __future__ import annotations

import cython
from cython import NULL, address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import (
    after,
    before,
    count_between,
    gap_index,
    has,
    is_true,
    literal,
    run_end,
    wide_after,
    wide_before,
    window,
)
from cython.cimports.fzn_symm._engine.log import (
    BY_BOUND,
    BY_CLAUSE,
    BY_TWO_VALUES,
    BY_VALUE,
    SPAN,
    ChangeLog,
    Reason,
)
from cython.cimports.fzn_symm._engine.reactions import (
    CLAUSE,
    DIFFER,
    ENFORCE,
    IMPLY,
    NOTIFY,
    PUSH_MAX,
    PUSH_MIN,
    RUN,
    SCHEDULE,
    SPEND,
    TERNARY,
    packed_state,
    packed_var,
)
from cython.cimports.fzn_symm._engine.trail import CellPtr, SavedGap
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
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
    Watch,
    WatchList,
    bit,
    count_bits,
    highest_bit,
    i64,
    lowest_bit,
    shifted,
    u64,
)
from cython.cimports.fzn_symm._engine.weights import FailureWeights
from cython.cimports.libc.stdlib import realloc
from cython.cimports.libc.string import memset
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

    from cython.cimports.fzn_symm._engine.store import ASLEEP, COSTLY, IDLE, IMMEDIATE, QUEUED, _new_gaps

BITSET_WIDTH = cython.declare(i64, 1 << 15)


class Propagator:
    """Filters one constraint. A constructor reads domains and subscribes; only `propagate` and `notify` prune.

    `propagate` must fail on a fixed scope that violates the constraint. It runs again after its own
    changes unless `idempotent` is set, which is wrong for most algorithms if a variable repeats.
    """

    def propagate(self, s: Store) -> cython.bint:
        raise NotImplementedError

    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        """Hear of an event asked for with `advise`, possibly one from before the first `propagate`."""
        raise NotImplementedError

    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """Cite literals that were true before it made `a` true and that imply it, or that cannot all hold if `a.var`
        is NULL. A bound in `a` may be weaker than the one that was set. By default it cites all that was known."""
        for x in self.scope:
            s.cite_domain(x)
        return not a.var or s.cite_domain(a.var)


class Budget(Propagator):
    """A propagator whose `slack` the store keeps up to date. It runs below `threshold` and fails below `floor`."""


class Store(ChangeLog):
    def __init__(self) -> None:
        self.propagators = []
        self.weights = FailureWeights()

    # Propagators and their subscriptions

    def propagator_count(self) -> int:
        return len(self.propagators)

    def add(self, p: Propagator, priority: cython.int) -> cython.bint:
        """Own `p` and schedule its first run. Call this before subscribing it."""
        self.propagators.append(p)
        p.priority = max(priority, 0)
        self.schedule(p)
        p.priority = priority
        return True

    def react(
        self, x: VarPtr, event: cython.int, reaction: cython.int, target: cython.p_void, tag: cython.int, value: i64
    ) -> cython.bint:
        x.weight += 1
        watch = Watch(reaction, tag, target, value)
        # A Boolean has just two events, so that one list serves each of its literals.
        if event == ON_BOUNDS or (x.boolean and event >= ON_FIX):
            return _append(address(x.watches[ON_MIN]), watch) and _append(address(x.watches[ON_MAX]), watch)
        return _append(address(x.watches[event]), watch)

    def watch(self, x: VarPtr, event: cython.int, p: Propagator) -> cython.bint:
        """Run `p.propagate` after this event."""
        if x.lo == x.hi:
            return True
        p.scope.push_back(x)
        return self.react(x, event, RUN if p.priority == IMMEDIATE else SCHEDULE, cast(cython.p_void, p), 0, 0)

    def watch_all(self, xs: vector[VarPtr], event: cython.int, p: Propagator) -> cython.bint:
        for x in xs:
            self.watch(x, event, p)
        return True

    def advise(self, x: VarPtr, event: cython.int, p: Propagator, tag: cython.int) -> cython.bint:
        """Call `p.notify` with `tag` after this event."""
        if x.lo == x.hi:
            return True
        p.scope.push_back(x)
        return self.react(x, event, NOTIFY, cast(cython.p_void, p), tag, 0)

    # Reversible state

    def retire(self, p: Propagator) -> cython.bint:
        """Put an entailed propagator to sleep for this subtree. Always True, so that it can be returned."""
        p.state = IDLE
        return self.assign(address(p.state), ASLEEP)

    def pop(self) -> cython.bint:
        self.discard_pending()
        return self.undo()

    # Domain updates

    def _touch(self, x: VarPtr) -> cython.bint:
        if x.queued:
            if x.cause != self.cause:
                x.cause = NULL
            return True
        if x.stamp != self.epoch:
            self.save_var(x)
        x.queued, x.old_lo, x.old_hi, x.cause = True, x.lo, x.hi, self.cause
        x.next = NULL
        if self.first_changed:
            self.last_changed.next = x
        else:
            self.first_changed = x
        self.last_changed = x
        return True

    def _set_word(self, x: VarPtr, word: u64) -> cython.bint:
        if word == 0:
            return False
        self._touch(x)
        x.word = word
        x.lo = x.base + lowest_bit(word)
        x.hi = x.base + highest_bit(word)
        x.size = count_bits(word)
        return True

    def _imply(self, x: VarPtr, value: i64, source: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
        """Fix a Boolean for a clause that watches `source`."""
        if x.lo == x.hi:
            return x.lo == value
        self._touch(x)
        x.lo, x.hi, x.size, x.word = value, value, 1, 1 + value
        if self.logs:
            self._credit(source, watch)
            self.record_boolean(x, EQ)
        return True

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
            self.range_exceeded |= x.hi == INFINITE
            return False
        self._touch(x)
        x.size -= count_between(x, x.lo, value - 1) if x.bits or x.gaps else value - x.lo
        x.lo = value
        return True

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
            self.range_exceeded |= x.lo == -INFINITE
            return False
        self._touch(x)
        x.size -= count_between(x, value + 1, x.hi) if x.bits or x.gaps else x.hi - value
        x.hi = value
        return True

    def set_bounds(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        return self.set_min(x, lo) and self.set_max(x, hi)

    def fix(self, x: VarPtr, value: i64) -> cython.bint:
        if x.lo == x.hi:
            return x.lo == value or (self.logs and self.record_failure(x, EQ, value))
        if self.logs:
            return self._enforce_logged(x, EQ, value)
        if value > MAX_INT or value < -MAX_INT:
            return self.set_bounds(x, value, value)
        if not has(x, value):
            return False
        self._touch(x)
        x.lo, x.hi, x.size = value, value, 1
        if x.width <= 64:
            x.word = bit(value - x.base)
        return True

    def remove(self, x: VarPtr, value: i64) -> cython.bint:
        if not has(x, value):
            return True
        if self.logs:
            return self._enforce_logged(x, NE, value)
        if x.width <= 64:
            return self._set_word(x, x.word ^ bit(value - x.base))
        if x.bits and x.lo < value < x.hi:
            self._touch(x)
            x.size -= 1
            word = address(x.bits[(value - x.base) >> 6])
            return self.assign_word(word, word[0] ^ bit((value - x.base) & 63))
        return self.remove_range(x, value, value)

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
        return self._cut(x, lo, hi)

    def _cut(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        """Remove `lo..hi` from a wide domain. Both ends are values of it, and neither is a bound."""
        self._touch(x)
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

    def enforce(self, a: Literal) -> cython.bint:
        if a.op == EQ:
            return self.fix(a.var, a.value)
        if a.op == NE:
            return self.remove(a.var, a.value)
        return self.set_max(a.var, a.value) if a.op == LE else self.set_min(a.var, a.value)

    def _enforce_logged(self, x: VarPtr, op: cython.int, value: i64) -> cython.bint:
        lo, hi, size, word = x.lo, x.hi, x.size, x.word
        self.logs = False
        consistent = self.enforce(literal(x, op, value))
        self.logs = True
        if not consistent:
            return self.record_failure(x, op, value)
        return x.size == size or self.record(literal(x, op, value), lo, hi, word)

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

    def restrict(self, number: cython.int, lo: i64, hi: i64) -> bool:
        """Narrow a variable and propagate."""
        return self.set_bounds(self.var(number), lo, hi) and self.propagate()

    # Propagation

    def schedule(self, p: Propagator) -> cython.bint:
        if p.state == IDLE:
            p.state, p.next = QUEUED, NULL
            if self.waiting & bit(p.priority):
                cast(Propagator, self.tails[p.priority]).next = cast(cython.p_void, p)
            else:
                self.heads[p.priority] = cast(cython.p_void, p)
                self.waiting |= bit(p.priority)
            self.tails[p.priority] = cast(cython.p_void, p)
        return True

    def propagate(self) -> cython.bint:
        """Run to a fixpoint. All events are delivered before each queued propagator runs."""
        while not self.failed:
            while self.first_changed:
                x = self.first_changed
                self.first_changed, x.queued = x.next, False
                self.events += 1
                if self.events & 255 == 0:
                    PyErr_CheckSignals()
                raised, lowered, cause = x.lo - x.old_lo, x.old_hi - x.hi, x.cause
                fixed: cython.bint = x.lo == x.hi
                if raised and not self._deliver(x, address(x.watches[ON_MIN]), raised, cause):
                    return self.discard_pending()
                if lowered and not self._deliver(x, address(x.watches[ON_MAX]), lowered, cause):
                    return self.discard_pending()
                if x.boolean:
                    continue
                if fixed and not self._deliver(x, address(x.watches[ON_FIX]), 0, cause):
                    return self.discard_pending()
                if not self._deliver(x, address(x.watches[ON_DOMAIN]), 0, cause):
                    return self.discard_pending()
            if self.logs and self.unread < cast(cython.int, self.changes.size()):
                if not self.log_reader.propagate(self):
                    return self.discard_pending()
                continue
            if not self.waiting:
                return True
            priority = lowest_bit(self.waiting)
            p = self.heads[priority]
            self.heads[priority] = cast(Propagator, p).next
            if not self.heads[priority]:
                self.waiting ^= bit(priority)
            if cast(Propagator, p).state != QUEUED:
                continue
            cast(Propagator, p).state = IDLE
            self.propagations += 1
            self.effort += cast(Propagator, p).scope.size()
            if priority >= COSTLY or self.propagations & 63 == 0:
                PyErr_CheckSignals()
            self.cause = p if cast(Propagator, p).idempotent else NULL
            if self.logs:
                self.running = p
                self.hint(0)
            consistent = cast(Propagator, p).propagate(self)
            self.cause = NULL
            if not consistent:
                if self.logs:
                    self.record_failure(NULL, EQ, 0)
                self._blame_scope(cast(Propagator, p))
                return self.discard_pending()
        return False

    def discard_pending(self) -> cython.bint:
        """Empty both queues after a failure. Always False, so that it can be returned."""
        while self.first_changed:
            self.first_changed.queued = False
            self.first_changed = self.first_changed.next
        while self.waiting:
            p = self.heads[lowest_bit(self.waiting)]
            self.waiting &= self.waiting - 1
            while p:
                if cast(Propagator, p).state == QUEUED:
                    cast(Propagator, p).state = IDLE
                p = cast(Propagator, p).next
        return False

    def _deliver(self, x: VarPtr, watches: cython.pointer[WatchList], move: i64, cause: cython.p_void) -> cython.bint:
        """Watches are sorted by reaction, and each run of one kind has a loop of its own for the processor to learn."""
        watch, end = watches.items, watches.items + watches.size
        self.effort += watches.size
        while watch != end:
            reaction = watch.reaction
            if reaction == IMPLY:
                while watch != end and watch.reaction == IMPLY:
                    if not self._imply(cast(VarPtr, watch.target), watch.tag, x, watch):
                        return self._blame(x, watch)
                    watch += 1
            elif reaction == TERNARY:
                while watch != end and watch.reaction == TERNARY:
                    first = cast(i64, watch.target)
                    state = packed_state(first)
                    if state + packed_state(watch.value) <= 1:
                        unit = first if state else watch.value
                        if not self._imply(packed_var(unit), unit & 1, x, watch):
                            return self._blame(x, watch)
                    watch += 1
            elif reaction == SPEND:
                while watch != end and watch.reaction == SPEND:
                    if not self._spend(cast(Budget, watch.target), watch.value * move):
                        return self._blame(x, watch)
                    watch += 1
            elif reaction == SCHEDULE:
                while watch != end and watch.reaction == SCHEDULE:
                    if watch.target != cause:
                        self.schedule(cast(Propagator, watch.target))
                    watch += 1
            elif reaction == CLAUSE:
                while watch != end and watch.reaction == CLAUSE:
                    outcome = 1 if packed_state(watch.value) == 2 else self._revisit_clause(x, watch)
                    if outcome == 0:
                        return self._blame(x, watch)
                    if outcome == 2:
                        end -= 1
                        watches.size -= 1
                        watch[0] = end[0]
                    else:
                        watch += 1
            elif self._run_watch(x, watch, cause):
                watch += 1
            else:
                return self._blame(x, watch)
        return True

    def _spend(self, budget: Budget, amount: i64) -> cython.bint:
        if budget.state == ASLEEP:
            return True
        if budget.stamp != self.epoch:
            budget.stamp = self.epoch
            self.assign(address(budget.slack), budget.slack)
        budget.slack -= amount
        return budget.slack >= budget.threshold or (budget.slack >= budget.floor and self.schedule(budget))

    def _run_watch(self, x: VarPtr, watch: cython.pointer[Watch], cause: cython.p_void) -> cython.bint:
        target = watch.target
        if self.logs:
            self._credit(x, watch)
        if watch.reaction == NOTIFY:
            if cast(Propagator, target).state == ASLEEP or target == cause:
                return True
            return cast(Propagator, target).notify(self, watch.tag)
        if watch.reaction == RUN:
            if cast(Propagator, target).state != IDLE:
                return True
            self.propagations += 1
            return cast(Propagator, target).propagate(self)
        if watch.reaction == ENFORCE:
            a = literal(cast(VarPtr, target), watch.tag, watch.value)
            return is_true(a) or self.enforce(a)
        if watch.reaction == DIFFER:
            return not has(cast(VarPtr, target), x.lo + watch.value) or self.remove(
                cast(VarPtr, target), x.lo + watch.value
            )
        if watch.reaction == PUSH_MIN:
            return self.set_min(cast(VarPtr, target), x.lo + watch.value)
        return self.set_max(cast(VarPtr, target), x.hi + watch.value)

    def _revisit_clause(self, x: VarPtr, watch: cython.pointer[Watch]) -> cython.int:
        """A watched literal on `x` is false. Returns 0 on failure, 2 if the watch moved away, else 1."""
        literals = cast(CellPtr, watch.target)
        if packed_var(literals[0]) == x:
            literals[0], literals[1] = literals[1], literals[0]
        watch.value = literals[0]
        if packed_state(literals[0]) == 2:
            return 1
        for at in range(2, watch.tag):
            found = literals[at]
            if packed_state(found) != 0:
                literals[at], literals[1] = literals[1], found
                _append(address(packed_var(found).watches[ON_MAX if found & 1 else ON_MIN]), watch[0])
                return 2
        return self._imply(packed_var(literals[0]), literals[0] & 1, x, watch)

    def _credit(self, source: VarPtr, watch: cython.pointer[Watch]) -> cython.void:
        """Make a watch on `source` the reason for the changes that follow."""
        reaction = watch.reaction
        if reaction == TERNARY:
            other = watch.value if packed_state(watch.value) == 0 else cast(i64, watch.target)
            self.reason = Reason(BY_TWO_VALUES, 0, source, other)
        elif reaction == CLAUSE:
            self.reason = Reason(BY_CLAUSE, watch.tag, watch.target, 0)
        elif SPEND <= reaction <= NOTIFY:
            self.running = watch.target
            self.hint(0)
        else:
            self.reason = Reason(BY_BOUND if PUSH_MIN <= reaction <= PUSH_MAX else BY_VALUE, 0, source, watch.value)

    def _record_broken(self, x: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
        if watch.reaction <= TERNARY:
            self.because()
            self.cite_value(x)
            self.cite_value(packed_var(cast(i64, watch.target)))
            if watch.reaction == TERNARY:
                self.cite_value(packed_var(watch.value))
        elif watch.reaction in (SPEND, CLAUSE):
            self._credit(x, watch)
        return self.record_failure(NULL, EQ, 0)

    def _blame(self, x: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
        """Note the failure, and add to the weights of the constraint's variables. Always False."""
        if self.logs:
            self._record_broken(x, watch)
        if not self.weighing:
            return False
        if SPEND <= watch.reaction <= NOTIFY:
            return self._blame_scope(cast(Propagator, watch.target))
        self.weights.blame_reaction(self, x, watch)
        return False

    def _blame_scope(self, p: Propagator) -> cython.bint:
        if self.weighing:
            self.weights.blame_all(self, address(p.scope))
        return False


@cython.cfunc
def _append(watches: cython.pointer[WatchList], watch: Watch) -> cython.bint:
    if watches.size == watches.capacity:
        capacity = 2 * watches.capacity + 1
        items = cast(cython.pointer[Watch], realloc(watches.items, capacity * cython.sizeof(Watch)))
        if not items:
            raise MemoryError
        watches.items, watches.capacity = items, capacity
    watches.items[watches.size] = watch
    watches.size += 1
    return True
