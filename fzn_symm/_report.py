"""Writes what MiniZinc reads: solutions, comments, statistics and the status line."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import FrameType

from fzn_symm import _watchdog
from fzn_symm._errors import Interrupted

COMPLETE = "=========="
UNSATISFIABLE = "=====UNSATISFIABLE====="
UNBOUNDED = "=====UNBOUNDED====="
UNKNOWN = "=====UNKNOWN====="
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGALRM)


class Report:
    """Standard output, and the signals that must not cut a solution in two."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose = verbose
        self._shielded = False
        self._stopping = self._has_interrupted = False
        self._held: bytearray | None = None

    def stop_on_signals(self, seconds: float | None) -> None:
        """From now on a signal, or the end of these seconds, raises Interrupted once."""
        for number in STOP_SIGNALS:
            signal.signal(number, self._on_signal)
        self.print_if_stalled(f"{UNKNOWN}\n".encode())
        _watchdog.enforce_stops(STOP_SIGNALS)
        sys.unraisablehook = self._on_unraisable
        if seconds is not None:
            signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 1e-6), 1e9))

    def print_if_stalled(self, text: bytes) -> None:
        """What the run still owes, should some step fail to answer a signal."""
        _watchdog.set_last_output(text)

    def ignore_signals(self) -> None:
        self._shielded = True

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        was_shielded, self._shielded = self._shielded, True
        try:
            yield
        finally:
            self._shielded = was_shielded
        if self._stopping and not was_shielded:
            self._shielded = True
            raise Interrupted

    @contextmanager
    def restoring_interruptions(self) -> Iterator[None]:
        """A compiled library may replace Interrupted by an error of its own, as HiGHS does while it reads arguments."""
        try:
            yield
        except Exception:
            if self._has_interrupted:
                raise Interrupted from None
            raise

    def _on_signal(self, number: int, _: FrameType | None) -> None:
        _watchdog.acknowledge_stop()
        if number != signal.SIGALRM and not self._stopping:
            # After a signal the driver waits for a line on stderr, and reads no output until it comes.
            os.write(sys.stderr.fileno(), b"fzn-symm: interrupted\n")
        self._stopping = True
        if not self._shielded:
            self._shielded = self._has_interrupted = True
            raise Interrupted

    def _on_unraisable(self, unraisable: sys.UnraisableHookArgs) -> None:
        """Python drops an exception that is raised in a finaliser, so the interruption must come again."""
        if unraisable.exc_type is Interrupted:
            signal.setitimer(signal.ITIMER_REAL, 0.001, 0.01)
            self._shielded = self._has_interrupted = False
        else:
            sys.__unraisablehook__(unraisable)

    def hold_output(self) -> bytearray:
        """From now on it gathers in the result."""
        self._held = bytearray()
        return self._held

    def release_output(self) -> None:
        with self.uninterrupted():
            held, self._held = self._held, None
            self.write(bytes(held or b""))

    def write(self, text: bytes) -> None:
        if self._held is not None:
            self._held += text
            return
        with self.uninterrupted():
            rest = memoryview(text)
            while rest:
                rest = rest[os.write(sys.stdout.fileno(), rest) :]

    def line(self, text: str) -> None:
        self.write(text.encode() + b"\n")

    def comment(self, text: str) -> None:
        self.line("% " + " ".join(text.split()))

    def statistics(self, values: Mapping[str, int | float | str]) -> None:
        lines = [f"%%%mzn-stat: {name}={_statistic(name, value)}" for name, value in values.items()]
        self.line("\n".join([*lines, "%%%mzn-stat-end"]))

    def remark(self, text: str) -> None:
        _to_stderr(text)

    def warn(self, text: str) -> None:
        _to_stderr(f"warning: {text}")

    def log(self, text: str) -> None:
        if self.verbose:
            _to_stderr(text)


class LogOnly(Report):
    """For a step that is taken a second time, whose remarks have been made."""

    def comment(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass


def _to_stderr(text: str) -> None:
    """In one piece, since two processes write there."""
    print(f"fzn-symm: {text}\n", end="", file=sys.stderr, flush=True)


def _statistic(name: str, value: int | float | str) -> str:
    if not isinstance(value, float):
        return f'"{value}"' if isinstance(value, str) else str(value)
    if name.endswith("Time"):
        return f"{value:.6f}"
    # Every digit, and always a point, by which readers tell a float.
    digits, mark, exponent = repr(value).partition("e")
    return digits + ".0" * ("." not in digits) + mark + exponent
