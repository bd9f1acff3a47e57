"""Which of a Dask scheduler's workers can be given work."""

from __future__ import annotations

import asyncio
import pkgutil
from collections.abc import Callable, Coroutine
from time import monotonic
from typing import Any, TypeVar

from distributed import wait

from fzn_symm._errors import SymmError
from fzn_symm._parallel.build import BUILD

SURVEY_SECONDS = 1
ANSWER_SECONDS = 30  # for the scheduler
GROUP_CHECK_SECONDS = 2
SECONDS_WITHOUT_WORKERS = 15

T = TypeVar("T")


class DaskWorker:
    def __init__(self, address: str, threads: int) -> None:
        self.address, self.threads = address, threads
        self.has_plan = False
        self.has_left = asyncio.Event()

    async def unless_it_leaves(self, work: Coroutine[Any, Any, T]) -> T | None:
        working, leaving = asyncio.create_task(work), asyncio.create_task(self.has_left.wait())
        try:
            await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
            return working.result() if working.done() and not working.cancelled() else None
        finally:
            working.cancel()
            leaving.cancel()


class DaskWorkers:
    def __init__(self, client: Any, address: str, group: asyncio.TaskGroup, changed: Callable[[], None]) -> None:
        self.usable: list[DaskWorker] = []  # they have shown the right build, and are not suspended
        self._client, self._address, self._group, self._changed = client, address, group, changed
        self._present: dict[str, DaskWorker] = {}
        self._suspended: set[DaskWorker] = set()
        self._has_usable = asyncio.Event()

    async def watch(self) -> None:
        """Runs until there is an error."""
        last_had_workers = monotonic()
        while True:
            await self._survey()
            if self.usable or self._suspended:
                last_had_workers = monotonic()
            elif monotonic() > last_had_workers + SECONDS_WITHOUT_WORKERS:
                which = "workers that answer" if self._present else "workers"
                raise SymmError(
                    f"the Dask scheduler at {self._address} has had no {which} for {SECONDS_WITHOUT_WORKERS} s"
                )
            await asyncio.sleep(SURVEY_SECONDS if self.usable else SURVEY_SECONDS / 5)

    async def wait_for_usable(self) -> None:
        while not self.usable:
            await self._has_usable.wait()

    def suspend(self, worker: DaskWorker) -> None:
        """Give a stalled worker nothing until it has done an empty task."""

        async def empty_task() -> None:
            await wait(self._client.submit(bool, pure=False, workers=worker.address))

        async def await_return() -> None:
            await worker.unless_it_leaves(empty_task())
            self._suspended.remove(worker)
            self._admit([worker])

        self._suspended.add(worker)
        self._update([other for other in self.usable if other is not worker])
        self._group.create_task(await_return())

    def require_scheduler(self) -> None:
        if self._client.status != "running":
            raise OSError("the connection to the scheduler is lost")

    async def _survey(self) -> None:
        self.require_scheduler()
        async with asyncio.timeout(ANSWER_SECONDS):
            threads = await self._client.nthreads()
        if departed := [self._present.pop(address) for address in self._present.keys() - threads.keys()]:
            for worker in departed:
                worker.has_left.set()
            self._update([worker for worker in self.usable if not worker.has_left.is_set()])
        if new := [DaskWorker(address, threads[address]) for address in sorted(threads.keys() - self._present.keys())]:
            self._present.update({worker.address: worker for worker in new})
            self._group.create_task(self._check(new))

    async def _check(self, workers: list[DaskWorker]) -> None:
        """Workers are asked their build together. A group that is slow is halved, so that one cannot hold up all."""
        addresses = [worker.address for worker in workers]
        try:
            async with asyncio.timeout(GROUP_CHECK_SECONDS if len(workers) > 1 else None):
                builds = await self._ask(addresses, "fzn_symm._parallel.remote:BUILD")
        except TimeoutError:
            if len(workers) == 1:
                raise
            for half in (workers[::2], workers[1::2]):
                self._group.create_task(self._check(half))
            return
        for worker in workers:
            build = builds[worker.address]
            if worker.has_left.is_set():
                continue
            if isinstance(build, OSError):  # It cannot be reached. If it is still listed, it will count as new.
                del self._present[worker.address]
                worker.has_left.set()
            elif build != BUILD:
                found = build if isinstance(build, str) else await self._unnamed_build(worker.address, build)
                advice = "Install the same code there, and restart the worker"
                raise SymmError(f"the Dask worker {worker.address} has {found} of fzn-symm; it needs {BUILD}. {advice}")
        self._admit(workers)

    async def _ask(self, addresses: list[str], name: str) -> Any:
        """Each worker's value of the name, or its error. Asking needs no code of ours there."""
        return await self._client.run(pkgutil.resolve_name, name, workers=addresses, on_error="return")

    async def _unnamed_build(self, address: str, error: object) -> str:
        """An early release has the module that was asked for, but only a version number."""
        version = None
        if isinstance(error, AttributeError):
            async with asyncio.timeout(ANSWER_SECONDS):
                version = (await self._ask([address], "fzn_symm._version:VERSION"))[address]
        return f"an older build of version {version}" if isinstance(version, str) else "no working installation"

    def _admit(self, workers: list[DaskWorker]) -> None:
        self._update(self.usable + [worker for worker in workers if not worker.has_left.is_set()])

    def _update(self, usable: list[DaskWorker]) -> None:
        self.usable = usable
        if usable:
            self._has_usable.set()
        else:
            self._has_usable.clear()
        self._changed()
