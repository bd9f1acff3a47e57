"""A pool of processes on this machine."""

from __future__ import annotations

import os
import signal
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn

from fzn_symm._errors import SymmError
from fzn_symm._loader.worker import Worker
from fzn_symm._parallel.tasks import Outcome, Runner, Task
from fzn_symm._report import STOP_SIGNALS

PARENT_CHECK_SECONDS = 0.1


class ProcessPool:
    """Each process is a fork that starts from the loaded engine."""

    short_slice = 0.002
    long_slice = 0.05

    def __init__(self, worker: Worker, size: int) -> None:
        self.worker, self.size = worker, size
        self._children: dict[int, tuple[int, Connection[Any, Any]]] = {}
        self._busy: set[int] = set()

    def slots(self) -> int:
        return self.size

    def submit(self, slot: int, task: Task) -> None:
        if slot not in self._children:
            self._spawn(slot)
        self._busy.add(slot)
        try:
            self._children[slot][1].send(task)
        except OSError:
            pass  # `wait` finds that the process is gone

    def wait(self) -> list[tuple[int, Outcome | None]]:
        slots = {self._children[slot][1]: slot for slot in self._busy}
        ready = wait(list(slots), timeout=0.5)
        return [(slot, self._receive(slot)) for connection, slot in slots.items() if connection in ready]

    def close(self) -> None:
        for slot in list(self._children):
            self._end(slot)

    def _receive(self, slot: int) -> Outcome | None:
        self._busy.remove(slot)
        try:
            answer = self._children[slot][1].recv()
        except (EOFError, OSError):
            self._end(slot)
            return None
        if isinstance(answer, BaseException):
            raise answer
        return answer

    def _spawn(self, slot: int) -> None:
        parent = os.getpid()
        # A signal must not reach the child while it still has the parent's handlers.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            ours, theirs = Pipe()
            child = os.fork()
            if child == 0:
                _serve(Runner(self.worker), theirs, parent)
            theirs.close()
            self._children[slot] = child, ours
        except OSError as error:
            raise SymmError(f"cannot start worker {slot + 1} of {self.size}: {error.strerror}") from None
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def _end(self, slot: int) -> None:
        child, connection = self._children.pop(slot)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        connection.close()


def _serve(runner: Runner, connection: Connection[Any, Any], parent: int) -> NoReturn:
    def leave_if_orphaned(*_: object) -> None:
        if os.getppid() != parent:
            os._exit(1)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGALRM, leave_if_orphaned)
        signal.setitimer(signal.ITIMER_REAL, PARENT_CHECK_SECONDS, PARENT_CHECK_SECONDS)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        while True:
            task = connection.recv()
            try:
                connection.send(runner.run(task))
            except (MemoryError, SymmError) as error:
                connection.send(error)
    finally:
        os._exit(1)
