"""A Dask scheduler and workers that listen on loopback only, and end with the process that started them."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from typing import Self

# The program prints its address once it is ready, and leaves when its standard input closes.
_PROGRAM = """
import asyncio, logging, os, sys
import distributed
{prelude}
async def main():
    logging.disable(logging.CRITICAL)
    async with distributed.{server}, host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0") as server:
        print(server.address, flush=True)
        await asyncio.to_thread(sys.stdin.read)
        os._exit(0)
asyncio.run(main())
"""


class LoopbackCluster:
    def __init__(self, workers: int) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.scheduler = self._start("Scheduler(port=0")
        self.address = _await_address(self.scheduler)
        self.workers = [self._start_worker() for _ in range(workers)]
        for worker in self.workers:
            _await_address(worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in [*self.workers, self.scheduler]:
            _end(process)
        self._folder.cleanup()

    def add_worker(self, prelude: str = "", threads: int = 1) -> subprocess.Popen[str]:
        """`prelude` is Python that runs first in the worker's process."""
        self.workers.append(worker := self._start_worker(prelude, threads))
        _await_address(worker)
        return worker

    def kill(self, worker: subprocess.Popen[str]) -> None:
        self.workers.remove(worker)
        _end(worker)

    def _start_worker(self, prelude: str = "", threads: int = 1) -> subprocess.Popen[str]:
        return self._start(f"Worker({self.address!r}, nthreads={threads}", prelude)

    def _start(self, server: str, prelude: str = "") -> subprocess.Popen[str]:
        command = [sys.executable, "-c", _PROGRAM.format(server=server, prelude=prelude)]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": self._folder.name}
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


def _await_address(process: subprocess.Popen[str]) -> str:
    assert process.stdout
    address = process.stdout.readline().strip()
    if not address:
        raise OSError("a Dask process did not start; is the `cluster` extra installed?")
    return address


def _end(process: subprocess.Popen[str]) -> None:
    with process:
        process.kill()
