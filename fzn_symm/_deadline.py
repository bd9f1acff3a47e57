"""The time that a command on a model has left."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from time import monotonic

DEFAULT_SECONDS = 60  # of `audit` and `why`
FIRST_TRY, GROWTH = 0.25, 4


class OutOfTime(BaseException):
    """It unwinds to whoever can report what is known."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = inf if seconds is None else monotonic() + seconds

    def at_most(self, seconds: float = inf) -> float:
        """As many of them as are left. Raises if none is."""
        if (left := self._end - monotonic()) <= 0:
            raise OutOfTime
        return min(seconds, left)

    def check(self) -> None:
        """Raises if no time is left."""
        self.at_most()

    def within(self, seconds: float) -> Deadline:
        return Deadline(self.at_most(seconds))

    def rounds(self) -> Iterator[float]:
        """The seconds that each question may take, round by round, so that easy ones are settled first."""
        seconds = FIRST_TRY
        while True:
            yield self.at_most(seconds)
            seconds *= GROWTH
