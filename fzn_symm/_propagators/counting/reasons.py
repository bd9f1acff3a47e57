# cython: language_level=3
"""Reasons that count variables. All speak of the domains before the change that is being explained."""

from __future__ import annotations

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.domain import literal, window
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import (
    ALL_BITS,
    EQ,
    GE,
    LE,
    NE,
    Literal,
    VarPtr,
    highest_bit,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.fzn_symm._propagators.algorithms.citing import since
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector


def explain_total(s: Store, xs: cython.pointer[vector[VarPtr]], value: i64, a: Literal) -> cython.bint:
    """`a` bounds how many of `xs` equal `value`."""
    if a.op == GE:
        return _cite_earliest(s, xs, literal(cython.NULL, EQ, value), a.value)
    return _cite_earliest(s, xs, literal(cython.NULL, NE, value), cast(i64, xs.size()) - a.value)


def explain_counted(s: Store, xs: cython.pointer[vector[VarPtr]], total: VarPtr, a: Literal) -> cython.bint:
    """`a` gives one of `xs` the value that `total` counts, or denies it."""
    if a.op == NE:
        return s.cite_max(total) and _cite_earliest(s, xs, literal(a.var, EQ, a.value), s.max_then(total) + 1)
    absent = cast(i64, xs.size()) - s.min_then(total) + 1
    return s.cite_min(total) and _cite_earliest(s, xs, literal(a.var, NE, a.value), absent)


@cython.cfunc
@cython.exceptval(check=False)
def _has_lower_value(a: Literal, b: Literal) -> cython.bint:
    return a.value < b.value


@cython.cfunc
@cython.exceptval(-1)
def _cite_earliest(s: Store, xs: cython.pointer[vector[VarPtr]], supposed: Literal, needed: i64) -> cython.bint:
    """The first `needed` of `xs` to be as `supposed` says. Its own variable, if it has one, counts for free."""
    first: i64 = s.cited.size()
    for x in xs[0]:
        place = AT_ROOT if x == supposed.var else since(s, literal(x, supposed.op, supposed.value))
        if place == AT_ROOT:
            needed -= 1
        elif place < s.place:
            s.cite(x, supposed.op, place)  # the place stands in for the value until the choice is made
    if first + needed < cast(i64, s.cited.size()):
        sort(s.cited.begin() + first, s.cited.end(), _has_lower_value)
        s.cited.resize(first + max(needed, 0))
    for k in range(first, cast(i64, s.cited.size())):
        s.cited[k].value = supposed.value
    s.effort += xs.size()
    return True


def lay_within(s: Store, x: VarPtr, start: i64, values: u64) -> cython.bint:
    """Whether each value of `x` was `start + k` for a bit k of `values`."""
    if window(x, start) & ~values or s.min_then(x) < start or s.max_then(x) > start + 63:
        return False
    return not s.window_then(x, start) & ~values


def cite_within(s: Store, x: VarPtr, start: i64, values: u64) -> cython.bint:
    first, last = lowest_bit(values), highest_bit(values)
    between: u64 = (ALL_BITS << first) & (ALL_BITS >> (63 - last))
    return s.cite(x, GE, start + first) and s.cite(x, LE, start + last) and cite_absent(s, x, start, between & ~values)


def cite_absent(s: Store, x: VarPtr, start: i64, values: u64) -> cython.bint:
    while values:
        s.cite(x, NE, start + lowest_bit(values))
        values &= values - 1
    return True
