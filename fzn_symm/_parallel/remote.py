"""What runs inside a Dask worker.

Search holds the interpreter lock, so in a thread it would fight the worker's event loop for it at every message and
timer. Instead it runs on that loop, and pauses for it.
"""

from __future__ import annotations

import asyncio
import pickle
from itertools import chain, repeat
from time import monotonic

from fzn_symm._errors import SymmError
from fzn_symm._loader.worker import Worker
from fzn_symm._parallel.tasks import Runner
from fzn_symm._search.plan import Plan
from fzn_symm._version import VERSION

# A solver that was killed cannot ask for its engines to be freed, so they expire.
IDLE_SECONDS = 20
# The last result leaves and the next task arrives early in a slice. Later pauses only serve Dask's timers.
EARLY_STINTS, LATE_STINT = [0.008] * 10, 0.1
LOOP_TURNS_PER_PAUSE = 8


class _Job:
    def __init__(self, name: str, plan: Plan) -> None:
        self.name, self.plan = name, plan
        self.resting: dict[int, tuple[Runner, float]] = {}  # by slot, with the time of last use
        self.tasks_under_way = 0
        self._expire_later()

    async def run(self, slot: int, pickled_task: bytes, batch_bytes: int) -> bytes:
        self.tasks_under_way += 1
        try:
            # A task has its runner to itself, even if Dask starts it twice.
            rested = self.resting.pop(slot, None)
            runner = rested[0] if rested else Runner(await asyncio.to_thread(Worker, self.plan))
            runner.worker.batch_bytes = batch_bytes
            task = pickle.loads(pickled_task)
            for _ in runner.searching(task, chain(EARLY_STINTS, repeat(LATE_STINT))):
                for _ in range(LOOP_TURNS_PER_PAUSE):
                    await asyncio.sleep(0)
            outcome = runner.outcome(task)
            self.resting[slot] = runner, monotonic()
            return pickle.dumps(outcome)
        finally:
            self.tasks_under_way -= 1

    def _expire_later(self) -> None:
        asyncio.get_running_loop().call_later(IDLE_SECONDS, self._expire)

    def _expire(self) -> None:
        self.resting = {slot: kept for slot, kept in self.resting.items() if monotonic() < kept[1] + IDLE_SECONDS}
        if self.resting or self.tasks_under_way:
            self._expire_later()
        else:
            del _jobs[self.name]


_jobs: dict[str, _Job] = {}


async def run_task(
    version: str, name: str, plan: bytes | None, slot: int, task: bytes, batch_bytes: int
) -> bytes | None:
    """The pickled outcome, or None to ask for the plan."""
    if version != VERSION:
        raise SymmError(f"a Dask worker has version {VERSION} of fzn-symm; it needs version {version}")
    if name not in _jobs:
        if plan is None:
            return None
        _jobs[name] = _Job(name, pickle.loads(plan))
    return await _jobs[name].run(slot, task, batch_bytes)
