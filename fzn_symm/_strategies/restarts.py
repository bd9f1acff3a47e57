"""The schedules by which runs get their limits on failures."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from fzn_symm._problem.problem import Restarts


def luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... counted from 1."""
    while index & (index + 1):
        index -= (1 << (index.bit_length() - 1)) - 1
    return (index + 1) // 2


def fail_limits(restarts: Restarts) -> Iterator[int]:
    geometric = float(restarts.scale)
    for run in count(1):
        if restarts.schedule == "geometric":
            yield int(geometric)
            geometric = min(geometric * restarts.base, 1e18)
        else:
            yield min(restarts.scale * {"constant": 1, "linear": run, "luby": luby(run)}[restarts.schedule], 10**18)
