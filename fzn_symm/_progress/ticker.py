"""Writes a line about once a second. It has a process of its own, so that nothing the solver does can hold it up."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

from fzn_symm._errors import SymmError
from fzn_symm._parallel.child import Child
from fzn_symm._report import Report


class Ticker:
    def __init__(self, report: Report, started: float, seconds: float) -> None:
        self._report = report
        self._child: Child | None = None
        try:
            self._child = Child(partial(_repeat, report, started, seconds))
        except SymmError as error:
            report.warn(f"-v shows no progress: {error}")

    def set_text(self, text: str) -> None:
        """What the lines say from now on."""
        if self._child:
            self._child.send(text)

    def close(self) -> None:
        if self._child:
            self._child.end()
            self._child = None


def _repeat(report: Report, started: float, seconds: float, connection: Connection[Any, Any]) -> None:
    with suppress(EOFError, OSError):
        text, due = connection.recv(), started + seconds
        while True:
            if connection.poll(max(due - monotonic(), 0)):
                text = connection.recv()
            if (now := monotonic()) >= due:
                report.log(f"{now - started:.0f} s: {text}")
                due = now + seconds
