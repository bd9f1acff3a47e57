"""Hands out units of work, splits them on demand, and gathers what comes back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import islice

from fzn_symm._collector import Collector
from fzn_symm._errors import SymmError
from fzn_symm._parallel.tasks import Outcome, Pool, Task
from fzn_symm._search.plan import Steps
from fzn_symm._search.units import position, split

MAX_LOSSES_OF_A_UNIT = 3
ROUNDS_PER_LONG_SLICE = 2  # so that tasks seldom queue at the scheduler


class Coordinator:
    def __init__(self, pool: Pool, collector: Collector) -> None:
        self.pool, self.collector = pool, collector
        self._waiting: list[tuple[bytes, Steps]] = []  # a heap, leftmost first
        self._running: dict[int, Task] = {}
        self._continuing: dict[int, Steps] = {}
        self._ending_soon: set[int] = set()  # running slots that are hurried, or have a short slice
        self._losses: Counter[tuple[object, ...]] = Counter()

    def run(self, unit: Steps, after_wait: Callable[[], object] = lambda: None) -> None:
        """Search a unit that is all the work left."""
        collector = self.collector
        self._continuing[0] = unit
        while self._waiting or self._running or self._continuing:
            self._dispatch()
            for slot, outcome in self.pool.wait():
                self._take(slot, outcome)
            if collector.satisfied:
                return
            after_wait()
        collector.complete = True

    def units_left(self) -> list[Steps]:
        running = [task.unit for task in self._running.values()]
        return [*(unit for _, unit in self._waiting), *running, *self._continuing.values()]

    def _take(self, slot: int, outcome: Outcome | None) -> None:
        unit = self._running.pop(slot).unit
        self._ending_soon.discard(slot)
        if outcome is None:
            self._losses[tuple(unit)] += 1
            if self._losses[tuple(unit)] >= MAX_LOSSES_OF_A_UNIT:
                raise SymmError(
                    f"workers died {MAX_LOSSES_OF_A_UNIT} times on the same part of the search; is memory short?"
                )
            self.collector.report.warn("a worker was lost; its work is being redone")
            self._put_aside(unit)
            return
        self.collector.take(outcome.batch)
        if outcome.remaining is not None:
            self._continuing[slot] = outcome.remaining

    def _put_aside(self, unit: Steps) -> None:
        heappush(self._waiting, (position(unit), unit))

    def _dispatch(self) -> None:
        slots = self.pool.slots()
        for slot in [slot for slot in self._continuing if slot >= slots]:
            self._put_aside(self._continuing.pop(slot))
        idle = sorted(set(range(slots)).difference(self._running, self._continuing))
        # A reserve lets a slot that finishes go on at once, without waiting for another's slice to end.
        reserve = slots // 2
        for slot, unit in self._continuing.items():
            # Once only: smaller parts would mostly be branches that fail at once, and each costs a task.
            if len(self._waiting) < len(idle) + reserve and (parts := split(unit)):
                self._continuing[slot] = parts[0]
                self._put_aside(parts[1])
        unserved = len(idle) - len(self._waiting)
        for slot in idle[: len(self._waiting)]:
            self._continuing[slot] = heappop(self._waiting)[1]
        # A unit can be split only between slices, so one slice must end soon for each slot that has no work.
        short, long = self._slice_seconds()
        for slot, unit in self._continuing.items():
            if is_short := len(self._ending_soon) < unserved:
                self._ending_soon.add(slot)
            self._running[slot] = task = Task(unit, self.collector.request(short if is_short else long))
            self.pool.submit(slot, task)
        self._continuing.clear()
        self._hurry(unserved - len(self._ending_soon))

    def _slice_seconds(self) -> tuple[float, float]:
        """Short and long. Either must last while the tasks of all busy slots are handled."""
        pace = self.pool.pace
        round_cost = pace.task_cost * (len(self._running) + len(self._continuing))
        return max(pace.short_slice, round_cost), max(pace.long_slice, ROUNDS_PER_LONG_SLICE * round_cost)

    def _hurry(self, how_many: int) -> None:
        """The oldest slices go first."""
        slots = list(islice((slot for slot in self._running if slot not in self._ending_soon), max(how_many, 0)))
        if slots:
            self._ending_soon.update(slots)
            self.pool.hurry(slots)
