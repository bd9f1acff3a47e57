"""A forked process that cannot outlive the solver."""

from __future__ import annotations

import os
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

from fzn_symm._errors import SymmError
from fzn_symm._report import STOP_SIGNALS
from fzn_symm._watchdog import exit_with_parent


class Child:
    def __init__(self, serve: Callable[[Connection[Any, Any]], object]) -> None:
        parent = os.getpid()
        # A signal must not reach the child while it still has the parent's handlers.
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self.connection, theirs = Pipe()
            self._pid = os.fork()
            if self._pid == 0:
                _live(serve, theirs, parent)
            theirs.close()
        except OSError as error:
            raise SymmError(f"cannot start another process: {error.strerror}") from None
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def send(self, message: object) -> None:
        with suppress(OSError):  # `receive` finds that the process is gone
            self.connection.send(message)

    def receive(self) -> Any:
        """The next message, or None if the process has died. A message that is an error is raised."""
        try:
            message = self.connection.recv()
        except (EOFError, OSError):
            return None
        if isinstance(message, BaseException):
            raise message
        return message

    def end(self) -> None:
        # Where SIGCHLD is ignored, the system reaps children by itself.
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)
        self.connection.close()


def _live(serve: Callable[[Connection[Any, Any]], object], connection: Connection[Any, Any], parent: int) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        exit_with_parent(parent)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
        serve(connection)
    except (MemoryError, SymmError) as error:
        connection.send(error)
    except Exception:
        if os.getppid() == parent:
            traceback.print_exc()
    finally:
        os._exit(1)
