# cython: language_level=3
"""The log: the implication graph of lazy clause generation, which a SAT solver would call its trail.

While the solver learns, each literal that becomes true (x = v, x != v, x <= v, x >= v) is appended as a `Change`, with
its decision level and its reason. Its index is its *place*. Conflict analysis, in `_learning`, walks back from the
failure and replaces literals by their reasons. Literals have no Boolean variables, and most reasons are lazy: they name
a propagator, whose `explain` later *cites* the literals that implied the change. `trail.py` only restores old values.

- Levels: starting the log, opening a decision level, and dropping changes on backtracking.
- Writing: the `record` methods, which domain updates call. What follows within a domain, such as a bound that moves
  on past holes, is a change of its own. A full log merges a bound's changes and gives the decisions as their reason.
- Reading: when a literal became true, and what a domain was at that place. For this, the changes of each variable and
  operator are chained.
- The functions at the end index a long chain when it is first read. Slowly converging bounds make such chains.

`log.pxd` has the records, the kinds of reason, and the inline methods with which propagators give reasons.
"""

from __future__ import annotations

import cython
from cython import NULL, address, cast
from cython.cimports.fzn_symm._engine.domain import gap_index, window
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Gap, Literal, VarPtr, bit, i64, lowest_bit, u64
from cython.cimports.fzn_symm._engine.variable_table import VariableTable
from cython.cimports.libcpp.map import map
from cython.cimports.libcpp.vector import vector
from cython.operator import dereference, preincrement

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._engine.log import (
        AT_ROOT,
        BY_BOUNDS,
        BY_DECISIONS,
        BY_HOLES,
        BY_LIST,
        BY_PROPAGATOR,
        BY_SCOPE,
        BY_VALUE,
        DECIDED,
        GIVEN,
        NOW,
        SHORT_WALK,
        SPAN,
        UNINDEXED,
        Change,
        History,
        LogMark,
        Reason,
    )

# Up to this width, a table tells when each value was removed. Beyond it, the chain does.
TABLED_WIDTH = cython.declare(i64, 4096)
# A longer run of removed values in a wide domain is one change, which no learnt clause can name.
SINGLE_HOLES = cython.declare(i64, 4)
# A reason that would pass over this many more later holes than it cites names the decisions instead.
MOST_LATER_HOLES = cython.declare(cython.size_t, 256)


class ChangeLog(VariableTable):
    # Levels

    def start_log(self) -> cython.bint:
        """At the root's fixpoint. No variable may be added afterwards."""
        blank = cython.declare(History)
        blank.removed_at = NULL
        blank.root_word = 0
        blank.hole_index = -1
        for op in range(4):
            blank.last[op] = AT_ROOT
        self.histories.assign(self.variables.size(), blank)
        self.logs, self.place = True, NOW
        self.log_room = (1 << 20) + 16 * self.variables.size()
        return True

    def mark_level(self) -> cython.bint:
        self.log_marks.push_back(LogMark(self.changes.size(), self.cited_in_use))
        self.has_failure = False
        return True

    def unlog_level(self) -> cython.bint:
        mark = self.log_marks.back()
        self.log_marks.pop_back()
        self.unlog_from(mark.changes)
        self.cited_in_use = mark.cited
        return True

    def unlog_from(self, first: cython.int) -> cython.bint:
        """Drop changes: those that are undone, or those of the root, which need no reason."""
        for at in range(cast(cython.int, self.changes.size()) - 1, first - 1, -1):
            change = address(self.changes[at])
            history = address(self.histories[change.var.id])
            history.last[change.op] = change.previous
            if change.var.boolean:
                history.last[cast(cython.int, EQ)] = AT_ROOT
            elif change.op == NE and history.removed_at:
                for offset in range(change.value - change.var.base, change.old - change.var.base + 1):
                    history.removed_at[offset] = 0
            elif change.op == NE and change.skip != UNINDEXED:
                self.hole_indexes[history.hole_index].erase(change.old)
        self.changes.resize(first)
        self.unread = min(self.unread, first)
        self.cited_in_use, self.has_failure = 0, False
        return True

    # Writing

    def record(self, a: Literal, lo: i64, hi: i64, word: u64) -> cython.bint:
        """`a` has just been made true. The other arguments are the domain before."""
        x = a.var
        if x.boolean:
            return self.record_boolean(x, a.op)
        _keep_root_word(address(self.histories[x.id]), word)
        if a.op == EQ:
            self.append_change(x, EQ, a.value, a.value, address(self.reason))
            by_value = Reason(BY_VALUE, 0, x, 0)
            if x.lo != lo:
                self._record_bound(x, GE, x.lo, lo, address(by_value))
            return x.hi == hi or self._record_bound(x, LE, x.hi, hi, address(by_value))
        if a.op == NE:
            self._record_hole(x, a.value, a.value, address(self.reason))
            return self._record_consequences(x, lo, hi)
        self._record_bound(x, a.op, a.value, lo if a.op == GE else hi, address(self.reason))
        return self._record_consequences(x, a.value if a.op == GE else lo, a.value if a.op == LE else hi)

    def record_holes(self, x: VarPtr, runs: cython.pointer[vector[Gap]], lo: i64, hi: i64, word: u64) -> cython.bint:
        """These runs of values have just been removed."""
        if x.boolean:
            return self.record_boolean(x, NE)
        _keep_root_word(address(self.histories[x.id]), word)
        # A propagator is asked about single values only.
        for_many: Reason = self.reason
        if for_many.kind == BY_PROPAGATOR:
            for_many.kind = BY_SCOPE
        for run in runs[0]:
            if x.width > 64 and run.hi - run.lo >= SINGLE_HOLES:
                self._record_hole(x, run.lo, run.hi, address(for_many))
            else:
                for offset in range(run.hi - run.lo + 1):
                    self._record_hole(x, run.lo + offset, run.lo + offset, address(self.reason))
        return self._record_consequences(x, lo, hi)

    def record_failure(self, x: VarPtr, op: cython.int, value: i64) -> cython.bint:
        """Always False. Only the first failure of a level is kept."""
        if not self.has_failure:
            self.has_failure, self.failure_place = True, self.changes.size()
            self.failure.var, self.failure.op, self.failure.value, self.failure.reason = x, op, value, self.reason
            if self.reason.kind == BY_LIST:
                self.failure.reason.value = self.cited_in_use = self.cited.size()
            elif self.reason.kind == BY_PROPAGATOR and op == SPAN:
                self.failure.reason.kind = BY_SCOPE
        return False

    def _record_consequences(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        reason = Reason(BY_HOLES, 0, NULL, 0)
        if x.lo != lo:
            self._record_bound(x, GE, x.lo, lo, address(reason))
        if x.hi != hi:
            self._record_bound(x, LE, x.hi, hi, address(reason))
        if x.lo == x.hi:
            reason.kind = BY_BOUNDS
            self.append_change(x, EQ, x.lo, x.lo, address(reason))
        return True

    def _record_bound(
        self, x: VarPtr, op: cython.int, value: i64, old: i64, reason: cython.pointer[Reason]
    ) -> cython.bint:
        if self.changes.size() < self.log_room or reason.kind <= GIVEN:
            self.append_change(x, op, value, old, reason)
            return True
        # Slowly converging bounds would write without end. In a full log, each has one change for each level.
        at = self.histories[x.id].last[op]
        level: cython.int = self.log_marks.size()
        if at >= 0 and self.changes[at].reason.kind == BY_DECISIONS and self.changes[at].level == level:
            self.changes[at].value = value
        else:
            by_decisions = Reason(BY_DECISIONS, 0, NULL, 0)
            self.append_change(x, op, value, old, address(by_decisions))
        return True

    def _record_hole(self, x: VarPtr, first: i64, last: i64, reason: cython.pointer[Reason]) -> cython.bint:
        is_passed: cython.bint = x.width > TABLED_WIDTH and (last < x.lo or first > x.hi)
        if is_passed and self.changes.size() >= self.log_room and reason.kind > GIVEN:
            return True  # in a full log, the bound's change implies it
        self.append_change(x, NE, first, last, reason)
        if x.width <= TABLED_WIDTH:
            table = _table_of(self, x)
            for offset in range(first - x.base, last - x.base + 1):
                table[offset] = self.changes.size()
        return True

    # Reading

    def earliest_in_chain(self, at: cython.int, place: cython.int, value: i64) -> cython.int:
        """Of the changes to a bound up to `at`: the first from `place` on that found it at `value` or past it.

        The change at `at` must be one. The skips are those of Myers, "An Applicative Random-Access Stack".
        """
        changes = self.changes.data()
        _index_bounds(changes, at)
        sign: i64 = 1 if changes[at].op == GE else -1
        while True:
            skip, previous = changes[at].skip, changes[at].previous
            if skip >= place and sign * changes[skip].old >= sign * value:
                at = skip
            elif previous >= place and sign * changes[previous].old >= sign * value:
                at = previous
            else:
                return at

    def place_of_absence(self, x: VarPtr, value: i64) -> cython.int:
        """When a value that is not in the domain left it."""
        history = address(self.histories[x.id])
        if not 0 <= value - x.base < x.width:
            return AT_ROOT
        if x.boolean:
            return self.place_of_bound(x, GE, 1) if value == 0 else self.place_of_bound(x, LE, 0)
        if history.removed_at:
            if history.removed_at[value - x.base] > 0:
                return history.removed_at[value - x.base] - 1
        elif _has_many_holes(self, x):
            index = _index_holes(self, x)
            entry = index.lower_bound(value)
            if entry != index.end() and self.changes[dereference(entry).second].value <= value:
                return dereference(entry).second
        else:
            at = history.last[cast(cython.int, NE)]
            while at >= 0:
                if self.changes[at].value <= value <= self.changes[at].old:
                    return at
                at = self.changes[at].previous
        if x.lo <= value <= x.hi or _is_root_hole(x, history, value):
            return AT_ROOT
        if 64 < x.width <= TABLED_WIDTH:
            return _place_of_passing(self, x, value)
        return self.place_of_bound(x, GE, value + 1) if value < x.lo else self.place_of_bound(x, LE, value - 1)

    def window_then(self, x: VarPtr, start: i64) -> u64:
        """As `window`, before the change that is being explained."""
        values: u64 = window(x, start)
        first, last = max(self.min_then(x) - start, 0), min(self.max_then(x) - start, 63)
        missing: u64 = ~values & (bit(last) - bit(first) + bit(last)) if first <= last else 0
        while missing:
            offset = lowest_bit(missing)
            missing &= missing - 1
            if self.place_of_absence(x, start + offset) >= self.place:
                values |= bit(offset)
        return values

    def cite_holes(self, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
        """The values within `lo..hi` that had been removed, other than by a bound."""
        history = address(self.histories[x.id])
        if history.removed_at and hi - lo < 16:
            for offset in range(max(lo - x.base, 0), min(hi - x.base + 1, x.width)):
                if 0 < history.removed_at[offset] <= self.place:
                    self.cite(x, NE, x.base + offset)
            return True
        if not history.removed_at and _has_many_holes(self, x):
            return _cite_indexed_holes(self, x, lo, hi)
        at = history.last[cast(cython.int, NE)]
        while at >= 0:
            change = address(self.changes[at])
            if at < self.place and change.value <= hi and change.old >= lo:
                _cite_hole(self, at)
            at = change.previous
        return True

    def cite_decisions(self, place: cython.int) -> cython.bint:
        """Those up to a change. They imply all that was true then."""
        for level in range(self.changes[place].level):
            first: cython.int = self.log_marks[level].changes
            # Only the first level can have several.
            for at in range(first, first + 1 if level else place + 1):
                change = address(self.changes[at])
                if change.level > level + 1:
                    break
                if change.reason.kind == DECIDED:
                    self.cite(change.var, change.op, change.value)
        return True

    def cite_domain(self, x: VarPtr) -> cython.bint:
        if self.was_fixed(x):
            return self.cite_value(x)
        lo, hi = self.min_then(x), self.max_then(x)
        return self.cite(x, GE, lo) and self.cite(x, LE, hi) and self.cite_holes(x, lo, hi)


@cython.cfunc
@cython.exceptval(check=False)
def _index_bounds(changes: cython.pointer[Change], at: cython.int) -> cython.void:
    """Give skips to the chain up to `at`, oldest first. Meanwhile `skip` leads back up the chain."""
    later: cython.int = AT_ROOT
    while at >= 0 and changes[at].skip == UNINDEXED:
        changes[at].skip, later, at = later, at, changes[at].previous
    while later >= 0:
        change = changes + later
        previous, later = change.previous, change.skip
        middle: cython.int = changes[previous].skip if previous >= 0 else AT_ROOT
        if middle >= 0 and changes[previous].rank == changes[middle].rank:
            change.skip, change.rank = changes[middle].skip, changes[middle].rank + 1
        else:
            change.skip, change.rank = previous, 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _has_many_holes(log: ChangeLog, x: VarPtr) -> cython.bint:
    at = log.histories[x.id].last[cast(cython.int, NE)]
    for _ in range(4 * SHORT_WALK):
        if at < 0 or log.changes[at].skip != UNINDEXED:
            return at >= 0
        at = log.changes[at].previous
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _index_holes(log: ChangeLog, x: VarPtr) -> cython.pointer[map[i64, cython.int]]:
    """The `skip` of an indexed hole leads to the variable's first."""
    history = address(log.histories[x.id])
    if history.hole_index < 0:
        history.hole_index = log.hole_indexes.size()
        log.hole_indexes.resize(history.hole_index + 1)
    at = first = history.last[cast(cython.int, NE)]
    while log.changes[first].skip == UNINDEXED and log.changes[first].previous >= 0:
        first = log.changes[first].previous
    first = first if log.changes[first].skip == UNINDEXED else log.changes[first].skip
    while at >= 0 and log.changes[at].skip == UNINDEXED:
        log.hole_indexes[history.hole_index][log.changes[at].old] = at
        log.changes[at].skip = first
        at = log.changes[at].previous
    return address(log.hole_indexes[history.hole_index])


@cython.cfunc
@cython.exceptval(-1)
def _cite_indexed_holes(log: ChangeLog, x: VarPtr, lo: i64, hi: i64) -> cython.bint:
    index = _index_holes(log, x)
    if log.changes[log.histories[x.id].last[cast(cython.int, NE)]].skip >= log.place:
        return True
    entry = index.lower_bound(lo)
    first: cython.size_t = log.cited.size()
    later: cython.size_t = 0
    while entry != index.end() and log.changes[dereference(entry).second].value <= hi:
        if dereference(entry).second < log.place:
            _cite_hole(log, dereference(entry).second)
        else:
            later += 1
            if later > MOST_LATER_HOLES + log.cited.size() - first:
                log.cited.resize(first)
                return log.cite_decisions(log.place)
        preincrement(entry)
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _cite_hole(log: ChangeLog, at: cython.int) -> cython.bint:
    change = address(log.changes[at])
    return log.cite(change.var, NE, change.value) if change.value == change.old else log.cite(change.var, SPAN, at)


@cython.cfunc
def _table_of(log: ChangeLog, x: VarPtr) -> cython.pointer[cython.int]:
    history = address(log.histories[x.id])
    if not history.removed_at:
        history.removed_at = cast(cython.pointer[cython.int], log.allocate(x.width * cython.sizeof(cython.int)))
    return history.removed_at


@cython.cfunc
@cython.exceptval(check=False)
def _place_of_passing(log: ChangeLog, x: VarPtr, value: i64) -> cython.int:
    """When a bound passed the value. A long walk caches places in the table, as `~place`; they may go stale."""
    history = address(log.histories[x.id])
    at: cython.int = ~history.removed_at[value - x.base] if history.removed_at else AT_ROOT
    if 0 <= at < cast(cython.int, log.changes.size()):
        change = address(log.changes[at])
        if change.var == x and change.op > NE and _first_passed(change) <= value <= _last_passed(change):
            return at
    at = history.last[cast(cython.int, GE if value < x.lo else LE)]
    steps: cython.int = 0
    while at >= 0:
        change = address(log.changes[at])
        first, last = _first_passed(change), _last_passed(change)
        if first <= value <= last:
            break
        steps += 1
        if steps > SHORT_WALK:
            table = _table_of(log, x)
            for offset in range(first - x.base, last - x.base + 1):
                table[offset] = ~at if table[offset] <= 0 else table[offset]
        at = change.previous
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _first_passed(change: cython.pointer[Change]) -> i64:
    return change.old if change.op == GE else change.value + 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _last_passed(change: cython.pointer[Change]) -> i64:
    return change.value - 1 if change.op == GE else change.old


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _keep_root_word(history: cython.pointer[History], word: u64) -> cython.void:
    if history.last[0] & history.last[1] & history.last[2] & history.last[3] == AT_ROOT:
        history.root_word = word


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_root_hole(x: VarPtr, history: cython.pointer[History], value: i64) -> cython.bint:
    """For a value outside the bounds that no change removed. Only a domain in one word loses its holes there."""
    offset = value - x.base
    if x.width <= 64:
        return not (history.root_word >> offset) & 1
    if x.bits:
        return not (x.bits[offset >> 6] >> (offset & 63)) & 1
    if not x.gaps:
        return False
    at: cython.size_t = gap_index(x, value)
    return at < x.gaps.size() and x.gaps.data()[at].lo <= value
