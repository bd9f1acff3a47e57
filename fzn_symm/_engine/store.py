# cython: language_level=3
"""The store: propagators, their queue, and the delivery of events, run to a fixpoint.

`Store` is built in layers, a file each: `Trail`, `VariableTable`, `ChangeLog`, `DomainStore`. The C compiler inlines
only within a module or from a .pxd, so what the innermost loops need of those layers is in their .pxd files.
"""

from __future__ import annotations

import cython
from cython import NULL, address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.blame import FailureWeights, because_of_watch, record_conflict
from cython.cimports.fzn_symm._engine.domain import (
    has,
    is_true,
    literal,
)
from cython.cimports.fzn_symm._engine.domain_store import DomainStore
from cython.cimports.fzn_symm._engine.reactions import (
    CLAUSE,
    DIFFER,
    ENFORCE,
    IMPLY,
    NOTIFY,
    PUSH_MIN,
    RUN,
    SCHEDULE,
    SPEND,
    TERNARY,
    has_propagator,
    packed_state,
    packed_var,
)
from cython.cimports.fzn_symm._engine.trail import CellPtr
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    INFINITE,
    ON_BOUNDS,
    ON_DOMAIN,
    ON_FIX,
    ON_MAX,
    ON_MIN,
    Literal,
    VarPtr,
    Watch,
    WatchList,
    bit,
    i64,
    lowest_bit,
)
from cython.cimports.libc.stdlib import realloc
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._engine.store import COSTLY, ENTAILED, IDLE, IMMEDIATE, QUEUED


class Propagator:
    """Filters one constraint. A constructor reads domains and subscribes; only `propagate` and `notify` prune.

    `propagate` must fail on a fixed scope that violates the constraint. It runs again after its own
    changes unless `idempotent` is set, which is wrong for most algorithms if a variable repeats.
    """

    def propagate(self, s: Store) -> cython.bint:
        raise NotImplementedError

    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        """Handle an event asked for with `advise`, possibly one from before the first `propagate`."""
        raise NotImplementedError

    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """Cite literals that were true before it made `a` true and that imply it, or that cannot all hold if `a.var`
        is NULL. A bound in `a` may be weaker than the one that was set. By default it cites all that was known."""
        for x in self.scope:
            s.cite_domain(x)
        return not a.var or s.cite_domain(a.var)


class Budget(Propagator):
    """A propagator whose `slack` the store keeps up to date. It runs below `threshold` and fails below `floor`."""


class Store(DomainStore):
    def __init__(self) -> None:
        self.propagators = []
        self.weights = FailureWeights()
        self.event_limit = INFINITE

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
        """Disable an entailed propagator for this subtree. Always True, so that it can be returned."""
        p.state = IDLE
        return self.assign(address(p.state), ENTAILED)

    def pop(self) -> cython.bint:
        self.discard_pending()
        return self.undo()

    def restrict(self, number: cython.int, lo: i64, hi: i64) -> bool:
        """Narrow a variable and propagate, for callers in Python."""
        return self.set_bounds(self.var(number), lo, hi) and self.propagate()

    def probe(self, number: cython.int, op: cython.int, value: i64, events: i64) -> cython.bint:
        """False if propagation refutes the literal within about so many events, since bounds may creep for ever.

        Propagation may be left unfinished, so the caller must push before and pop after.
        """
        limit = self.event_limit = self.events + events
        try:
            x = self.var(number)
            holds = (self.fix(x, value) if op == EQ else self.remove(x, value)) and self.propagate()
        finally:
            self.event_limit = INFINITE
        return holds or self.events > limit

    # The queue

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
                    if self.events > self.event_limit:
                        return self.discard_pending()
                raised, lowered, cause = x.lo - x.old_lo, x.old_hi - x.hi, x.cause
                fixed: cython.bint = x.lo == x.hi
                if (
                    raised
                    and x.watches[ON_MIN].size
                    and not self._deliver(x, address(x.watches[ON_MIN]), raised, cause)
                ):
                    return self.discard_pending()
                if (
                    lowered
                    and x.watches[ON_MAX].size
                    and not self._deliver(x, address(x.watches[ON_MAX]), lowered, cause)
                ):
                    return self.discard_pending()
                if x.boolean:
                    continue
                if fixed and x.watches[ON_FIX].size and not self._deliver(x, address(x.watches[ON_FIX]), 0, cause):
                    return self.discard_pending()
                if x.watches[ON_DOMAIN].size and not self._deliver(x, address(x.watches[ON_DOMAIN]), 0, cause):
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
                if self.weighing:
                    self.weights.bump_scope(self, address(cast(Propagator, p).scope))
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

    # Delivery of events

    def _deliver(self, x: VarPtr, watches: cython.pointer[WatchList], move: i64, cause: cython.p_void) -> cython.bint:
        """Watches are sorted by reaction, and each kind has a loop of its own, which helps branch prediction."""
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
                    if not self._reduce_slack(cast(Budget, watch.target), watch.value * move):
                        return self._blame(x, watch)
                    watch += 1
            elif reaction == SCHEDULE:
                while watch != end and watch.reaction == SCHEDULE:
                    if watch.target != cause:
                        self.schedule(cast(Propagator, watch.target))
                    watch += 1
            elif reaction == CLAUSE:
                while watch != end and watch.reaction == CLAUSE:
                    outcome = 1 if packed_state(watch.value) == 2 else self._propagate_clause(x, watch)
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

    def _imply(self, x: VarPtr, value: i64, source: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
        """Fix a Boolean for a clause that watches `source`."""
        if x.lo == x.hi:
            return x.lo == value
        self.mark_changed(x)
        x.lo, x.hi, x.size, x.word = value, value, 1, 1 + value
        if self.logs:
            because_of_watch(self, source, watch)
            self.record_boolean(x, EQ)
        return True

    def _reduce_slack(self, budget: Budget, amount: i64) -> cython.bint:
        if budget.state == ENTAILED:
            return True
        if budget.stamp != self.epoch:
            budget.stamp = self.epoch
            self.assign(address(budget.slack), budget.slack)
        budget.slack -= amount
        return budget.slack >= budget.threshold or (budget.slack >= budget.floor and self.schedule(budget))

    def _run_watch(self, x: VarPtr, watch: cython.pointer[Watch], cause: cython.p_void) -> cython.bint:
        target = watch.target
        if self.logs:
            because_of_watch(self, x, watch)
        if watch.reaction == NOTIFY:
            if cast(Propagator, target).state == ENTAILED or target == cause:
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

    def _propagate_clause(self, x: VarPtr, watch: cython.pointer[Watch]) -> cython.int:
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

    def _blame(self, x: VarPtr, watch: cython.pointer[Watch]) -> cython.bint:
        """The constraint of a watch on `x` has failed. Always False."""
        if self.logs:
            record_conflict(self, x, watch)
        if self.weighing:
            if has_propagator(watch):
                self.weights.bump_scope(self, address(cast(Propagator, watch.target).scope))
            else:
                self.weights.bump_watch(self, x, watch)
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
