"""Runs the solver so that a search that never ends fails a test instead of hanging it."""

import os
import signal
import subprocess
from contextlib import contextmanager

import pytest
from solving import solve

from fzn_symm._errors import Interrupted

SANITIZED = os.environ.get("SYMM_SANITIZE") == "1"


def run_file(path, *flags, **arguments):
    """Through the installed executable."""
    return subprocess.run(["fzn-symm", *flags, str(path)], capture_output=True, text=True, timeout=120, **arguments)


def written(folder, text):
    path = folder / "m.fzn"
    path.write_text(text, "utf-8")
    return path


@contextmanager
def processor_seconds(seconds):
    """Raises Interrupted after this much processor time, which a busy machine does not use up."""

    def interrupt(*_):
        raise Interrupted

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds * (5 if SANITIZED else 1))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def solve_promptly(text, seconds=3, **options):
    try:
        with processor_seconds(seconds):
            return solve(text, **options)
    except Interrupted:
        pytest.fail(f"no answer within {seconds} s of processor time:\n{text[:2000]}")
