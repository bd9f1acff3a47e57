# cython: language_level=3
"""Takes what propagation has found into the problem: narrower domains, constants, and constraints that must hold."""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, is_bounded, run_end
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import i64

from fzn_symm._flatzinc.intset import UNBOUNDED, IntSet
from fzn_symm._flatzinc.model import ItemError
from fzn_symm._problem.builder import Builder
from fzn_symm._problem.kinds import And, Clause, Element, Linear, Lookup, Member, Or, Times, Xor
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any

_NO_LOW = -UNBOUNDED


def narrowed_domains(domains: list[IntSet], store: Store) -> list[IntSet]:
    """What the store's propagation has left of them."""
    narrowed, known = list(domains), {}
    for number in range(len(domains)):
        x, ranges = store.var(number), domains[number].ranges
        if not is_bounded(x) or (len(ranges) == 1 and ranges[0][1] - ranges[0][0] + 1 == x.size):
            continue
        runs = []
        lo: i64 = x.lo
        while lo <= x.hi:
            hi: i64 = run_end(x, lo)
            runs.append((lo, hi))
            lo = after(x, hi)
        ranges = tuple(runs)
        if ranges not in known:
            known[ranges] = IntSet(ranges)
        narrowed[number] = known[ranges]
    return narrowed


def folded(problem: Problem, domains: list[IntSet]) -> Problem:
    """The same solutions, without fixed variables in sums and gates, or entailed sums. The `domains` must hold."""
    simpler = problem.copy()
    simpler.domains, simpler.constraints = list(domains), []
    lows, highs = [domain.ranges[0][0] for domain in domains], [domain.ranges[-1][1] for domain in domains]
    builder = None
    for constraint in problem.constraints:
        PyErr_CheckSignals()
        if _has_fixed_variable(constraint, lows, highs):
            builder = builder or Builder(simpler)
            _fold(builder, constraint)
        else:
            simpler.constraints.append(constraint)
    if builder:
        try:
            builder.finish()
        except ItemError:
            # Only values beyond the integer range are left to some variable, which is for search to report.
            simpler = problem.copy()
    simpler.constraints = [c for c in simpler.constraints if type(c) is not Linear or not _is_entailed(c, lows, highs)]
    return simpler


@cython.cfunc
@cython.exceptval(-1)
def _has_fixed_variable(constraint: Any, lows: list[Any], highs: list[Any]) -> cython.bint:
    x: cython.int
    arguments = cython.cast(tuple, constraint)
    for k in range(cython.cast(cython.int, type(constraint).variable_arguments)):
        argument = arguments[k]
        for x in cython.cast(tuple, argument if type(argument) is tuple else (argument,)):
            if lows[x] == highs[x]:
                return True
    return False


@cython.cfunc
@cython.exceptval(-1)
def _is_entailed(linear: Any, lows: list[Any], highs: list[Any]) -> cython.bint:
    """Whether the sum is sure to be at most its total, or for "ne" sure to lie to one side of it."""
    xs, results, weights, relation, total, _ = cython.cast(tuple, linear)
    if relation == "eq" or results:
        return False
    differs: cython.bint = relation == "ne"
    least: Any = 0
    greatest: Any = 0
    for k in range(len(xs)):
        x: cython.int = xs[k]
        weight, lo, hi = weights[k], lows[x], highs[x]
        if lo == _NO_LOW or hi == UNBOUNDED:
            return False
        greatest += weight * (hi if weight > 0 else lo)
        if differs:
            least += weight * (lo if weight > 0 else hi)
    return (greatest < total or least > total) if differs else greatest <= total


def _fold(builder: Builder, constraint: Any) -> None:
    """Writes the constraint again, with what is fixed taken as constant."""
    kind, fixed = type(constraint), builder.fixed
    if kind is Linear:
        xs, results, weights, relation, total, domain_consistent = constraint
        builder.linear(weights, xs, relation, total, results[0] if results else None, "domain" * domain_consistent)
    elif kind is Clause:
        builder.clause(*constraint)
    elif kind is Or:
        builder.disjunction(*constraint)
    elif kind is And:
        builder.conjunction(*constraint)
    elif kind is Xor:
        builder.parity(*constraint)
    elif kind is Member:
        x, result, values = constraint
        # Most are tests for a value that propagation has removed.
        if fixed.get(result) != 0 or values.single is None or values.single in builder.problem.domains[x]:
            builder.member(x, values, result)
    elif kind is Element and constraint.selector in fixed:
        chosen = constraint.options[fixed[constraint.selector] - constraint.first]
        builder.linear((1, -1), (chosen, constraint.result), "eq", 0)
    elif kind is Lookup and constraint.selector in fixed:
        value = constraint.options[fixed[constraint.selector] - constraint.first]
        builder.member(constraint.result, IntSet.between(value, value))
    elif kind is Times and any([x in fixed for x in constraint.factors]):
        x, y = sorted(constraint.factors, key=fixed.__contains__)
        builder.linear((fixed[y], -1), (x, constraint.result), "eq", 0)
    else:
        builder.problem.add(constraint)
