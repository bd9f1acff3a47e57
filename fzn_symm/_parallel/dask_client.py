"""The process that talks to the Dask scheduler. All its traffic goes to the scheduler's address.

It receives the pickled plan, and then slots with their seconds and pickled tasks, and lists of slots to hurry. It
answers with slots and their pickled outcomes, with the number of slots whenever that changes, and with the text of a
warning. Each usable worker is one slot.
"""

from __future__ import annotations

import asyncio
import logging
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from threading import Thread
from typing import Any

from distributed import Client, KilledWorker, wait

from fzn_symm._errors import SymmError
from fzn_symm._parallel.build import BUILD
from fzn_symm._parallel.dask_workers import DaskWorker, DaskWorkers
from fzn_symm._parallel.remote import TaskId, hurry, run_task
from fzn_symm._scheduling.pool import batch_bytes

CONNECT_SECONDS = 4
# Longer than a worker lets one step of search take.
OVERDUE_SECONDS = 75
# Dask holds a message back for 10 ms if another has just left, so a release must not go just before the next task.
RELEASE_DELAY = 0.05


def relay(address: str, connection: Connection[Any, Any]) -> None:
    # Dask's own reports would bury the one line that names the cause.
    logging.disable(logging.CRITICAL)
    warnings.simplefilter("ignore")
    asyncio.run(Relay(address, connection).run())


class Relay:
    def __init__(self, address: str, connection: Connection[Any, Any]) -> None:
        self._address, self._connection = address, connection
        self._last_task_id = TaskId(uuid.uuid4().hex, 0)
        self._client: Any = None
        self._plan: Any = None
        self._plan_holder: DaskWorker | None = None
        self._pickled_plan = b""
        self._has_warned = False
        # The solver reads nothing while its own output is blocked, and that must not stall the event loop.
        self._writer = ThreadPoolExecutor(1)

    async def run(self) -> None:
        """Runs until the solver ends this process, which it does on the first error."""
        try:
            await self._connect()
            async with asyncio.TaskGroup() as group:
                self._group, self._workers = (
                    group,
                    DaskWorkers(self._client, self._address, group, self._announce_workers),
                )
                group.create_task(self._workers.watch())
                inbox = self._inbox()
                self._pickled_plan = await inbox.get()
                while True:
                    message = await inbox.get()
                    group.create_task(self._hurry(message) if isinstance(message, list) else self._carry_out(*message))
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

    def _announce_workers(self) -> None:
        usable = self._workers.usable
        if not self._has_warned and any(worker.threads > 1 for worker in usable):
            self._has_warned = True
            self._send("a Dask worker searches on one core, however many threads it has; use --nworkers N --nthreads 1")
        self._send(len(usable))

    def _worker_in(self, slot: int) -> DaskWorker:
        return self._workers.usable[slot % len(self._workers.usable)]

    async def _hurry(self, slots: list[int]) -> None:
        if self._workers.usable:
            addresses = list({self._worker_in(slot).address for slot in slots})
            await self._client.run(hurry, self._last_task_id, workers=addresses, on_error="ignore")

    async def _carry_out(self, slot: int, seconds: float, task: bytes) -> None:
        """A task is tied to one worker, since Dask might move it to a frozen one, or wait for ever for a dead one."""
        await self._workers.wait_for_usable()
        worker, patience = self._worker_in(slot), OVERDUE_SECONDS + 3 * seconds
        self._last_task_id = task_id = self._last_task_id._replace(number=self._last_task_id.number + 1)
        try:
            async with asyncio.timeout(patience):
                outcome = await worker.unless_it_leaves(self._attempt(worker, task_id, task))
        except TimeoutError:
            # The worker may be sound, and waiting for the plan from one that is not.
            self._plan = None
            if worker in self._workers.usable:
                self._send(f"the Dask worker {worker.address} is {patience:.0f} s overdue; its work is being redone")
                self._workers.suspend(worker)
            self._group.create_task(self._carry_out(slot, seconds, task))
        else:
            self._send((slot, outcome))

    async def _attempt(self, worker: DaskWorker, task_id: TaskId, task: bytes) -> bytes | None:
        room = batch_bytes(len(self._workers.usable))

        async def run(plan: Any) -> bytes | None:
            arguments = BUILD, task_id, plan, task, room
            future = self._client.submit(run_task, *arguments, pure=False, workers=worker.address)
            await wait(future)
            # Dask fetches results in shared batches, which giving up on one attempt must not cancel.
            result: bytes | None = await asyncio.shield(future)
            asyncio.get_running_loop().call_later(RELEASE_DELAY, future.release)
            return result

        try:
            outcome = await run(None) if worker.has_plan else None
            outcome = outcome or await run(self._plan_for(worker))
        except (KilledWorker, asyncio.CancelledError):
            self._workers.require_scheduler()
            return None
        worker.has_plan = True
        return outcome

    def _plan_for(self, worker: DaskWorker) -> Any:
        """As the result of a task, the plan is uploaded once, and workers fetch it from each other."""
        if self._plan is None or self._plan_holder not in self._workers.usable:
            self._plan_holder = worker
            self._plan = self._client.submit(
                bytes, self._pickled_plan, pure=False, workers=worker.address, allow_other_workers=True
            )
        return self._plan


def _cause(error: Exception) -> str:
    return "no answer" if isinstance(error, TimeoutError) else str(error) or type(error).__name__
