# cython: language_level=3
"""How much of a resource the tasks are sure to use, as a step function of time."""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_bounded
from cython.cimports.fzn_symm._engine.store import Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    INFINITE,
    MAX_INT,
    ON_BOUNDS,
    ON_MAX,
    ON_MIN,
    i64,
    i128,
    saturated,
)
from cython.cimports.fzn_symm._propagators.scheduling.intervals import Keyed, sort_by_key

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._propagators.scheduling.resource_profile import ProfileStep, ResourceTask, middle_of

# Later than any task can end.
END_OF_TIME = cython.declare(i64, 9 * 10**18)


class Profile:
    """Durations and heights are not negative.

    The resource is a `capacity` variable, or else the strip that holds boxes placed at `offsets`
    and cut to their least heights.
    """

    def __init__(
        self,
        s: Store,
        starts: tuple[int, ...],
        durations: tuple[int, ...],
        heights: tuple[int, ...],
        capacity: int | None = None,
        offsets: tuple[int, ...] = (),
    ) -> None:
        if capacity is not None:
            self.capacity = s.var(capacity)
        self.offsets = s.vars(offsets)
        for k in range(len(starts)):
            self.tasks.push_back(
                ResourceTask(s.var(starts[k]), s.var(durations[k]), s.var(heights[k]), 0, 0, 0, 0, False)
            )
            self.rises.push_back(Keyed(0, k))
            self.falls.push_back(Keyed(0, k))
        self.steps.resize(2 * len(starts) + 2)

    def subscribe(self, s: Store, p: Propagator) -> cython.bint:
        for task in self.tasks:
            s.watch(task.start, ON_BOUNDS, p)
            s.watch(task.duration, ON_MIN, p)
            s.watch(task.height, ON_MIN, p)
        return s.watch(self.capacity, ON_MAX, p) if self.capacity else s.watch_all(self.offsets, ON_BOUNDS, p)

    def build(self, s: Store) -> cython.bint:
        """Read the bounds and raise the capacity to the peak. False if the resource is overused. Its hint is a time."""
        tasks, rises, falls = self.tasks.data(), self.rises.data(), self.falls.data()
        count: cython.int = self.tasks.size()
        self.limit = self.capacity.hi if self.capacity else self._span()
        for k in range(count):
            task = address(tasks[k])
            task.earliest, task.latest = task.start.lo, task.start.hi
            task.length, task.use = task.duration.lo, task.height.lo
            task.has_part = task.latest < task.earliest + task.length and task.use > 0 and is_bounded(task.start)
        for k in range(count):
            rises[k].key = tasks[rises[k].index].latest
            falls[k].key = tasks[falls[k].index].earliest + tasks[falls[k].index].length
        sort_by_key(rises, count)
        sort_by_key(falls, count)
        step: cython.pointer[ProfileStep] = self.steps.data()
        step[0] = ProfileStep(-END_OF_TIME, 0)
        level: i64 = 0
        peak: i64 = 0
        risen: cython.int = 0
        for k in range(count):
            if not tasks[falls[k].index].has_part:
                continue
            while risen < count and rises[risen].key < falls[k].key:
                if tasks[rises[risen].index].has_part:
                    level += tasks[rises[risen].index].use
                    if level > MAX_INT:
                        self.limit = INFINITE
                        s.hint(rises[risen].key)
                        return not self.capacity or s.set_min(self.capacity, level)
                    peak = max(peak, level)
                    step += step.time != rises[risen].key
                    step[0] = ProfileStep(rises[risen].key, level)
                risen += 1
            level -= tasks[falls[k].index].use
            step += step.time != falls[k].key
            step[0] = ProfileStep(falls[k].key, level)
        step[1] = ProfileStep(END_OF_TIME, 0)
        self.step_count, self.peak = step + 1 - self.steps.data(), peak
        if s.logs and peak > (self.capacity.lo if self.capacity else self.limit):
            s.hint(self._time_of_peak())
        return s.set_min(self.capacity, peak) if self.capacity else peak <= self.limit

    def _time_of_peak(self) -> i64:
        step: cython.pointer[ProfileStep] = self.steps.data()
        while step.level != self.peak:
            step += 1
        return middle_of(step)

    def _span(self) -> i64:
        bottom, top = INFINITE, -INFINITE
        for k in range(self.offsets.size()):
            if not is_bounded(self.offsets[k]):
                return INFINITE
            bottom = min(bottom, self.offsets[k].lo)
            top = max(top, self.offsets[k].hi + self.tasks[k].height.lo)
        self.bottom, self.top = bottom, top
        return saturated(cython.cast(i128, top) - bottom)
