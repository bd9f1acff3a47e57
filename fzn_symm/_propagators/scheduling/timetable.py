# cython: language_level=3
"""Keeps each task clear of the times at which the others' compulsory parts leave it no room."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, is_fixed
from cython.cimports.fzn_symm._engine.store import COSTLY, LINEAR, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64
from cython.cimports.fzn_symm._propagators.algorithms.pacing import Paced
from cython.cimports.fzn_symm._propagators.scheduling.resource_profile import Profile, Step, Task, step_at


@cython.final
@cython.cclass
class Timetable(Paced):
    profile: Profile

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
    def _first_fit(self, task: cython.pointer[Task], room: i64) -> i64:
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
    def _move(self, s: Store, task: cython.pointer[Task]) -> cython.bint:
        room = self.profile.limit - task.use
        if task.earliest != -INFINITE:
            start = self._first_fit(task, room)
            if start > task.earliest and not s.set_min(task.start, start):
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
        return start == task.latest or s.set_max(task.start, start)

    @cython.cfunc
    @cython.exceptval(-1)
    def _shorten(self, s: Store, task: cython.pointer[Task]) -> cython.bint:
        """A task ends by the first time without room that is not before its latest start."""
        if task.earliest == -INFINITE or task.latest == INFINITE:
            return True
        step = step_at(self.profile, task.latest)
        while step.time < task.earliest + task.duration.hi:
            if _others_use(task, step) > self.profile.limit - task.use:
                blocked = max(step.time, task.latest)
                # The difference may not fit 64 bits when it is of no use.
                return blocked > task.earliest + INFINITE or s.set_max(task.duration, blocked - task.earliest)
            step += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _lower(self, s: Store, task: cython.pointer[Task]) -> cython.bint:
        """A task fits over its compulsory part, and has its least height if the next one fits nowhere."""
        limit = self.profile.limit
        if not s.set_max(task.height, limit):
            return False
        if task.height.hi <= task.use or task.earliest == -INFINITE or task.latest == INFINITE:
            return True
        if self._first_fit(task, limit - after(task.height, task.use)) > task.latest:
            return s.set_max(task.height, task.use)
        if task.latest < task.earliest + task.length:
            step = step_at(self.profile, task.latest)
            while step.time < task.earliest + task.length:
                if not s.set_max(task.height, limit - _others_use(task, step)):
                    return False
                step += 1
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _others_use(task: cython.pointer[Task], step: cython.pointer[Step]) -> i64:
    is_own: cython.bint = task.has_part & (task.latest <= step.time) & (step.time < task.earliest + task.length)
    return step.level - task.use if is_own else step.level
