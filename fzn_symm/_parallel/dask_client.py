"""The process that talks to the Dask scheduler. All its traffic goes to the scheduler's address.

It receives the pickled plan, and then slots with their pickled tasks. It answers with slots and their pickled
outcomes, with the number of slots whenever that changes, and with the text of a warning.
"""

from __future__ import annotations

import asyncio
import logging
import pkgutil
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from threading import Thread
from time import monotonic
from typing import Any

from distributed import Client, KilledWorker

from fzn_symm._errors import SymmError
from fzn_symm._parallel.remote import run_task
from fzn_symm._parallel.tasks import batch_bytes
from fzn_symm._version import VERSION

CONNECT_SECONDS = 4
ANSWER_SECONDS = 30
SECONDS_WITHOUT_WORKERS = 15
SURVEY_SECONDS = 1
# One task runs while the other's result and successor are on the wire.
SLOTS_PER_WORKER = 2


def relay(address: str, connection: Connection[Any, Any]) -> None:
    # Dask's own reports would bury the one line that names the cause.
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    asyncio.run(Relay(address, connection).run())


class Relay:
    def __init__(self, address: str, connection: Connection[Any, Any]) -> None:
        self._address, self._connection = address, connection
        self._job = uuid.uuid4().hex
        self._client: Any = None
        self._plan: Any = None
        self._workers: list[str] = []
        self._has_warned = False
        self._workers_with_plan: set[str | None] = set()
        # The solver reads nothing while its own output is blocked, and that must not stall the event loop.
        self._writer = ThreadPoolExecutor(1)

    async def run(self) -> None:
        """Runs until the solver ends this process, which it does on the first error."""
        try:
            await self._connect()
            async with asyncio.TaskGroup() as group:
                group.create_task(self._watch_workers())
                inbox = self._inbox()
                # As a task, the plan can be made again if all the workers that hold it die.
                self._plan = self._client.submit(bytes, await inbox.get(), pure=False)
                while True:
                    group.create_task(self._carry_out(*await inbox.get()))
        except Exception as failure:
            error = failure.exceptions[0] if isinstance(failure, ExceptionGroup) else failure
            if not isinstance(error, SymmError | MemoryError):
                error = SymmError(f"the Dask cluster at {self._address} failed: {_cause(error)}")
            self._send(error)
            await asyncio.Future()

    def _send(self, message: object) -> None:
        self._writer.submit(self._connection.send, message)

    def _inbox(self) -> asyncio.Queue[Any]:
        inbox: asyncio.Queue[Any] = asyncio.Queue()
        loop = asyncio.get_running_loop()

        def read() -> None:
            while True:
                loop.call_soon_threadsafe(inbox.put_nowait, self._connection.recv())

        Thread(target=read, daemon=True).start()
        return inbox

    async def _connect(self) -> None:
        try:
            async with asyncio.timeout(2 * CONNECT_SECONDS):
                self._client = await Client(
                    self._address, timeout=CONNECT_SECONDS, asynchronous=True, direct_to_workers=False
                )
        except Exception as error:
            raise SymmError(f"cannot reach a Dask scheduler at {self._address}: {_cause(error)}") from None

    async def _watch_workers(self) -> None:
        last_seen = monotonic()
        while True:
            await self._survey()
            if self._workers:
                last_seen = monotonic()
            elif monotonic() > last_seen + SECONDS_WITHOUT_WORKERS:
                raise SymmError(
                    f"the Dask scheduler at {self._address} has had no workers for {SECONDS_WITHOUT_WORKERS} s"
                )
            await asyncio.sleep(SURVEY_SECONDS if self._workers else SURVEY_SECONDS / 5)

    async def _survey(self) -> None:
        """Learn which workers there are, and check the new ones."""
        if self._client.status != "running":
            raise OSError("the connection to the scheduler is lost")
        async with asyncio.timeout(ANSWER_SECONDS):
            threads = await self._client.nthreads()
            present = set(threads)
            new = sorted(present.difference(self._workers))
            name = "fzn_symm._version:VERSION"
            versions = await self._client.run(pkgutil.resolve_name, name, workers=new, on_error="return") if new else {}
        for worker, version in versions.items():
            if version != VERSION and not isinstance(version, OSError):  # an OSError means that it has just died
                found = f"version {version}" if isinstance(version, str) else "no working installation"
                raise SymmError(f"the Dask worker {worker} has {found} of fzn-symm; it needs version {VERSION}")
        workers = [w for w in self._workers if w in present] + [w for w in versions if versions[w] == VERSION]
        if not self._has_warned and any(threads[worker] > 1 for worker in workers):
            self._has_warned = True
            self._send("a Dask worker searches on one core, however many threads it has; use --nworkers N --nthreads 1")
        if len(workers) != len(self._workers):
            self._send(SLOTS_PER_WORKER * len(workers))
        self._workers = workers

    async def _carry_out(self, slot: int, task: bytes) -> None:
        worker = self._workers[slot % len(self._workers)] if self._workers else None
        has_plan = worker in self._workers_with_plan
        try:
            outcome = await self._submit(worker, slot, task, None) if has_plan else None
            outcome = outcome or await self._submit(worker, slot, task, self._plan)
            self._workers_with_plan.add(worker)
        except KilledWorker:
            outcome = None
        except (Exception, asyncio.CancelledError) as error:
            # A worker that has just joined without the package, or a lost scheduler, is the better explanation.
            await self._survey()
            raise error if isinstance(error, Exception) else OSError("a task was cancelled") from None
        self._send((slot, outcome))

    def _submit(self, worker: str | None, slot: int, task: bytes, plan: Any) -> Any:
        """If the worker dies, Dask runs the task on another."""
        room = batch_bytes(SLOTS_PER_WORKER * len(self._workers))
        place = {"workers": worker, "allow_other_workers": True} if worker else {}
        return self._client.submit(run_task, VERSION, self._job, plan, slot, task, room, pure=False, **place)


def _cause(error: Exception) -> str:
    return "no answer" if isinstance(error, TimeoutError) else str(error) or type(error).__name__
