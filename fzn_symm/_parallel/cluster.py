"""A pool on an existing Dask scheduler. All traffic goes through the scheduler's address."""

from __future__ import annotations

import logging
import pickle
import pkgutil
import queue
import uuid
import warnings
from contextlib import suppress
from time import monotonic
from typing import Any

from fzn_symm._errors import SymmError
from fzn_symm._parallel.remote import forget_job, run_task
from fzn_symm._parallel.tasks import Outcome, Task
from fzn_symm._search.plan import Plan
from fzn_symm._version import VERSION

CONNECT_SECONDS = 4
SECONDS_WITHOUT_WORKERS = 20
SURVEY_SECONDS = 2
# One task runs while the other's result and successor are on the wire.
SLOTS_PER_WORKER = 2


class ClusterPool:
    short_slice = 0.01
    long_slice = 0.25

    def __init__(self, plan: Plan, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SymmError("--cluster needs Dask: install this package with its `cluster` extra") from None
        # Dask's own reports would bury the one line that names the cause.
        logging.disable(logging.CRITICAL)
        warnings.simplefilter("ignore")
        self.address = address
        self._job = uuid.uuid4().hex
        self._pickled_plan = pickle.dumps(plan)
        self._plan: Any = None
        self._workers: list[str] = []
        self._next_survey = 0.0
        self._last_worker_seen = monotonic()
        self._futures: dict[int, Any] = {}
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
        except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
            raise SymmError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def slots(self) -> int:
        if monotonic() >= self._next_survey:
            self._survey()
        return SLOTS_PER_WORKER * len(self._workers)

    def submit(self, slot: int, task: Task) -> None:
        preferred = self._workers[slot % len(self._workers)] if self._workers else None
        try:
            if self._plan is None or self._plan.status != "finished":
                self._plan = self._client.scatter(self._pickled_plan, broadcast=True, direct=False, hash=False)
            self._futures[slot] = future = self._client.submit(
                run_task,
                VERSION,
                (self._job, slot),
                self._plan,
                pickle.dumps(task),
                pure=False,
                workers=preferred,
                allow_other_workers=preferred is not None,
            )
        except Exception as error:
            raise self._failure(error) from None
        future.add_done_callback(lambda _: self._finished.put(slot))

    def wait(self) -> list[tuple[int, Outcome | None]]:
        try:
            slot = self._finished.get(timeout=0.5)
        except queue.Empty:
            return []
        future = self._futures.pop(slot)
        try:
            return [(slot, pickle.loads(future.result(timeout=SECONDS_WITHOUT_WORKERS)))]
        except (SymmError, MemoryError):
            raise
        except Exception as error:
            if future.status == "error" and type(error).__name__ != "KilledWorker":
                raise self._failure(error) from None
            self._next_survey = 0
            return [(slot, None)]

    def close(self) -> None:
        # The scheduler cancels a client's tasks when its connection ends, however that happens.
        with suppress(Exception):
            self._client.run(forget_job, self._job, on_error="ignore", callback_timeout=0.1)

    def _survey(self) -> None:
        """Learn which workers there are, and check the new ones."""
        try:
            if self._client.status != "running":
                raise OSError("the connection is lost")
            workers = sorted(self._client.nthreads(callback_timeout=CONNECT_SECONDS))
            new = [worker for worker in workers if worker not in self._workers]
            versions = new and self._client.run(
                pkgutil.resolve_name, "fzn_symm._version:VERSION", workers=new, on_error="return"
            )
        except Exception as error:
            raise self._failure(error) from None
        for worker, version in (versions or {}).items():
            if isinstance(version, ImportError) or (isinstance(version, str) and version != VERSION):
                found = f"version {version}" if isinstance(version, str) else "no working installation"
                raise SymmError(f"the Dask worker {worker} has {found} of fzn-symm; it needs version {VERSION}")
        self._workers = workers
        self._next_survey = monotonic() + (SURVEY_SECONDS if workers else 0)
        if workers:
            self._last_worker_seen = monotonic()
        elif monotonic() > self._last_worker_seen + SECONDS_WITHOUT_WORKERS:
            raise SymmError(f"the Dask scheduler at {self.address} has had no workers for {SECONDS_WITHOUT_WORKERS} s")

    def _failure(self, error: Exception) -> SymmError:
        return SymmError(f"the Dask cluster at {self.address} failed: {str(error) or type(error).__name__}")
