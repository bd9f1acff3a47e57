"""Runs `explain`, `audit` or `why` for a person who waits: it tells of long work, and prints what it has on Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Protocol

from fzn_symm._deadline import Deadline, OutOfTime
from fzn_symm._errors import SymmError
from fzn_symm._explain.explaining import Explainer
from fzn_symm._source import Source

GRACE_SECONDS = 0.2
QUIET_SECONDS = 2.0
SECONDS_BETWEEN_REMINDERS = 10.0


class Progress:
    """Says nothing of work that is soon over."""

    def __init__(self) -> None:
        self.stage = "reading the model"
        self._started, self._finished = monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def announce(self, stage: str) -> None:
        self.stage = stage

    def finish(self) -> None:
        self._finished.set()
        self._thread.join()

    def _watch(self) -> None:
        told, told_at = "", self._started
        while not self._finished.wait(QUIET_SECONDS):
            stage, now = self.stage, monotonic()
            if stage != told or now - told_at >= SECONDS_BETWEEN_REMINDERS:
                print(f"symm: {stage} ({now - self._started:.0f} s so far)", file=sys.stderr, flush=True)
                told, told_at = stage, now


class Printable(Protocol):
    def to_json(self) -> str: ...


class Examiner(Protocol):
    def run(self) -> Printable: ...

    def so_far(self, note: str) -> Printable:
        """What is known at any moment, with a note on why that is all."""


def examine(
    make: Callable[[Callable[[str], None], Deadline], Examiner], seconds: float | None, as_json: bool
) -> Printable:
    """Prints the result, and returns it."""
    progress = Progress()
    try:
        examiner = make(progress.announce, Deadline(seconds))
        try:
            with _alarm_after(seconds):
                result = examiner.run()
        except OutOfTime:
            result = examiner.so_far(f"The time ran out while {progress.stage}, so this is incomplete.")
        except KeyboardInterrupt:
            _show(examiner.so_far(f"Interrupted while {progress.stage}, so this is incomplete."), as_json)
            raise
    finally:
        progress.finish()
    _show(result, as_json)
    return result


def print_constraints(source: Source, seconds: float | None) -> None:
    progress = Progress()
    try:
        with _alarm_after(seconds):
            text = Explainer(source, progress.announce, Deadline(seconds)).constraints()
    except OutOfTime:
        raise SymmError(f"the time ran out while {progress.stage}") from None
    finally:
        progress.finish()
    print(text)


def _show(result: Printable, as_json: bool) -> None:
    print(result.to_json() if as_json else result, flush=True)


@contextmanager
def _alarm_after(seconds: float | None) -> Iterator[None]:
    """For the steps that never look at a deadline."""

    def ring(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, min(seconds + GRACE_SECONDS, 1e9) if seconds else 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
