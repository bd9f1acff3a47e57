"""Restates a problem for a search that learns.

A learnt clause can speak only of variables. So some constraints get new ones for what their reasons have in common,
such as the order of two tasks, and a clause then names that in one literal.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

from fzn_symm._flatzinc.intset import BOOLEAN, IntSet
from fzn_symm._problem import kinds
from fzn_symm._problem.constraint import EXPLAINED, IMPLIED, Constraint
from fzn_symm._problem.problem import Problem
from fzn_symm._typing import Any

# Past these sizes, the new variables cost more than they save.
MOST_ORDERED = 100  # tasks of a `disjunctive`
MOST_RELATED = 16  # boxes of a `diffn`
MOST_COUNTED_VALUES = 4096  # values of an `nvalue`


def encode_for_learning(problem: Problem) -> Problem:
    """A problem with the same solutions on the old variables. The new ones come after them, and are unsearched.

    The result depends on `problem` alone, so workers that each encode it can exchange clauses.
    """
    encoded = problem.copy()
    if problem.unsatisfiable:
        return encoded
    encoded.constraints = []
    keep = encoded.constraints.append
    for constraint in problem.constraints:
        encode = _ENCODINGS.get(type(constraint))
        if encode:
            encode(encoded, constraint)
        else:
            keep(constraint)
    encoded.unsearched.update(range(len(problem.domains), len(encoded.domains)))
    return encoded


def _disjunctive(problem: Problem, c: kinds.Disjunctive) -> None:
    """A Boolean for the order of each two tasks, unless one may take no time and so lie anywhere."""
    if len(c.starts) > MOST_ORDERED:
        problem.add(c)
        return
    ordered = tuple([k for k, duration in enumerate(c.durations) if c.strict or problem.domains[duration].lo > 0])
    orders = _new_variables(problem, len(ordered) * (len(ordered) - 1) // 2, BOOLEAN)
    problem.add(kinds.TaskOrders(c.starts, c.durations, orders, ordered, c.strict))


def _diffn(problem: Problem, c: kinds.Diffn) -> None:
    """Of each two boxes, one lies to the left of or below the other, or is exempt for a side of 0."""
    if len(c.xs) > MOST_RELATED:
        problem.add(c)
        return
    boxes = list(zip(c.xs, c.ys, c.widths, c.heights))
    exemptions = [
        [_new_test(problem, [side], [], "eq") for side in box[2:] if not c.strict and 0 in problem.domains[side]]
        for box in boxes
    ]
    for (a, a_is_flat), (b, b_is_flat) in combinations(zip(boxes, exemptions), 2):
        ways = [(p[axis], p[axis + 2], q[axis]) for axis in (0, 1) for p, q in ((a, b), (b, a))]
        tests = [_new_test(problem, [start, side], [other], "le") for start, side, other in ways]
        problem.add(kinds.Clause((*tests, *a_is_flat, *b_is_flat), ()))
    problem.add(_with_strength(c, IMPLIED))


def _value_precede(problem: Problem, c: kinds.ValuePrecede) -> None:
    """A Boolean for each prefix says whether it holds `earlier`."""
    seen = problem.new_variable(IntSet.between(0, 0))
    for x in dict.fromkeys(c.xs):
        if c.earlier in problem.domains[x] or c.later in problem.domains[x]:
            before, seen = seen, problem.new_variable()
            problem.add(kinds.SeenStep(before, x, seen, c.earlier, c.later))


def _seq_precede_chain(problem: Problem, c: kinds.SeqPrecedeChain) -> None:
    """A variable for each prefix holds the greatest of 0 and its values."""
    peak, highest = problem.new_variable(IntSet.between(0, 0)), 0
    for x in dict.fromkeys(c.xs):
        highest += highest + 1 in problem.domains[x]
        before, peak = peak, problem.new_variable(IntSet.between(0, highest))
        problem.add(kinds.PeakStep(before, x, peak))


def _count(problem: Problem, c: kinds.Count) -> None:
    """If `value` is open, a Boolean for each variable says whether it equals `value`, whatever that is."""
    if problem.domains[c.value].single is not None:
        problem.add(c)
        return
    matches = tuple([_new_test(problem, [x], [c.value], "eq") for x in c.xs])
    problem.restrict(c.result, IntSet.between(0, len(c.xs)))
    problem.add(_sum(matches, c.result))


def _nvalue(problem: Problem, c: kinds.NValue) -> None:
    """A Boolean for each value says whether it is used."""
    xs = tuple(dict.fromkeys(c.xs))
    values = IntSet.union(problem.domains[x] for x in xs)
    if not 0 < values.size <= MOST_COUNTED_VALUES:
        problem.add(c)
        return
    some = IntSet.between(1, len(xs))
    counts = _new_variables(problem, values.size, IntSet.between(0, len(xs)))
    used = _new_variables(problem, values.size, BOOLEAN)
    problem.add(_with_strength(c, IMPLIED))
    problem.add(kinds.Cardinality(xs, counts, tuple(values), "value"))
    problem.constraints += [kinds.Member(count, is_used, some) for count, is_used in zip(counts, used)]
    problem.restrict(c.result, some)
    problem.add(_sum(used, c.result))


def _explained(problem: Problem, c: kinds.AllDifferent | kinds.Cardinality | kinds.Inverse) -> None:
    problem.add(_with_strength(c, f"{c.strength}{EXPLAINED}"))


def _with_strength(c: Constraint, strength: str) -> Constraint:
    """The strength is the last argument of every kind that has one."""
    return type(c)(*c[:-1], strength)


def _new_variables(problem: Problem, count: int, domain: IntSet) -> tuple[int, ...]:
    first = len(problem.domains)
    problem.domains += [domain] * count
    return tuple(range(first, first + count))


def _new_test(problem: Problem, left: list[int], right: list[int], relation: str) -> int:
    """A Boolean that compares two sums. A variable may occur in them more than once."""
    weights = {x: left.count(x) - right.count(x) for x in left + right}
    terms = {x: weight for x, weight in weights.items() if weight}
    result = problem.new_variable()
    problem.add(kinds.Linear(tuple(terms), (result,), tuple(terms.values()), relation, 0, False))
    return result


def _sum(booleans: tuple[int, ...], total: int) -> kinds.Linear:
    return kinds.Linear((*booleans, total), (), (1,) * len(booleans) + (-1,), "eq", 0, False)


_ENCODINGS: dict[type[Constraint], Callable[[Problem, Any], None]] = {
    kinds.AllDifferent: _explained,
    kinds.Cardinality: _explained,
    kinds.Count: _count,
    kinds.Diffn: _diffn,
    kinds.Disjunctive: _disjunctive,
    kinds.Inverse: _explained,
    kinds.NValue: _nvalue,
    kinds.SeqPrecedeChain: _seq_precede_chain,
    kinds.ValuePrecede: _value_precede,
}
