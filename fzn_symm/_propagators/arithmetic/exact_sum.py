# cython: language_level=3
"""Any linear constraint, reified or not, in 128 bits and with infinite bounds."""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.domain import has, is_fixed
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import (
    INFINITE,
    MAX_INT,
    NE,
    ON_BOUNDS,
    ON_FIX,
    Literal,
    VarPtr,
    absolute,
    i64,
    i128,
    saturated,
    u64,
)
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

Term: Any = cython.struct(x=VarPtr, weight=i128)


@cython.cfunc
def _to_128_bits(number: int) -> i128:
    return (cast(i128, cast(i64, number >> 64)) << 64) | cast(u64, number & 0xFFFFFFFFFFFFFFFF)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _floor_quotient(a: i128, positive: i128) -> i128:
    if positive == 1:
        return a
    return a // positive if a >= 0 else -((positive - 1 - a) // positive)


@cython.final
@cython.cclass
class ExactSum(Propagator):
    """A hint is 1 if the least sum limits a term and -1 if the greatest does; twice that if it decides."""

    terms: vector[Term]
    total: i128
    result: VarPtr
    is_order: cython.bint
    when_equal: i64
    # Set by `_measure`: the finite parts of the least and greatest sum, and how many terms are infinite.
    least: i128
    greatest: i128
    unbounded_below: cython.int
    unbounded_above: cython.int
    open_count: cython.int
    open_term: Term

    def __init__(
        self,
        s: Store,
        numbers: tuple[int, ...],
        results: tuple[int, ...],
        weights: tuple[int, ...],
        relation: str,
        total: int,
    ) -> None:
        self.total, self.is_order, self.when_equal = _to_128_bits(total), relation == "le", relation == "eq"
        s.add(self, CHEAP)
        for number, weight in zip(numbers, weights):
            self.terms.push_back(Term(s.var(number), _to_128_bits(weight)))
            s.watch(s.var(number), ON_FIX if relation == "ne" and not results else ON_BOUNDS, self)
        if results:
            self.result = s.var(results[0])
            s.watch(self.result, ON_FIX, self)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        self._measure()
        too_large: cython.bint = not self.unbounded_below and self.least > self.total
        truth = 1 if not self.result else self.result.lo if is_fixed(self.result) else -1
        if self.is_order:
            if too_large or (not self.unbounded_above and self.greatest <= self.total):
                s.hint(2 if too_large else -2)
                return self._decide(s, not too_large)
            return truth == -1 or self._limit(s, 1 if truth else -1, self.total + 1 - truth)
        if too_large or (not self.unbounded_above and self.greatest < self.total):
            s.hint(2 if too_large else -2)
            return self._decide(s, 1 - self.when_equal)
        if self.open_count <= 1 and s.logs:
            s.because()
            for term in self.terms:
                if is_fixed(term.x):
                    s.cite_value(term.x)
        if self.open_count == 0:
            return self._decide(s, self.when_equal)
        if self.open_count == 1:
            return self._settle_last(s, truth)
        if truth != self.when_equal:
            return True
        return self._limit(s, 1, self.total) and self._measure() and self._limit(s, -1, self.total)

    @cython.cfunc
    @cython.exceptval(-1)
    def explain(self, s: Store, a: Literal, hint: i64) -> cython.bint:
        is_limit: cython.bint = absolute(hint) == 1
        if is_limit and self.result:
            s.cite_value(self.result)
        for term in self.terms:
            if not (is_limit and term.x == a.var):
                s.cite_min(term.x) if (term.weight > 0) == (hint > 0) else s.cite_max(term.x)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _decide(self, s: Store, truth: i64) -> cython.bint:
        return (s.fix(self.result, truth) if self.result else truth == 1) and s.retire(self)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _measure(self) -> cython.bint:
        least: i128 = 0
        greatest: i128 = 0
        self.unbounded_below = self.unbounded_above = self.open_count = 0
        for term in self.terms:
            low, high = (term.x.lo, term.x.hi) if term.weight > 0 else (term.x.hi, term.x.lo)
            if low != high:
                self.open_count += 1
                self.open_term = term
            if absolute(low) == INFINITE:
                self.unbounded_below += 1
            else:
                least += term.weight * low
            if absolute(high) == INFINITE:
                self.unbounded_above += 1
            else:
                greatest += term.weight * high
        self.least, self.greatest = least, greatest
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle_last(self, s: Store, truth: i64) -> cython.bint:
        """Decide equality, given that one variable is open."""
        x, weight = self.open_term.x, self.open_term.weight
        low = x.lo if weight > 0 else x.hi
        rest: i128 = self.total - self.least + (0 if absolute(low) == INFINITE else weight * low)
        wanted: i128 = rest * weight if -1 <= weight <= 1 else rest // weight
        value = saturated(wanted)
        if wanted * weight != rest or not has(x, value):
            if s.logs and wanted * weight == rest:
                s.cite(x, NE, value)
            return self._decide(s, 1 - self.when_equal)
        if s.logs and self.result and truth >= 0:
            s.cite_value(self.result)
        if truth == self.when_equal:
            return s.fix(x, value) and s.retire(self)
        return truth == -1 or ((absolute(value) > MAX_INT or s.remove(x, value)) and s.retire(self))

    @cython.cfunc
    @cython.exceptval(-1)
    def _limit(self, s: Store, sign: i64, total: i128) -> cython.bint:
        """Enforce `sign * sum <= sign * total`."""
        infinite = self.unbounded_below if sign > 0 else self.unbounded_above
        if infinite > 1:
            return True
        slack: i128 = total - self.least if sign > 0 else self.greatest - total
        s.hint(sign)
        for term in self.terms:
            x = term.x
            rising: cython.bint = (term.weight > 0) == (sign > 0)
            weight: i128 = term.weight if term.weight > 0 else -term.weight
            start = x.lo if rising else x.hi
            if infinite:
                if absolute(start) != INFINITE:
                    continue
                start = 0
            elif x.lo > -INFINITE and x.hi < INFINITE and weight * (x.hi - x.lo) <= slack:
                continue
            steps = _floor_quotient(slack, weight)
            if not (s.set_max(x, saturated(start + steps)) if rising else s.set_min(x, saturated(start - steps))):
                return False
        return True
