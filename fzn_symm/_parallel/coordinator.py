"""Hands out units of work, splits them on demand, and gathers what comes back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from heapq import heappop, heappush
from itertools import islice

from fzn_symm._collector import UNLIMITED, Collector
from fzn_symm._errors import SymmError
from fzn_symm._parallel.tasks import Outcome, Pool, Task
from fzn_symm._search.plan import Steps
from fzn_symm._search.units import position, split

MAX_LOSSES_OF_A_UNIT = 3
ROUNDS_PER_LONG_SLICE = 2  # so that tasks seldom queue at the scheduler


def note_loss(collector: Collector, times: int) -> None:
    if times >= MAX_LOSSES_OF_A_UNIT:
        raise SymmError(f"workers died {times} times on the same part of the search; is memory short?")
    collector.report.warn("a worker was lost; its work is being redone")


class Coordinator:
    def __init__(self, pool: Pool, collector: Collector, unit: Steps) -> None:
        """The unit is all the work left."""
        self.pool, self.collector = pool, collector
        self._waiting: list[tuple[bytes, Steps]] = []  # a heap, leftmost first
        self._running: dict[int, Task] = {}
        self._continuing: dict[int, Steps] = {0: unit}
        self._ending_soon: set[int] = set()  # running slots that are hurried, or have a short slice
        self._losses: Counter[tuple[object, ...]] = Counter()

    @property
    def is_finished(self) -> bool:
        return not (self._waiting or self._running or self._continuing)

    def is_running(self, slot: int | None = None) -> bool:
        """In that slot, or by default in any."""
        return bool(self._running) if slot is None else slot in self._running

    def run(self, after_wait: Callable[[], object] = lambda: None) -> None:
        collector = self.collector
        while not self.is_finished:
            self.dispatch()
            for slot, outcome in self.pool.wait():
                self.take(slot, outcome)
            if collector.satisfied:
                return
            after_wait()
        collector.complete = True

    def pause(self) -> None:
        """Free the slots that are between two slices."""
        while self._continuing:
            self._put_aside(self._continuing.popitem()[1])

    def units_left(self) -> list[Steps]:
        running = [task.unit for task in self._running.values()]
        return [*(unit for _, unit in self._waiting), *running, *self._continuing.values()]

    def take(self, slot: int, outcome: Outcome | None) -> None:
        unit = self._running.pop(slot).unit
        self._ending_soon.discard(slot)
        if outcome is None:
            self._losses[tuple(unit)] += 1
            note_loss(self.collector, self._losses[tuple(unit)])
            self._put_aside(unit)
            return
        self.collector.take(outcome.batch)
        if outcome.remaining is not None:
            self._continuing[slot] = outcome.remaining

    def _put_aside(self, unit: Steps) -> None:
        heappush(self._waiting, (position(unit), unit))

    def dispatch(self, busy: Collection[int] = (), work: int = UNLIMITED // 2) -> None:
        """Give every slot a slice of at most that much work, except those that are busy with something else."""
        slots = self.pool.slots()
        for slot in [slot for slot in self._continuing if slot >= slots]:
            self._put_aside(self._continuing.pop(slot))
        idle = sorted(set(range(slots)).difference(self._running, self._continuing, busy))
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
            self._running[slot] = task = Task(unit, self.collector.request(short if is_short else long, work))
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
