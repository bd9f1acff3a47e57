"""A pool on an existing Dask scheduler.

The Dask client lives in a child process. There its slow import overlaps with loading the model, and its
threads and logging stay out of the solver.
"""

from __future__ import annotations

import gc
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from fzn_symm._errors import SymmError
from fzn_symm._parallel.child import Child
from fzn_symm._scheduling.pool import WAIT_SECONDS, Pool, SliceTimes
from fzn_symm._search.plan import Plan
from fzn_symm._workers.tasks import Outcome, Task

# Dask imports these if it can, which doubles its start-up. Only bytes travel here.
UNUSED_BY_THE_CLIENT = ("numpy", "pandas", "scipy", "pyarrow", "jinja2", "bokeh", "IPython")


class ClusterPool(Pool):
    times = SliceTimes(short=0.05, long=1.0, side_by_side=0.33, after_improving=0.03, task_cost=0.005)

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._client, self._warn = Child(partial(_serve, address)), warn
        self._slots = 0
        self.is_awaited = False

    def connect(self, seconds: float | None = None) -> bool:
        """Wait until the scheduler has workers of the right build. False if the seconds run out first."""
        self.is_awaited = True
        while not self._slots and self._client.connection.poll(seconds):
            self._receive()
        self.is_awaited = not self._slots
        return not self.is_awaited

    def load(self, plan: Plan) -> None:
        """Once, after `connect` and before the first task."""
        self._client.send(pickle.dumps(plan))

    def slots(self) -> int:
        return self._slots

    def submit(self, slot: int, task: Task) -> None:
        self._client.send((slot, task.request.seconds, pickle.dumps(task)))

    def hurry(self, slots: list[int]) -> None:
        self._client.send(slots)

    def wait(self) -> list[tuple[int, Outcome | None]]:
        finished: list[tuple[int, Outcome | None]] = []
        while self._client.connection.poll(0 if finished else WAIT_SECONDS):
            finished += self._receive()
            if not finished:
                break
        return finished

    def close(self) -> None:
        """The scheduler cancels a client's tasks when its connection ends."""
        self._client.end()

    def _receive(self) -> list[tuple[int, Outcome | None]]:
        message = self._client.receive()
        if message is None:
            raise SymmError("the process that holds the Dask connection has died")
        if isinstance(message, int):
            self._slots = message
        elif isinstance(message, str):
            self._warn(message)
        else:
            slot, outcome = message
            return [(slot, outcome and pickle.loads(outcome))]
        return []


def _serve(address: str, connection: Connection[Any, Any]) -> None:
    gc.disable()
    for name in UNUSED_BY_THE_CLIENT:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    with suppress(ImportError, AttributeError):
        import yaml

        # Dask reads its defaults with this loader, and the one in C is far faster.
        yaml.SafeLoader = yaml.CSafeLoader
    try:
        from fzn_symm._parallel.dask_client import relay
    except ImportError as error:
        raise SymmError(f"--cluster needs Dask ({error}): install fzn-symm with its `cluster` extra") from None
    gc.freeze()
    gc.enable()
    relay(address, connection)
