"""A limit on processor time that reaches into compiled code."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fzn_symm._typing import NoReturn

_SIGNALS = {signal.ITIMER_PROF: signal.SIGPROF, signal.ITIMER_VIRTUAL: signal.SIGVTALRM}


@contextmanager
def cpu_alarm(timer: int, seconds: float, error: Callable[[], BaseException]) -> Iterator[None]:
    """Raises the error inside once the seconds are used. Only the main thread gets signals, so others have no limit."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def expire(*_: object) -> NoReturn:
        raise error()

    usual_handler = signal.signal(_SIGNALS[timer], expire)
    usual_timer = signal.setitimer(timer, seconds)
    try:
        yield
    finally:
        signal.setitimer(timer, *usual_timer)
        signal.signal(_SIGNALS[timer], usual_handler or signal.SIG_DFL)
