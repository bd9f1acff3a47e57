"""Hands out units of work, splits them on demand, and gathers what comes back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from fzn_symm._collector import Collector
from fzn_symm._errors import SymmError
from fzn_symm._parallel.tasks import Outcome, Pool, Revision, Task
from fzn_symm._search.plan import Plan, Steps, Tally
from fzn_symm._search.units import position, share_left, split

MAX_LOSSES_OF_A_UNIT = 3


class Coordinator:
    def __init__(self, pool: Pool, collector: Collector, review: Callable[[Tally], Plan | None]) -> None:
        self.pool, self.collector, self.review = pool, collector, review
        self.waiting: list[Steps] = [[]]
        self.running: dict[int, Steps] = {}
        self._continuing: dict[int, Steps] = {}
        self._revision: Revision | None = None
        self._losses: Counter[tuple[object, ...]] = Counter()

    def run(self) -> None:
        collector = self.collector
        while self.waiting or self.running or self._continuing:
            self._dispatch()
            for slot, outcome in self.pool.wait():
                self._take(slot, outcome)
            if collector.satisfied:
                return
            if collector.progress_is_due():
                units = [*self.waiting, *self.running.values(), *self._continuing.values()]
                collector.log_progress(1 - sum(map(share_left, units)))
            plan = self.review(collector.tally)
            if plan:
                self._revision = Revision(self._revision.number + 1 if self._revision else 1, plan.breakers)
        collector.complete = True

    def _take(self, slot: int, outcome: Outcome | None) -> None:
        unit = self.running.pop(slot)
        if outcome is None:
            self._losses[tuple(unit)] += 1
            if self._losses[tuple(unit)] >= MAX_LOSSES_OF_A_UNIT:
                raise SymmError(
                    f"workers died {MAX_LOSSES_OF_A_UNIT} times on the same part of the search; is memory short?"
                )
            self.collector.report.warn("a worker was lost; its work is being redone")
            self.waiting.append(unit)
            return
        self.collector.take(outcome.batch)
        if outcome.remaining is not None:
            self._continuing[slot] = outcome.remaining

    def _dispatch(self) -> None:
        slots = self.pool.slots()
        idle = [slot for slot in range(slots) if slot not in self.running and slot not in self._continuing]
        # A reserve lets a slot that finishes go on at once, without waiting for another's slice to end.
        self._split_until(len(idle) + slots // 2)
        if idle:
            self.waiting.sort(key=position, reverse=True)
        while idle and self.waiting:
            self._continuing[idle.pop()] = self.waiting.pop()
        seconds = self.pool.long_slice if self.waiting else self.pool.short_slice
        for slot, unit in self._continuing.items():
            self.running[slot] = unit
            self.pool.submit(slot, Task(unit, self.collector.request(seconds), self._revision))
        self._continuing.clear()

    def _split_until(self, wanted: int) -> None:
        splittable = list(self._continuing)
        while splittable and len(self.waiting) < wanted:
            slot = splittable.pop(0)
            parts = split(self._continuing[slot])
            if parts:
                self._continuing[slot] = parts[0]
                self.waiting.append(parts[1])
                splittable.append(slot)
