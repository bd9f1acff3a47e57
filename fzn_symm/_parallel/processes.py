"""A pool of processes on this machine."""

from __future__ import annotations

from multiprocessing.connection import Connection, wait
from typing import Any

from fzn_symm._parallel.child import Child
from fzn_symm._scheduling.pool import WAIT_SECONDS, Pool, SliceTimes, pause_intervals
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Outcome, Task


class ProcessPool(Pool):
    """Each process is a fork that starts from the runner, with the workers that it has."""

    times = SliceTimes(short=0.002, long=0.06, side_by_side=0.02, after_improving=0.002, task_cost=0.0003)

    def __init__(self, runner: Runner, size: int) -> None:
        self._runner, self._size = runner, size
        self._children: dict[int, Child] = {}
        self._busy: set[int] = set()

    def slots(self) -> int:
        return self._size

    def submit(self, slot: int, task: Task) -> None:
        if slot not in self._children:
            self._children[slot] = Child(self._serve)
        self._busy.add(slot)
        self._children[slot].send(task)

    def hurry(self, slots: list[int]) -> None:
        for slot in slots:
            self._children[slot].send(None)

    def wait(self) -> list[tuple[int, Outcome | None]]:
        slots = {self._children[slot].connection: slot for slot in self._busy}
        ready = set(wait(list(slots), WAIT_SECONDS))
        return [(slot, self._receive(slot)) for connection, slot in slots.items() if connection in ready]

    def close(self) -> None:
        while self._children:
            self._children.popitem()[1].end()

    def _receive(self, slot: int) -> Outcome | None:
        self._busy.remove(slot)
        outcome = self._children[slot].receive()
        if outcome is None:
            self._children.pop(slot).end()
        return outcome

    def _serve(self, connection: Connection[Any, Any]) -> None:
        while True:
            # A message that comes during a slice can only be a call to hurry, and is dropped here.
            if task := connection.recv():
                connection.send(self._runner.run(task, pause_intervals(self.times.short), connection.poll))
