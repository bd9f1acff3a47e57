"""Keeps unbounded variables near zero. A search that has gone far out may never return."""

from __future__ import annotations

from math import inf

from fzn_symm import _tuning as tuning
from fzn_symm._engine.constants import GE, LE, MAX_INT
from fzn_symm._problem.problem import Restarts
from fzn_symm._strategies.restarts import fail_limits
from fzn_symm._strategies.strategy import Context, Strategy

FIRST_SIZE, GROWTH = 16, 16
# Up to this size, the box after one that was exhausted is tried before any run without a box.
SMALL = 1 << 16


class Boxes(Strategy):
    def __init__(self, context: Context, unbounded: list[int]) -> None:
        super().__init__(context, tuning.BOX_SHARE)
        self._unbounded, self._size = unbounded, FIRST_SIZE
        self._limits = fail_limits(Restarts("geometric", 100, 1.3))

    @property
    def is_ready(self) -> bool:
        return self._size < MAX_INT

    def begin(self) -> int:
        self.search.steer(by_conflicts=True)
        literals = []
        for x in self._unbounded:
            lo, hi = self.context.store.bounds(x)
            start = max(lo, min(0, hi))
            literals += [(x, GE, max(start - self._size, -MAX_INT)), (x, LE, min(start + self._size, MAX_INT))]
        self.search.assume(literals)
        return next(self._limits)

    def end(self, is_exhausted: bool, has_improved: bool) -> bool:
        self._size *= GROWTH if is_exhausted else 1
        self.share = inf if is_exhausted and self._size <= SMALL else tuning.BOX_SHARE
        return has_improved
