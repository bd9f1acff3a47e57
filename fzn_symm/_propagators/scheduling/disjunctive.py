# cython: language_level=3
"""No two tasks overlap. Unless it is strict, a task of duration 0 may lie inside another."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.store import CHEAP, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, ON_BOUNDS, ON_MIN, VarPtr
from cython.cimports.fzn_symm._propagators.algorithms.worklist import Worklist
from cython.cimports.fzn_symm._propagators.scheduling.intervals import can_end_by, end_by
from cython.cimports.libcpp.vector import vector

from fzn_symm._propagators.scheduling.sequencing import Sequencing


@cython.final
@cython.cclass
class TaskPairs(Worklist):
    """Orders two tasks once only one order is left. This alone decides the constraint."""

    starts: vector[VarPtr]
    durations: vector[VarPtr]
    strict: cython.bint

    def __init__(self, s: Store, starts: tuple[int, ...], durations: tuple[int, ...], strict: bool) -> None:
        Worklist.__init__(self, s, len(starts), CHEAP)
        self.starts, self.durations, self.strict = s.vars(starts), s.vars(durations), strict
        for k in range(len(starts)):
            s.advise(self.starts[k], ON_BOUNDS, self, k)
            s.advise(self.durations[k], ON_MIN, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, s: Store, part: cython.int) -> cython.bint:
        starts, durations = self.starts.data(), self.durations.data()
        start, duration = starts[part], durations[part]
        for k in range(cython.cast(cython.int, self.starts.size())):
            if k == part:
                continue
            if not self.strict and (duration.lo == 0 or durations[k].lo == 0):
                consistent = _shorten(s, start, duration, starts[k], durations[k]) and _shorten(
                    s, starts[k], durations[k], start, duration
                )
            elif not can_end_by(start, duration, starts[k]):
                consistent = end_by(s, starts[k], durations[k], start)
            else:
                consistent = can_end_by(starts[k], durations[k], start) or end_by(s, start, duration, starts[k])
            if not consistent:
                return False
        return True


@cython.cfunc
@cython.exceptval(-1)
def _shorten(s: Store, start: VarPtr, duration: VarPtr, other_start: VarPtr, other_duration: VarPtr) -> cython.bint:
    """A task that cannot come after one that takes time must end before it, or take none."""
    if other_duration.lo == 0 or can_end_by(other_start, other_duration, start):
        return True
    return start.lo == -INFINITE or other_start.hi == INFINITE or s.set_max(duration, max(0, other_start.hi - start.lo))


def post_disjunctive(s: Store, starts: tuple[int, ...], durations: tuple[int, ...], strict: bool) -> None:
    for duration in s.vars(durations):
        s.failed |= not s.set_min(duration, 0)
    TaskPairs(s, starts, durations, strict)
    if len(starts) > 2:
        Sequencing(s, starts, durations, strict)
