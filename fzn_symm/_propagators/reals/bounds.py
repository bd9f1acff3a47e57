# cython: language_level=3
"""Bounds through rows with real variables. They only add strength: `completion.py` decides whether the rows hold."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import NULL, address, cast
from cython.cimports.fzn_symm._engine.real import (
    ENDLESS,
    ROUNDING,
    SLACK,
    decoded,
    encoded,
    step_of_cost,
    top_of_step,
)
from cython.cimports.fzn_symm._engine.store import CHEAP, LINEAR, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    EQ,
    GE,
    INFINITE,
    LE,
    MAX_INT,
    ON_FIX,
    ON_MAX,
    ON_MIN,
    Literal,
    VarPtr,
    i64,
)
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, ldexp
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# Real bounds can creep for ever. At one node, a row's later runs must gain ever more, and then it stops.
FINE_RUNS = cython.declare(cython.int, 2)
MOST_RUNS = cython.declare(cython.int, 14)
# Hints, beside the places of terms.
FOR_CONDITION = cython.declare(i64, -1)
FOR_FAILURE = cython.declare(i64, -2)

RealTerm: Any = cython.struct(x=VarPtr, weight=cython.double, is_real=cython.bint)


def post_real_linear(
    s: Store,
    reals: Sequence[int],
    integers: Sequence[int],
    conditions: Sequence[int],
    real_weights: Sequence[float],
    integer_weights: Sequence[float],
    total: float,
    when: bool,
    role: str,
) -> None:
    row: RealRow = RealRow(s, conditions, total, when)
    for k, (x, weight) in enumerate(zip([*reals, *integers], [*real_weights, *integer_weights])):
        row.terms.push_back(RealTerm(s.var(x), weight, k < len(reals)))
        s.watch(s.var(x), ON_MIN if weight > 0 else ON_MAX, row)


@cython.final
@cython.cclass
class RealRow(Propagator):
    terms: vector[RealTerm]
    total: cython.double
    condition: VarPtr
    when: i64
    epoch: i64
    runs: cython.int  # in that epoch, that narrowed a real variable

    def __init__(self, s: Store, conditions: Sequence[int], total: float, when: bool) -> None:
        self.total, self.when = total, when
        s.add(self, LINEAR)
        for number in conditions:
            self.condition = s.var(number)
            s.watch(self.condition, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def propagate(self, s: Store) -> cython.bint:
        condition = self.condition
        if condition and not condition.lo <= self.when <= condition.hi:
            return s.retire(self)
        room: cython.longdouble = self.total
        size: cython.double = fabs(self.total)
        count: i64 = self.terms.size()
        endless: i64 = -1
        for k in range(count):
            least = _least(address(self.terms[k]))
            if least > -INFINITY:
                room -= least
                size += fabs(least)
            elif endless >= 0:
                return True
            else:
                endless = k
        room += SLACK + ROUNDING * size
        is_open: cython.bint = condition != NULL and condition.lo < condition.hi
        if room < 0 and endless < 0:
            s.hint(FOR_CONDITION if is_open else FOR_FAILURE)
            return is_open and s.fix(condition, 1 - self.when)
        return is_open or self._prune(s, cast(cython.double, room), endless)

    @cython.cfunc
    @cython.exceptval(-1)
    def _prune(self, s: Store, room: cython.double, endless: i64) -> cython.bint:
        """The room leaves out the one term that has no least value, if there is one."""
        if self.epoch != s.epoch:
            self.epoch, self.runs = s.epoch, 0
        share: cython.double = 1e-9 if self.runs < FINE_RUNS else ldexp(1, self.runs - MOST_RUNS)
        has_narrowed: cython.bint = False
        for k in range(max(endless, 0), endless + 1 if endless >= 0 else cast(i64, self.terms.size())):
            term = address(self.terms[k])
            x, is_upper = term.x, cast(cython.bint, term.weight > 0)
            limit: cython.double = (room + (0 if k == endless else _least(term))) / term.weight
            s.hint(k)
            if not term.is_real:
                if limit < x.hi if is_upper else limit > x.lo:
                    whole = _whole(floor(limit) if is_upper else ceil(limit))
                    if not (s.set_max(x, whole) if is_upper else s.set_min(x, whole)):
                        return False
            elif self.runs < MOST_RUNS and _gain_pays(x, limit, is_upper, share):
                has_narrowed = True
                code = min(max(encoded(limit), 1 - ENDLESS), ENDLESS - 1)
                if not (s.set_max(x, max(code, x.lo)) if is_upper else s.set_min(x, min(code, x.hi))):
                    return False
        self.runs += has_narrowed
        return True

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        if self.condition and hint != FOR_CONDITION:
            s.cite(self.condition, EQ, self.when)
        for k in range(cast(i64, self.terms.size())):
            if k != hint:
                s.cite_min(self.terms[k].x) if self.terms[k].weight > 0 else s.cite_max(self.terms[k].x)
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _least(term: cython.pointer[RealTerm]) -> cython.double:
    end = term.x.lo if term.weight > 0 else term.x.hi
    if term.is_real:
        return term.weight * decoded(end)
    return term.weight * end if -INFINITE < end < INFINITE else -INFINITY


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _whole(value: cython.double) -> i64:
    return INFINITE if value > MAX_INT else -INFINITE if value < -MAX_INT else cast(i64, value)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _gain_pays(x: VarPtr, limit: cython.double, is_upper: cython.bint, share: cython.double) -> cython.bint:
    lo, hi = decoded(x.lo), decoded(x.hi)
    gain = hi - limit if is_upper else limit - lo
    if not fabs(limit) < 1e18 and (limit > 0) == is_upper:
        return False
    return gain > share * (hi - lo if hi - lo < INFINITY else fabs(limit) + 1) + SLACK / 100


@cython.final
@cython.cclass
class RealCost(Propagator):
    """The cost lies within the step, or below it."""

    cost: VarPtr
    step: VarPtr

    def __init__(self, s: Store, cost: int, step: int) -> None:
        self.cost, self.step = s.var(cost), s.var(step)
        s.add(self, CHEAP)
        s.watch(self.cost, ON_MIN, self)
        s.watch(self.step, ON_MAX, self)

    @cython.cfunc
    @cython.exceptval(-1, check=True)
    def propagate(self, s: Store) -> cython.bint:
        s.because_of(self.cost, GE, self.cost.lo)
        if not s.set_min(self.step, step_of_cost(decoded(self.cost.lo))):
            return False
        s.because_of(self.step, LE, self.step.hi)
        return s.set_max(self.cost, max(encoded(top_of_step(self.step.hi)), self.cost.lo, 1 - ENDLESS))
