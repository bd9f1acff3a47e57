"""What runs inside a Dask worker.

Search holds the interpreter lock, so in a thread it would fight the worker's event loop for it at every message and
timer. Instead it runs on that loop, and pauses for it.
"""

from __future__ import annotations

import asyncio
import pickle
import signal
from collections import deque
from contextlib import AbstractContextManager
from time import monotonic
from typing import NamedTuple

from fzn_symm._cpu_alarm import cpu_alarm
from fzn_symm._errors import SymmError
from fzn_symm._parallel.build import BUILD
from fzn_symm._scheduling.pool import pause_intervals
from fzn_symm._search.plan import Plan
from fzn_symm._workers.runner import Runner
from fzn_symm._workers.tasks import Outcome, Task

# A solver that was killed cannot ask for its workers to be freed, so they expire.
IDLE_SECONDS = 20
FIRST_PAUSE = 0.01
LOOP_TURNS_PER_PAUSE = 8
STEP_SECONDS, LOAD_SECONDS_PER_SIZE = 60, 1e-5


def _limited(cpu_seconds: float) -> AbstractContextManager[None]:
    """Propagation can go on for hours, and nothing but a signal stops it. The worker would serve nobody meanwhile."""
    cause = f"one step of search took over {cpu_seconds:.0f} s on a Dask worker; run without --cluster"
    return cpu_alarm(signal.ITIMER_VIRTUAL, cpu_seconds, lambda: SymmError(cause))


class TaskId(NamedTuple):
    job: str
    number: int  # of the task; they count up


# A call to hurry can overtake its task, and even the job's first.
_calls_to_hurry: deque[TaskId] = deque(maxlen=16)


async def hurry(last: TaskId) -> None:
    """End the slices of the job's tasks up to this one."""
    _calls_to_hurry.append(last)


def _is_hurried(task_id: TaskId) -> bool:
    return any(last.job == task_id.job and last.number >= task_id.number for last in _calls_to_hurry)


async def _search(runner: Runner, task: Task, task_id: TaskId) -> Outcome:
    with _limited(STEP_SECONDS):
        pauses = runner.searching(task, pause_intervals(FIRST_PAUSE))
    while True:
        with _limited(STEP_SECONDS):
            try:
                next(pauses)
            except StopIteration:
                break
        for _ in range(LOOP_TURNS_PER_PAUSE):
            await asyncio.sleep(0)
        if _is_hurried(task_id):
            break
    with _limited(STEP_SECONDS):
        return runner.outcome(task)


class _Job:
    def __init__(self, name: str, plan: Plan) -> None:
        self.name, self.plan, self.size = name, plan, plan.problem.size()
        self.idle_runner: Runner | None = None
        self.tasks_under_way, self.last_used = 0, monotonic()
        self._expire_later()

    async def run(self, task_id: TaskId, task: Task, batch_bytes: int) -> Outcome:
        self.tasks_under_way += 1
        try:
            # A task has its runner to itself, even if two overlap on a worker with several threads.
            runner, self.idle_runner = self.idle_runner or Runner(self.plan, has_peers=True), None
            with _limited(STEP_SECONDS + LOAD_SECONDS_PER_SIZE * self.size):
                runner.worker_for(task)
            runner.batch_bytes = batch_bytes
            outcome = await _search(runner, task, task_id)
            self.idle_runner = runner
            return outcome
        finally:
            self.tasks_under_way, self.last_used = self.tasks_under_way - 1, monotonic()

    def _expire_later(self) -> None:
        asyncio.get_running_loop().call_later(IDLE_SECONDS, self._expire)

    def _expire(self) -> None:
        if self.tasks_under_way or monotonic() < self.last_used + IDLE_SECONDS:
            self._expire_later()
        else:
            del _jobs[self.name]


_jobs: dict[str, _Job] = {}


async def run_task(build: str, task_id: TaskId, plan: bytes | None, task: bytes, batch_bytes: int) -> bytes | None:
    """The pickled outcome, or None to ask for the plan."""
    if build != BUILD:
        raise SymmError(f"a Dask worker has {BUILD} of fzn-symm; it needs {build}")
    if task_id.job not in _jobs:
        if plan is None:
            return None
        _jobs[task_id.job] = _Job(task_id.job, pickle.loads(plan))
    return pickle.dumps(await _jobs[task_id.job].run(task_id, pickle.loads(task), batch_bytes))
