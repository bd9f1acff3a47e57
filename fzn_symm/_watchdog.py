# cython: language_level=3
"""Signal handlers that work even while compiled code never lets Python run its own."""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython import NULL, address
from cython.cimports.libc.signal import SIGALRM
from cython.cimports.posix.time import ITIMER_REAL, itimerval, setitimer, timeval
from cython.cimports.posix.unistd import _exit, getppid, write

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._watchdog import PyErr_SetInterruptEx, PyOS_setsig

GRACE_MICROSECONDS = cython.declare(cython.int, 700_000)
PARENT_CHECK_MICROSECONDS = cython.declare(cython.int, 100_000)
# MiniZinc waits for a line on stderr after it has sent a signal.
COMPLAINT = cython.declare(cython.p_const_char, b"fzn-symm: warning: stopped in the middle of a long step\n")

is_stopping = cython.declare(cython.bint, False)
is_heard = cython.declare(cython.bint, False)
kept_output = cython.declare(bytes, b"")
last_output = cython.declare(cython.p_const_char, b"")
parent = cython.declare(cython.int, 0)


def enforce_stops(signals: Iterable[int]) -> None:
    """These still reach the handlers that Python has. If none has run soon after, the process ends by itself."""
    for number in signals:
        PyOS_setsig(number, _on_stop)


def set_last_output(text: bytes) -> None:
    """What is printed if it comes to that."""
    global kept_output, last_output
    last_output = text
    kept_output = text


def acknowledge_stop() -> None:
    global is_heard
    if is_stopping and not is_heard:
        is_heard = True
        _set_timer(0, 0)


def exit_with_parent(pid: cython.int) -> None:
    global parent
    parent = pid
    PyOS_setsig(SIGALRM, _on_parent_check)
    _set_timer(PARENT_CHECK_MICROSECONDS, PARENT_CHECK_MICROSECONDS)


@cython.cfunc
@cython.exceptval(check=False)
def _on_stop(number: cython.int) -> cython.void:
    global is_stopping
    if not is_stopping:
        is_stopping = True
        _set_timer(GRACE_MICROSECONDS, 0)
    elif number == SIGALRM and not is_heard:
        _write_all(2, COMPLAINT)
        _write_all(1, last_output)
        _exit(0)
    PyErr_SetInterruptEx(number)


@cython.cfunc
@cython.exceptval(check=False)
def _on_parent_check(number: cython.int) -> cython.void:
    if getppid() != parent:
        _exit(1)


@cython.cfunc
@cython.exceptval(check=False)
def _set_timer(first: cython.int, interval: cython.int) -> cython.void:
    timer = itimerval(timeval(0, interval), timeval(0, first))
    setitimer(ITIMER_REAL, address(timer), NULL)


@cython.cfunc
@cython.exceptval(check=False)
def _write_all(descriptor: cython.int, text: cython.p_const_char) -> cython.void:
    left: cython.Py_ssize_t = len(text)
    while left > 0:
        written = write(descriptor, text, left)
        if written <= 0:
            break
        text, left = text + written, left - written
