# cython: language_level=3
"""The bound on several goals in order of importance.

A solution must be lexicographically better than the best. That bound only tightens, as one on a single objective does,
so whatever was learnt about one goal still holds while the next is optimised.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import GE, LE, ON_BOUNDS, i64
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.problem import Goal


class LexicographicBound(Propagator):
    """Its limits are not trailed, so search must schedule it at every node."""

    def __init__(self, s: Store, goals: Sequence[Goal]) -> None:
        for goal in goals:
            self.xs.push_back(s.var(goal.variable))
            self.signs.push_back(goal.sign)
        s.add(self, CHEAP)
        s.watch_all(self.xs, ON_BOUNDS, self)

    def require_below(self, cost: Sequence[int]) -> None:
        values = cython.declare(vector[i64])
        for value in cost:
            values.push_back(value)
        self._tighten(address(values))

    def note_solution(self) -> cython.bint:
        values = cython.declare(vector[i64])
        for k in range(self.xs.size()):
            values.push_back(self._least_cost(k))
        return self._tighten(address(values))

    def _tighten(self, cost: cython.pointer[vector[i64]]) -> cython.bint:
        cost[0][cost.size() - 1] -= 1
        if self.limits.empty() or cost[0] < self.limits:
            self.limits = cost[0]
        return True

    def _least_cost(self, k: cython.size_t) -> i64:
        return self.xs[k].lo if self.signs[k] > 0 else -self.xs[k].hi

    def propagate(self, s: Store) -> cython.bint:
        for k in range(self.limits.size()):
            # The limits may have changed by the time that a lazy reason is asked for.
            if s.logs:
                s.because()
                for j in range(k):
                    s.cite(self.xs[j], GE if self.signs[j] > 0 else LE, self.signs[j] * self.limits[j])
            x, limit = self.xs[k], self.limits[k]
            if not (s.set_max(x, limit) if self.signs[k] > 0 else s.set_min(x, -limit)):
                return False
            if self._least_cost(k) < limit:
                break
        return True
