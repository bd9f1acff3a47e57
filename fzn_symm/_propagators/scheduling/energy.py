# cython: language_level=3
"""Compares the work that must be done in a span of time with the room there. It only adds strength.

Timetable edge-finding, in the quadratic form of Schutt, Feydy and Stuckey, "Explaining
Time-Table-Edge-Finding Propagation for the Cumulative Resource Constraint".
"""

from __future__ import annotations

import cython
from cython import NULL, address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import is_true, literal
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, VarPtr, i64
from cython.cimports.fzn_symm._propagators.scheduling.intervals import Keyed, sort_by_key
from cython.cimports.fzn_symm._propagators.scheduling.profile_rule import ProfileRule
from cython.cimports.fzn_symm._propagators.scheduling.resource_profile import Profile, step_at
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# Times and heights beyond this are left to the timetable, so that no area overflows.
LARGEST = cython.declare(i64, 1 << 30)

# A task that can still move. The `room_` fields are the area that the profile leaves free up to those times.
Window: Any = cython.struct(
    start=VarPtr, release=i64, deadline=i64, length=i64, use=i64, room_by_release=i64, room_by_deadline=i64
)


@cython.final
@cython.cclass
class EdgeFinding(ProfileRule):
    areas: vector[i64]  # under the profile, before each of its steps
    windows: vector[Window]
    ordered: vector[Window]
    order: vector[Keyed]

    def __init__(self, s: Store, profile: Profile) -> None:
        self.profile = profile
        self.areas.resize(profile.steps.size())
        s.add(self, LAST)
        profile.subscribe(s, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        if not self.profile.build(s):
            return False
        limit, steps, last = self.profile.limit, self.profile.steps.data(), self.profile.step_count - 1
        if limit > LARGEST or (last > 0 and (steps[1].time < -LARGEST or steps[last].time > LARGEST)):
            return True
        for k in range(1, last):
            self.areas[k + 1] = self.areas[k] + steps[k].level * (steps[k + 1].time - steps[k].time)
        self.windows.clear()
        for task in self.profile.tasks:
            release, deadline = task.earliest, task.latest + task.length
            if -LARGEST <= release < task.latest < deadline <= LARGEST and 0 < task.use <= limit:
                rooms = Window(task.start, release, deadline, task.length, task.use, 0, 0)
                rooms.room_by_release, rooms.room_by_deadline = self._room_by(release), self._room_by(deadline)
                self.windows.push_back(rooms)
        if not self._scan(s, False):
            return False
        for k in range(self.windows.size()):
            w = address(self.windows[k])
            w.release, w.deadline = -w.deadline, -w.release
            w.room_by_release, w.room_by_deadline = -w.room_by_deadline, -w.room_by_release
        return self._scan(s, True)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _room_by(self, time: i64) -> i64:
        step = step_at(self.profile, time)
        used = self.areas[step - self.profile.steps.data()] + (step.level * (time - step.time) if step.level else 0)
        return self.profile.limit * time - used

    @cython.cfunc
    @cython.exceptval(-1)
    def _scan(self, s: Store, mirror: cython.bint) -> cython.bint:
        count: cython.int = self.windows.size()
        self.order.clear()
        for k in range(count):
            self.order.push_back(Keyed(self.windows[k].deadline, k))
        sort_by_key(self.order.data(), count)
        self.ordered.swap(self.windows)
        self.windows.clear()
        for k in range(count):
            self.windows.push_back(self.ordered[self.order[k].index])
            self.order[k] = Keyed(self.windows[k].release, k)
        sort_by_key(self.order.data(), count)
        for k in range(count):
            self.ordered[k] = self.windows[self.order[k].index]
        released: cython.int = 0
        for k in range(count):
            if k & 255 == 255:
                PyErr_CheckSignals()
            end = self.windows[k].deadline
            if k > 0 and end == self.windows[k - 1].deadline:
                continue
            while released < count and self.ordered[released].release < end:
                released += 1
            if not self._check_spans(s, released, end, self.windows[k].room_by_deadline, mirror):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _check_spans(self, s: Store, released: cython.int, end: i64, room: i64, mirror: cython.bint) -> cython.bint:
        """The spans from each release time to `end`, shortest first."""
        critical: cython.pointer[Window] = NULL  # the task that adds most work by starting first instead of last
        most_added: i64 = 0
        for k in range(released - 1, -1, -1):
            w = address(self.ordered[k])
            latest, earliest_end = w.deadline - w.length, min(w.release + w.length, end)
            least_inside = max(0, min(w.deadline, end) - latest)
            room -= w.use * (least_inside - max(0, earliest_end - latest))
            added = w.use * (earliest_end - w.release - least_inside)
            if added > most_added:
                critical, most_added = w, added
            spare = room - w.room_by_release
            if spare < most_added:
                first: i64 = -end if mirror else w.release
                last: i64 = first + end - w.release
                if spare < 0:
                    if s.logs:
                        s.because()
                        self.cite_overload(s, literal(NULL, EQ, 0), first, last)
                    return False
                start = min(end, critical.deadline - critical.length) - spare // critical.use
                a = literal(critical.start, LE if mirror else GE, -start - critical.length if mirror else start)
                if is_true(a):
                    continue
                if s.logs:
                    s.because()
                    self.cite_overload(s, a, first, last)
                if not s.enforce(a):
                    return False
        return True
