"""What runs inside a Dask worker."""

from __future__ import annotations

import pickle
import sys
from threading import Lock, Timer
from time import monotonic

from fzn_symm._errors import SymmError
from fzn_symm._loader.worker import Worker
from fzn_symm._parallel.tasks import Runner
from fzn_symm._search.plan import Plan
from fzn_symm._version import VERSION

# A solver that was killed cannot ask for its engines to be freed, so they expire.
IDLE_SECONDS = 20
# Search offers the interpreter lock too often for a waiting thread ever to demand it at the usual interval.
SWITCH_SECONDS = 1e-4


class _Job:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.runners: dict[int, tuple[Runner, float]] = {}  # by slot, with the time of last use


_jobs: dict[str, _Job] = {}
# Search holds the interpreter lock, so a second thread would gain nothing.
_one_at_a_time = Lock()


def run_task(version: str, name: str, plan: bytes | None, slot: int, task: bytes, batch_bytes: int) -> bytes | None:
    """The pickled outcome, or None to ask for the plan."""
    if version != VERSION:
        raise SymmError(f"a Dask worker has version {VERSION} of fzn-symm; it needs version {version}")
    with _one_at_a_time:
        if name not in _jobs:
            if plan is None:
                return None
            _jobs[name] = _Job(pickle.loads(plan))
            _expire_later(name)
        job = _jobs[name]
        runner, _ = job.runners.pop(slot, None) or (Runner(Worker(job.plan)), 0)
        runner.worker.batch_bytes = batch_bytes
        usual_interval = sys.getswitchinterval()
        sys.setswitchinterval(SWITCH_SECONDS)
        try:
            outcome = runner.run(pickle.loads(task))
        finally:
            sys.setswitchinterval(usual_interval)
        job.runners[slot] = runner, monotonic()
    return pickle.dumps(outcome)


def _expire_later(name: str) -> None:
    timer = Timer(IDLE_SECONDS, _expire, [name])
    timer.daemon = True
    timer.start()


def _expire(name: str) -> None:
    with _one_at_a_time:
        job = _jobs[name]
        job.runners = {slot: kept for slot, kept in job.runners.items() if monotonic() < kept[1] + IDLE_SECONDS}
        if job.runners:
            _expire_later(name)
        else:
            del _jobs[name]
