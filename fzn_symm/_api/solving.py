"""`solve`, and the run that it returns."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, Self, Unpack

from fzn_symm._api.child import Subprocess
from fzn_symm._api.events import Event, flatzinc_events, minizinc_events
from fzn_symm._api.flags import SolveOptions, minizinc_flags, solver_flags
from fzn_symm._errors import SymmError
from fzn_symm._installation import solver_command
from fzn_symm._source import AnyPath, Source, variable_types

_ERROR_PREFIX = "fzn-symm: error: "


def solve(
    model: AnyPath, *data_files: AnyPath, data: Mapping[str, object] | None = None, **options: Unpack[SolveOptions]
) -> Solutions:
    """Start solving a .mzn file, a .fzn file or the text of a MiniZinc model, and return at once."""
    source, folder = Source(model, data_files, data), TemporaryDirectory(prefix="symm-")
    try:
        if flatzinc := source.flatzinc_file():
            child = Subprocess([*solver_command(), *solver_flags(options), flatzinc], folder)
        else:
            command = source.minizinc_command(Path(folder.name))
            child = Subprocess([*command, *minizinc_flags(options)], folder)
    except BaseException:
        folder.cleanup()
        raise
    if flatzinc:
        return Solutions(child, flatzinc_events(child.lines()))
    return Solutions(child, minizinc_events(child.lines(), partial(variable_types, command)))


class Solutions:
    """The solutions of one run, as they are found. Each is a dict from the model's names to values.

    The attributes are final once iteration has ended or `stop` has returned.
    """

    status: Literal["running", "complete", "satisfied", "unsatisfiable", "unbounded", "unknown", "error"]
    statistics: dict[str, Any]
    messages: list[str]

    def __init__(self, child: Subprocess, events: Iterator[Event]) -> None:
        self.status, self.statistics, self.messages = "running", {}, []
        self._child, self._events = child, events
        self._reading = threading.Lock()
        self._verdict: Literal["complete", "unsatisfiable", "unbounded"] | None = None
        self._errors: list[str] = []
        self._stopped = self._has_given = self._has_dropped = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> dict[str, Any]:
        try:
            with self._reading:
                solution = self._read()
        except KeyboardInterrupt:
            # It may have struck between reading a solution and returning it.
            self._has_dropped = True
            self.stop()
            raise
        if solution is None:
            raise StopIteration
        return solution

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """End the run, and drop the solutions not yet taken. Any thread may call this, at any time."""
        if self.status == "running" and not self._stopped:
            self._stopped = True
            self._child.interrupt()
        with self._reading:
            self._read()

    def _read(self) -> dict[str, Any] | None:
        if self.status != "running":
            return None
        for kind, content in self._events:
            if kind == "solution" and self._stopped:
                self._has_dropped = True
            elif kind == "solution":
                self._has_given = True
                return content
            elif kind == "status":
                self._verdict = content
            elif kind == "statistics":
                self.statistics.update(content)
            else:
                (self._errors if kind == "error" else self.messages).append(content)
        self._finish()
        return None

    def _finish(self) -> None:
        # An interrupted generator yields no more, but the child still has to get rid of its output.
        for _ in self._child.lines():
            pass
        code, log = self._child.close()
        self._errors += [line.removeprefix(_ERROR_PREFIX) for line in log if line.startswith(_ERROR_PREFIX)]
        if self._errors or (code and not self._stopped):
            self.status = "error"
            raise SymmError("\n".join(self._errors or log) or f"the solver ended with exit code {code}")
        # A solver that is stopped while Python is still starting leaves a traceback.
        self.messages += [line for line in log if not self._stopped or line.startswith("fzn-symm: warning")]
        if self._verdict and not self._has_dropped:
            self.status = self._verdict
        else:
            self.status = "satisfied" if self._has_given or self.statistics.get("solutions") else "unknown"
