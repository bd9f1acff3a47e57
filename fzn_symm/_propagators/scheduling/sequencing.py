# cython: language_level=3
"""Reasons on sets of tasks that cannot overlap. It only adds strength: another propagator checks the constraint.

The rules are overload checking, detectable precedences, not-first/not-last and edge-finding, as stated in
Vilim, "Global Constraints in Scheduling". Quadratic scans take the place of his trees, and the tasks are
first split into groups whose time windows do not meet.
"""

from __future__ import annotations

import cython
from cython import NULL, address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.store import COSTLY, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, MAX_INT, ON_BOUNDS, ON_MAX, ON_MIN, VarPtr, i64
from cython.cimports.fzn_symm._propagators.algorithms.pacing import Paced
from cython.cimports.fzn_symm._propagators.scheduling.denial import cite_least, cite_most, no_denial
from cython.cimports.fzn_symm._propagators.scheduling.intervals import Keyed, sort_by_key
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

NEVER = cython.declare(i64, 6 * 10**18)

ResourceTask: Any = cython.struct(start=VarPtr, duration=VarPtr, height=VarPtr)
# A task cut to its least duration. One that may be absent is not counted against the others.
Window: Any = cython.struct(task=cython.int, present=cython.bint, release=i64, deadline=i64, length=i64)
# What the inner scans read of a task that is present.
Demand: Any = cython.struct(release=i64, length=i64, latest_start=i64, deadline=i64)
# The windows that are being scanned, in order of release. If `mirror` is set, time runs backwards in them.
Group: Any = cython.struct(windows=cython.pointer[Window], count=cython.int, mirror=cython.bint)


@cython.final
@cython.cclass
class Sequencing(Paced):
    """With `heights` and a `capacity`, it is about the tasks that take more than half of the capacity."""

    tasks: vector[ResourceTask]
    capacity: VarPtr
    strict: cython.bint
    longest: i64  # durations are cut to this, so that their sum cannot bring a missing bound into range
    by_release: vector[Keyed]
    by_deadline: vector[Keyed]
    windows: vector[Window]
    mirrored: vector[Window]
    demands: vector[Demand]
    group: Group

    def __init__(
        self,
        s: Store,
        starts: tuple[int, ...],
        durations: tuple[int, ...],
        strict: bool,
        heights: tuple[int, ...] = (),
        capacity: int | None = None,
    ) -> None:
        self.strict, self.longest = strict, (INFINITE - MAX_INT) // (2 * len(starts) + 2)
        s.add(self, COSTLY)
        if capacity is not None:
            self.capacity = s.var(capacity)
            s.watch(self.capacity, ON_MAX, self)
        for k in range(len(starts)):
            height: VarPtr = s.var(heights[k]) if heights else NULL
            self.tasks.push_back(ResourceTask(s.var(starts[k]), s.var(durations[k]), height))
            self.by_release.push_back(Keyed(0, k))
        self.by_deadline.resize(len(starts))
        self.windows.resize(len(starts))
        self.mirrored.resize(len(starts))
        self.demands.resize(len(starts))
        s.watch_all(s.vars(starts), ON_BOUNDS, self)
        s.watch_all(s.vars(durations + heights), ON_MIN, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        if self.capacity and self.capacity.hi == INFINITE:
            return True
        count = self._read_windows()
        windows = self.windows.data()
        first: cython.int = 0
        while first < count:
            end, deadline = first + 1, windows[first].deadline
            while end < count and windows[end].release < deadline:
                deadline = max(deadline, windows[end].deadline)
                end += 1
            if end - first > 2 and not self._filter_group(s, windows + first, end - first):
                return False
            first = end
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _read_windows(self) -> cython.int:
        order = self.by_release.data()
        for k in range(self.tasks.size()):
            order[k].key = self.tasks[order[k].index].start.lo
        sort_by_key(order, self.tasks.size())
        count: cython.int = 0
        for k in range(self.tasks.size()):
            task = address(self.tasks[order[k].index])
            length = min(task.duration.lo, self.longest)
            if (length or self.strict) and (not task.height or task.height.hi > self.capacity.hi >> 1):
                present: cython.bint = not task.height or task.height.lo > self.capacity.hi >> 1
                self.windows[count] = Window(order[k].index, present, task.start.lo, task.start.hi + length, length)
                count += 1
        return count

    @cython.cfunc
    @cython.exceptval(-1)
    def _filter_group(self, s: Store, windows: cython.pointer[Window], count: cython.int) -> cython.bint:
        order = self.by_deadline.data()
        for k in range(count):
            order[count - 1 - k] = Keyed(-windows[k].deadline, k)
        sort_by_key(order, count)
        for k in range(count):
            w = address(windows[order[k].index])
            self.mirrored[k] = Window(w.task, w.present, -w.deadline, -w.release, w.length)
        return self._scan(s, windows, count, False) and self._scan(s, self.mirrored.data(), count, True)

    @cython.cfunc
    @cython.exceptval(-1)
    def _scan(self, s: Store, windows: cython.pointer[Window], count: cython.int, mirror: cython.bint) -> cython.bint:
        """The windows are in order of release, so one pass finds the earliest end of any subset."""
        self.group = Group(windows, count, mirror)
        demands = self.demands.data()
        present: cython.int = 0
        longest: i64 = 0
        for k in range(count):
            w = address(windows[k])
            longest = max(longest, w.length)
            if w.present:
                demands[present] = Demand(w.release, w.length, w.deadline - w.length, w.deadline)
                present += 1
        rank: cython.int = 0
        for k in range(count):
            if k & 255 == 255:
                PyErr_CheckSignals()
            w = address(windows[k])
            own: cython.int = rank if w.present else -1
            rank += w.present
            earliest_end, deadline = w.release + w.length, w.deadline
            # The earliest ends of the tasks that must come before this one, start before its deadline, and end by it.
            preceding_end = starting_end = due_end = last_start = -NEVER
            for j in range(present):
                d = address(demands[j])
                latest_start = NEVER if j == own else d.latest_start
                ended: i64 = max(preceding_end, d.release) + d.length
                preceding_end = ended if latest_start < earliest_end else preceding_end
                ended = max(starting_end, d.release) + d.length
                starting_end = ended if latest_start < deadline else starting_end
                ended = max(due_end, d.release) + d.length
                due_end = ended if d.deadline <= deadline else due_end
            if due_end > deadline:
                if s.logs:
                    s.because()
                    self._cite_work(s, NULL, deadline, False, deadline + 1, NEVER)
                return False
            if preceding_end > w.release:
                if s.logs and self._begin_reason(s, w, preceding_end, deadline):
                    self._cite_work(s, w, earliest_end - 1, True, preceding_end, NEVER)
                    self._cite_release(s, w, w.release)
                if not self._narrow(s, w, preceding_end, deadline, mirror):
                    return False
            if starting_end > deadline - w.length:
                for j in range(present):
                    if j != own and demands[j].latest_start < deadline:
                        last_start = max(last_start, demands[j].latest_start)
                if s.logs and self._begin_reason(s, w, w.release, last_start):
                    self._cite_work(s, w, last_start, True, deadline - w.length + 1, NEVER)
                    self._cite_deadline(s, w, deadline)
                if not self._narrow(s, w, w.release, last_start, mirror):
                    return False
            if due_end + longest > deadline and not self._find_edges(s, windows, count, deadline, due_end, mirror):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _find_edges(
        self, s: Store, windows: cython.pointer[Window], count: cython.int, deadline: i64, end: i64, mirror: cython.bint
    ) -> cython.bint:
        """A task that does not fit in with those due by `deadline` comes after them all, and they take until `end`."""
        work: i64 = 0
        for k in range(count):
            work += windows[k].length if windows[k].present and windows[k].deadline <= deadline else 0
        delayed_end = -NEVER
        for k in range(count):
            w = address(windows[k])
            if w.release >= end:
                break
            if w.present and w.deadline <= deadline:
                delayed_end = max(delayed_end, w.release + work)
                work -= w.length
            elif max(delayed_end, w.release + work) + w.length > deadline:
                if s.logs and self._begin_reason(s, w, end, w.deadline):
                    self._cite_release(s, w, self._cite_work(s, w, deadline, False, deadline + 1 - w.length, w.release))
                    self._cite_work(s, w, deadline, False, end, NEVER)
                if not self._narrow(s, w, end, w.deadline, mirror):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _narrow(
        self, s: Store, w: cython.pointer[Window], release: i64, deadline: i64, mirror: cython.bint
    ) -> cython.bint:
        task = address(self.tasks[w.task])
        if mirror:
            release, deadline = -deadline, -release
        if w.present:
            return s.set_bounds(task.start, release, deadline - w.length)
        if max(release, task.start.lo) <= min(deadline - w.length, task.start.hi):
            return True
        return s.set_max(task.height, self.capacity.hi >> 1)

    # Reasons. Times are those of the group's windows.

    @cython.cfunc
    @cython.exceptval(-1)
    def _begin_reason(self, s: Store, w: cython.pointer[Window], release: i64, deadline: i64) -> cython.bint:
        """Whether `_narrow` would prune. If so, cite what it needs to know of the task itself."""
        x = self.tasks[w.task].start
        earliest: i64 = -x.hi - w.length if self.group.mirror else x.lo
        latest: i64 = -x.lo - w.length if self.group.mirror else x.hi
        if w.present:
            if release <= earliest and deadline - w.length >= latest:
                return False
            return s.because() and self._cite_presence(s, w)
        if release > latest:
            return s.because() and self._cite_presence(s, w) and self._cite_deadline(s, w, release - 1 + w.length)
        if deadline - w.length < earliest:
            return s.because() and self._cite_presence(s, w) and self._cite_release(s, w, deadline + 1 - w.length)
        return False

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def _cite_work(
        self, s: Store, own: cython.pointer[Window], limit: i64, by_start: cython.bint, end: i64, most_release: i64
    ) -> i64:
        """Cite tasks other than `own` that start, or else end, by `limit`, and cannot all be done before `end`.

        Returns the time before which none of them starts, which is at most `most_release`.
        """
        windows, first = self.group.windows, self.group.count
        work: i64 = 0
        reached: i64 = -NEVER if most_release == NEVER else most_release
        while reached < end and first > 0:
            first -= 1
            if _is_due(windows + first, own, limit, by_start):
                work += windows[first].length
                reached = min(windows[first].release, most_release) + work
        for k in range(first, self.group.count):
            w = windows + k
            if _is_due(w, own, limit, by_start):
                self._cite_presence(s, w)
                self._cite_release(s, w, end - work)
                self._cite_deadline(s, w, limit + w.length if by_start else limit)
        return end - work

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_presence(self, s: Store, w: cython.pointer[Window]) -> cython.bint:
        task = address(self.tasks[w.task])
        if task.height:
            cite_most(s, self.capacity, self.capacity.hi | 1, no_denial())
            if w.present:
                cite_least(s, task.height, (self.capacity.hi >> 1) + 1, no_denial())
        return cite_least(s, task.duration, w.length, no_denial())

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_release(self, s: Store, w: cython.pointer[Window], time: i64) -> cython.bint:
        x = self.tasks[w.task].start
        if self.group.mirror:
            return cite_most(s, x, -time - w.length, no_denial())
        return cite_least(s, x, time, no_denial())

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_deadline(self, s: Store, w: cython.pointer[Window], time: i64) -> cython.bint:
        x = self.tasks[w.task].start
        if self.group.mirror:
            return cite_least(s, x, -time, no_denial())
        return cite_most(s, x, time - w.length, no_denial())


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_due(w: cython.pointer[Window], own: cython.pointer[Window], limit: i64, by_start: cython.bint) -> cython.bint:
    return w.present and w != own and w.deadline - (w.length if by_start else 0) <= limit
