"""What runs inside a Dask worker.

Search holds the interpreter lock, so in a thread it would fight the worker's event loop for it at every message and
timer. Instead it runs on that loop, and pauses for it.
"""

from __future__ import annotations

import asyncio
import pickle
import signal
from contextlib import AbstractContextManager
from itertools import chain, repeat
from time import monotonic

from fzn_symm._cpu_alarm import cpu_alarm
from fzn_symm._errors import SymmError
from fzn_symm._loader.worker import Worker
from fzn_symm._parallel.tasks import Outcome, Runner, Task
from fzn_symm._search.plan import Plan
from fzn_symm._version import VERSION

# A solver that was killed cannot ask for its engines to be freed, so they expire.
IDLE_SECONDS = 20
# The last result leaves and the next task arrives early in a slice. Later pauses only serve Dask's timers.
EARLY_STINTS, LATE_STINT = [0.008] * 10, 0.1
LOOP_TURNS_PER_PAUSE = 8
STEP_SECONDS, LOAD_SECONDS_PER_SIZE = 60, 1e-5


def _limited(cpu_seconds: float) -> AbstractContextManager[None]:
    """Propagation can go on for hours, and nothing but a signal stops it. The worker would serve nobody meanwhile."""
    cause = f"one step of search took over {cpu_seconds:.0f} s on a Dask worker; run without --cluster"
    # Not the timer of `cpu_budget`: under that one, each large canonical form would cost a fork.
    return cpu_alarm(signal.ITIMER_VIRTUAL, cpu_seconds, lambda: SymmError(cause))


async def _search(runner: Runner, task: Task) -> Outcome:
    with _limited(STEP_SECONDS):
        stints = runner.searching(task, chain(EARLY_STINTS, repeat(LATE_STINT)))
    while True:
        with _limited(STEP_SECONDS):
            try:
                next(stints)
            except StopIteration:
                return runner.outcome(task)
        for _ in range(LOOP_TURNS_PER_PAUSE):
            await asyncio.sleep(0)


class _Job:
    def __init__(self, name: str, plan: Plan) -> None:
        self.name, self.plan, self.size = name, plan, plan.problem.size()
        self.resting: dict[int, tuple[Runner, float]] = {}  # by lane, with the time of last use
        self.tasks_under_way = 0
        self._expire_later()

    async def run(self, lane: int, task: Task, batch_bytes: int) -> Outcome:
        """A lane is one of the solver's slots on this worker."""
        self.tasks_under_way += 1
        try:
            # A task has its runner to itself, even if its lane is in use twice.
            rested = self.resting.pop(lane, None)
            with _limited(STEP_SECONDS + LOAD_SECONDS_PER_SIZE * self.size):
                runner = rested[0] if rested else Runner(Worker(self.plan))
            runner.worker.batch_bytes = batch_bytes
            outcome = await _search(runner, task)
            self.resting[lane] = runner, monotonic()
            return outcome
        finally:
            self.tasks_under_way -= 1

    def _expire_later(self) -> None:
        asyncio.get_running_loop().call_later(IDLE_SECONDS, self._expire)

    def _expire(self) -> None:
        self.resting = {lane: kept for lane, kept in self.resting.items() if monotonic() < kept[1] + IDLE_SECONDS}
        if self.resting or self.tasks_under_way:
            self._expire_later()
        else:
            del _jobs[self.name]


_jobs: dict[str, _Job] = {}


async def run_task(
    version: str, name: str, plan: bytes | None, lane: int, task: bytes, batch_bytes: int
) -> bytes | None:
    """The pickled outcome, or None to ask for the plan."""
    if version != VERSION:
        raise SymmError(f"a Dask worker has version {VERSION} of fzn-symm; it needs version {version}")
    if name not in _jobs:
        if plan is None:
            return None
        _jobs[name] = _Job(name, pickle.loads(plan))
    return pickle.dumps(await _jobs[name].run(lane, pickle.loads(task), batch_bytes))
