"""One tree, shared out in units of work that are split on demand."""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush
from itertools import islice

from fzn_symm._collector import Collector
from fzn_symm._scheduling.pool import Pool
from fzn_symm._scheduling.subsolver import Subsolver, Turn
from fzn_symm._search.plan import Steps
from fzn_symm._search.units import covering, position, split
from fzn_symm._workers.tasks import Outcome, Task

ROUNDS_PER_LONG_SLICE = 2  # so that tasks seldom queue at the scheduler


class TreeSplit(Subsolver):
    def __init__(self, collector: Collector, unit: Steps) -> None:
        """The unit is all the work left."""
        super().__init__(collector)
        self._waiting: list[tuple[bytes, Steps]] = []  # a heap, leftmost first
        self._continuing: dict[int, Steps] = {0: unit}  # by slot, between two slices
        self._ending_soon: set[int] = set()  # running slots that are hurried, or have a short slice
        self._losses: Counter[tuple[object, ...]] = Counter()
        self._slots = 1

    def units_left(self) -> list[Steps]:
        running = [task.unit or [] for task in self.running.values()]
        return [*(unit for _, unit in self._waiting), *running, *self._continuing.values()]

    def path(self) -> Steps:
        return covering(self.units_left())

    def take(self, slot: int, outcome: Outcome | None) -> float:
        unit = self.running.pop(slot).unit or []
        self._ending_soon.discard(slot)
        if outcome is None:
            self._losses[tuple(unit)] += 1
            self._note_loss(self._losses[tuple(unit)])
            self._put_aside(unit)
            return 0
        self.collector.take(outcome.batch)
        if outcome.remaining is not None:
            self._continuing[slot] = outcome.remaining
        elif not (self._waiting or self.running or self._continuing):
            self.collector.conclude()
        return 1 / self._slots

    def dispatch(self, pool: Pool, idle: list[int], turn: Turn) -> None:
        self._slots = max(pool.slots(), 1)
        for slot in self._continuing.keys() - set(idle):
            self._put_aside(self._continuing.pop(slot))
        idle = [slot for slot in idle if slot not in self._continuing]
        # A reserve lets a slot that finishes go on at once, without waiting for another's slice to end.
        reserve = self._slots // 2
        for slot, unit in self._continuing.items():
            # Once only: smaller parts would mostly be branches that fail at once, and each costs a task.
            if len(self._waiting) < len(idle) + reserve and (parts := split(unit)):
                self._continuing[slot] = parts[0]
                self._put_aside(parts[1])
        unserved = len(idle) - len(self._waiting)
        for slot in idle[: len(self._waiting)]:
            self._continuing[slot] = heappop(self._waiting)[1]
        # Either length must last while the tasks of all busy slots are handled.
        round_cost = pool.times.task_cost * (len(self.running) + len(self._continuing))
        short, long = max(pool.times.short, round_cost), max(pool.times.long, ROUNDS_PER_LONG_SLICE * round_cost)
        # A unit can be split only between slices, so one slice must end soon for each slot that has no work.
        for slot, unit in self._continuing.items():
            if is_short := len(self._ending_soon) < unserved:
                self._ending_soon.add(slot)
            request = self.collector.request(short if is_short else long, turn.work)
            self._submit(pool, slot, Task(request, self.learns, unit=unit))
        self._continuing.clear()
        self._hurry(pool, unserved - len(self._ending_soon))

    def _put_aside(self, unit: Steps) -> None:
        heappush(self._waiting, (position(unit), unit))

    def _hurry(self, pool: Pool, how_many: int) -> None:
        """The oldest slices go first."""
        slots = list(islice((slot for slot in self.running if slot not in self._ending_soon), max(how_many, 0)))
        if slots:
            self._ending_soon.update(slots)
            pool.hurry(slots)
