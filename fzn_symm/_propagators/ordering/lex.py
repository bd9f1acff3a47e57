# cython: language_level=3
"""Lexicographic order. Domain consistent if no variable repeats.

Frisch, Hnich, Kiziltan, Miguel and Walsh, "Global Constraints for Lexicographic Orderings".
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import LE, ON_MAX, ON_MIN, Literal, VarPtr, i64
from cython.cimports.fzn_symm._propagators.algorithms.citing import cite_at_most
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class Lex(Propagator):
    xs: vector[VarPtr]
    ys: vector[VarPtr]
    strict: cython.bint
    front: i64  # the pairs before it are fixed and equal
    horizon: i64  # changes past it cannot matter

    def __init__(self, s: Store, pairs: list[tuple[int, int]], strict: bool) -> None:
        self.strict = strict
        s.add(self, CHEAP)
        for k, (x, y) in enumerate(pairs):
            self.xs.push_back(s.var(x))
            self.ys.push_back(s.var(y))
            s.advise(s.var(x), ON_MIN, self, k)
            s.advise(s.var(y), ON_MAX, self, k)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        return tag > self.horizon or s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        xs, ys = self.xs.data(), self.ys.data()
        count: i64 = self.xs.size()
        front = self.front
        while front < count and xs[front].lo >= ys[front].hi:
            s.hint(2 * front)
            if not (s.set_max(xs[front], ys[front].hi) and s.set_min(ys[front], xs[front].lo)):
                return False
            front += 1
        if front == count:
            s.hint(2 * count)
            return not self.strict and s.retire(self)
        x, y = xs[front], ys[front]
        if x.hi < y.lo:
            return s.retire(self)
        horizon = front + 1
        while horizon < count and xs[horizon].lo == ys[horizon].hi:
            horizon += 1
        # If the rest cannot be in order, the front pair must decide.
        margin: i64 = self.strict if horizon == count else xs[horizon].lo > ys[horizon].hi
        s.hint(2 * front + margin)
        if not (s.set_max(x, y.hi - margin) and s.set_min(y, x.lo + margin)):
            return False
        if margin and (is_fixed(x) or is_fixed(y)):
            return s.retire(self)
        if front != self.front:
            s.assign(address(self.front), front)
        return horizon == self.horizon or s.assign(address(self.horizon), horizon)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        """The hint is twice the front, plus the margin."""
        front, margin = hint >> 1, hint & 1
        for k in range(front):
            cite_at_most(s, self.ys[k], self.xs[k], 0)
        for k in range(front + 1, cython.cast(i64, self.xs.size()) if margin else 0):
            gap: i64 = s.min_then(self.xs[k]) > s.max_then(self.ys[k])
            cite_at_most(s, self.ys[k], self.xs[k], -gap)
            if gap:
                break
        if not a.var:
            return True
        if a.op == LE:
            return s.cite(self.ys[front], LE, a.value + margin)
        return s.cite(self.xs[front], a.op, a.value - margin)


def post_lex(s: Store, xs: tuple[int, ...], ys: tuple[int, ...], strict: bool) -> None:
    # A pair that came earlier, either way round, is equal by the time it is reached again.
    pairs: dict[tuple[int, int], bool] = {}
    for x, y in zip(xs, ys):
        if x != y and (y, x) not in pairs:
            pairs[x, y] = True
    Lex(s, list(pairs), strict if len(xs) == len(ys) else len(xs) > len(ys))
