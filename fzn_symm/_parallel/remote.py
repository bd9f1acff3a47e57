"""What runs inside a Dask worker."""

from __future__ import annotations

import pickle
from time import monotonic

from fzn_symm._errors import SymmError
from fzn_symm._loader.worker import Worker
from fzn_symm._parallel.tasks import Runner
from fzn_symm._version import VERSION

# A solver that was killed cannot ask for its engines to be freed.
ABANDONED_SECONDS = 60

# By job and slot, with the time of last use. A runner is out of this table while a thread uses it.
_runners: dict[tuple[str, int], tuple[Runner, float]] = {}


def run_task(version: str, key: tuple[str, int], plan: bytes, task: bytes) -> bytes:
    if version != VERSION:
        raise SymmError(f"a Dask worker has version {VERSION} of fzn-symm; it needs version {version}")
    runner, _ = _runners.pop(key, None) or (Runner(Worker(pickle.loads(plan))), 0)
    outcome = runner.run(pickle.loads(task))
    _runners[key] = runner, monotonic()
    for other, (_, used) in list(_runners.items()):
        if monotonic() > used + ABANDONED_SECONDS:
            _runners.pop(other, None)
    return pickle.dumps(outcome)


def forget_job(job: str) -> None:
    for key in list(_runners):
        if key[0] == job:
            _runners.pop(key, None)
