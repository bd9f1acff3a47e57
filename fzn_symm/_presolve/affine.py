"""Replaces a variable that is another plus a constant, such as the index of `d[3, j]`, by that other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._presolve.definitions import is_bounded
from fzn_symm._problem.constraint import Constraint, scope_of
from fzn_symm._problem.kinds import Element, Linear, Lookup, Member
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any


def merge_shifted(problem: Problem, kept: Container[int]) -> list[tuple[int, Linear]]:
    """Changes the problem. Returns each variable that has left its constraints, with the equation that gave it."""
    domains = problem.domains
    equations = [
        (number, c)
        for number, c in enumerate(problem.constraints)
        if type(c) is Linear and c[3] == "eq" and not c[1] and c[2] in ((1, -1), (-1, 1))
    ]
    candidates = {x for _, c in equations for x in c[0] if x not in kept}
    if not candidates:
        return []
    constraints: list[Any] = list(problem.constraints)
    users = defaultdict(list)
    for number, c in enumerate(constraints):
        for x in candidates.intersection(scope_of(c)):
            users[x].append(number)
    merged, targets = [], set()
    for number, equation in equations:
        (y, x), total = equation[0], equation[4]
        x, y = (x, y) if x in candidates else (y, x)
        offset = total * equation[2][equation[0].index(x)]  # x = y + offset
        if x not in candidates or x in targets or constraints[number] is not equation:
            continue
        allowed = _shifted(domains[x], -offset) & domains[y] if is_bounded(domains[x]) else None
        others = {k: _substituted(constraints[k], x, y, offset) for k in users[x] if k != number}
        if allowed and None not in others.values():
            domains[y], constraints[number] = allowed, None
            for k, constraint in others.items():
                constraints[k] = constraint
            targets.add(y)
            merged.append((x, equation))
    problem.constraints = [c for c in constraints if c is not None]
    return merged


def _shifted(values: IntSet, offset: int) -> IntSet:
    return IntSet(tuple([(lo + offset, hi + offset) for lo, hi in values.ranges]))


def _substituted(c: Any, x: int, y: int, offset: int) -> Constraint | None:
    """With `y + offset` for x; None if the kind has no room for the offset."""
    if c is None or y in scope_of(c):
        return None
    kind = type(c)
    if kind is Linear and x not in c.results:
        at = c.xs.index(x)
        total = c.total - c.weights[at] * offset
        return _remade(c, (*c.xs[:at], y, *c.xs[at + 1 :]), *c[1:4], total, c[5]) if abs(total) < 1 << 60 else None
    if list(scope_of(c)).count(x) > 1 or c[0] != x:
        return None
    if kind is Member and is_bounded(c.values):
        return Member(y, c.result, _shifted(c.values, -offset))
    return _remade(c, y, *c[1:-1], c.first - offset) if kind is Lookup or kind is Element else None


def _remade(c: Constraint, *arguments: Any) -> Constraint:
    return type(c)(*arguments)
