# cython: language_level=3
"""Keeps each task clear of the times at which the others' compulsory parts leave it no room.

While the solver learns, a task moves in steps, each for the tasks over one point of time (Schutt, Feydy, Stuckey and
Wallace, "Explaining the Cumulative Propagator").
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, is_fixed
from cython.cimports.fzn_symm._engine.store import COSTLY, LINEAR, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64, i128
from cython.cimports.fzn_symm._propagators.scheduling.denial import cite_least, cite_most, no_denial
from cython.cimports.fzn_symm._propagators.scheduling.profile_rule import ProfileRule
from cython.cimports.fzn_symm._propagators.scheduling.resource_profile import (
    Profile,
    ProfileStep,
    ResourceTask,
    middle_of,
    step_at,
)

# A task that would take more steps than this to pass one level of the profile passes it in one.
MOST_STEPS = cython.declare(i64, 8)


@cython.final
@cython.cclass
class Timetable(ProfileRule):
    def __init__(self, s: Store, profile: Profile, essential: bool) -> None:
        self.profile, self.essential = profile, essential
        s.add(self, LINEAR if essential else COSTLY)
        profile.subscribe(s, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def filter(self, s: Store) -> cython.bint:
        if not self.profile.build(s):
            return False
        if self.profile.limit == INFINITE:
            return True
        always_free = self.profile.limit - self.profile.peak
        for k in range(self.profile.tasks.size()):
            task = address(self.profile.tasks[k])
            if task.height.hi <= always_free:
                continue
            if k & 255 == 255:
                PyErr_CheckSignals()
            if task.use > always_free:
                if task.use > self.profile.limit:
                    if s.logs:
                        s.because()
                        self.cite_height(s, task)
                    if not s.set_max(task.duration, 0):
                        return False
                    continue
                if task.length and task.earliest < task.latest and not self._move(s, task):
                    return False
                if not is_fixed(task.duration) and not self._shorten(s, task):
                    return False
            if task.length and task.height.hi > task.use and self.profile.capacity and not self._lower(s, task):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _first_fit(self, task: cython.pointer[ResourceTask], room: i64) -> i64:
        """The first start at which the others use at most `room`, or something past the latest start."""
        start = task.earliest
        step = step_at(self.profile, start)
        while start <= task.latest and step.time < start + task.length:
            if _others_use(task, step) > room:
                start = step[1].time
            step += 1
        return start

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _move(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        room = self.profile.limit - task.use
        if task.earliest != -INFINITE:
            start = self._first_fit(task, room)
            if start > task.earliest and not (self._push(s, task) if s.logs else s.set_min(task.start, start)):
                return False
        if task.latest == INFINITE:
            return True
        start = task.latest
        step = step_at(self.profile, start + task.length - 1)
        while start >= task.earliest:
            if _others_use(task, step) > room:
                start = step.time - task.length
            if step.time <= start:
                break
            step -= 1
        return start == task.latest or (self._pull(s, task) if s.logs else s.set_max(task.start, start))

    @cython.cfunc
    @cython.exceptval(-1)
    def _push(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        x, room = task.start, self.profile.limit - task.use
        step = step_at(self.profile, x.lo)
        while step.time < x.lo + task.length:
            last: i64 = step[1].time - 1
            if last < x.lo or _others_use(task, step) <= room:
                step += 1
                continue
            time = min(last, x.lo + task.length - 1)
            if x.hi <= time and x.hi != INFINITE:
                s.hint(time)
                return False
            if _is_far(time, last, task.length):
                last = min(last, x.hi) if x.hi != INFINITE else last
                s.because()
                self.cite_blockers(s, task, task.use, time, last)
                cite_least(s, x, time + 1 - task.length, no_denial())
                time = last
            else:
                s.hint(time)
            if not s.set_min(x, time + 1):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _pull(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        x, room = task.start, self.profile.limit - task.use
        step = step_at(self.profile, x.hi + task.length - 1)
        while step[1].time > x.hi:
            first: i64 = step.time
            if first >= x.hi + task.length or _others_use(task, step) <= room:
                if first <= x.hi:
                    break
                step -= 1
                continue
            time = max(first, x.hi)
            if x.lo + task.length > time and x.lo != -INFINITE:
                s.hint(time)
                return False
            if _is_far(first, time, task.length):
                first = max(first, x.lo + task.length - 1) if x.lo != -INFINITE else first
                s.because()
                self.cite_blockers(s, task, task.use, first, time)
                cite_most(s, x, time, no_denial())
                time = first
            else:
                s.hint(time)
            if not s.set_max(x, time - task.length):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _shorten(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        """A task ends by the first time without room that is not before its latest start."""
        if task.earliest == -INFINITE or task.latest == INFINITE:
            return True
        step = step_at(self.profile, task.latest)
        while step.time < task.earliest + task.duration.hi:
            if _others_use(task, step) > self.profile.limit - task.use:
                blocked = max(step.time, task.latest)
                s.hint(blocked)
                # The difference may not fit 64 bits when it is of no use.
                return blocked > task.earliest + INFINITE or s.set_max(task.duration, blocked - task.earliest)
            step += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _lower(self, s: Store, task: cython.pointer[ResourceTask]) -> cython.bint:
        """A task fits over its compulsory part, and has its least height if the next one fits nowhere."""
        limit = self.profile.limit
        if s.logs and task.height.hi > limit:
            s.because()
            cite_least(s, task.duration, 1, no_denial())
            cite_most(s, self.profile.capacity, limit, no_denial())
        if not s.set_max(task.height, limit):
            return False
        if task.height.hi <= task.use or task.earliest == -INFINITE or task.latest == INFINITE:
            return True
        if self._first_fit(task, limit - after(task.height, task.use)) > task.latest:
            if s.logs:
                self._cite_no_fit(s, task, after(task.height, task.use))
            return s.set_max(task.height, task.use)
        if task.latest < task.earliest + task.length:
            step = step_at(self.profile, task.latest)
            while step.time < task.earliest + task.length:
                s.hint(middle_of(step))
                if not s.set_max(task.height, limit - _others_use(task, step)):
                    return False
                step += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _cite_no_fit(self, s: Store, task: cython.pointer[ResourceTask], use: i64) -> cython.bint:
        """Wherever it starts, the task meets a time without room for `use`, the next of its heights."""
        s.because()
        s.cite_holes(task.height, task.use + 1, use - 1)
        start = task.earliest
        step = step_at(self.profile, start)
        while start <= task.latest:
            if step[1].time <= start or _others_use(task, step) <= self.profile.limit - use:
                step += 1
                continue
            last: i64 = min(step[1].time - 1, max(task.latest, step.time, start))
            first = min(last, start + task.length - 1)
            self.cite_blockers(s, task, use, first, last)
            if start == task.earliest:
                cite_least(s, task.start, first + 1 - task.length, no_denial())
            start = last + 1
        return cite_most(s, task.start, start - 1, no_denial())


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_far(first: i64, last: i64, length: i64) -> cython.bint:
    return cython.cast(i128, last) - first > cython.cast(i128, length) * MOST_STEPS


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _others_use(task: cython.pointer[ResourceTask], step: cython.pointer[ProfileStep]) -> i64:
    is_own: cython.bint = task.has_part & (task.latest <= step.time) & (step.time < task.earliest + task.length)
    return step.level - task.use if is_own else step.level
