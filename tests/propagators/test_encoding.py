"""The encoding for learning keeps the solutions, and only appends variables."""

from itertools import combinations, product

import pytest
from reason_harness import completed

from fzn_symm._encoding import encode_for_learning
from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem import kinds
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import build_store

A, B, C, D = VARIABLES = range(4)
VALUES = (0, 1, 2, 4)


def apart(*tasks):
    return any(start + length <= other for (start, length), (other, _) in (tasks, tasks[::-1]))


# Variables repeat within a constraint, which is where a decomposition goes wrong most easily.
CASES = [
    (kinds.Count((A, A, B, C), C, D), lambda a, b, c, d: [a, a, b, c].count(c) == d),
    (kinds.Count((A, B, D), C, D), lambda a, b, c, d: [a, b, d].count(c) == d),
    (kinds.NValue((A, B, B, C, D), D, ""), lambda a, b, c, d: len({a, b, c, d}) == d),
    (
        kinds.ValuePrecede((A, B, A, C), 4, 1),
        lambda a, b, c, _: [a, b, c, 4].index(4) < [a, b, c, 4, 1].index(1) or 1 not in (a, b, c),
    ),
    (kinds.SeqPrecedeChain((A, B, A, C, D)), lambda *xs: all(x <= max((0, *xs[:k])) + 1 for k, x in enumerate(xs))),
    (
        kinds.Disjunctive((A, B, C), (D, D, A), True),
        lambda a, b, c, d: all(apart(*two) for two in combinations([(a, d), (b, d), (c, a)], 2)),
    ),
    (
        kinds.Diffn((A, B), (C, C), (B, D), (D, A), False, ""),
        lambda a, b, c, d: 0 in (a, b, d) or apart((a, b), (b, d)) or apart((c, d), (c, a)),
    ),
]
cases = pytest.mark.parametrize(("constraint", "holds"), CASES, ids=[type(c).__name__ for c, _ in CASES])


def problem_of(constraint):
    problem = Problem()
    for _ in VARIABLES:
        problem.new_variable(IntSet.of(VALUES))
    problem.add(constraint)
    return problem


@cases
def test_the_solutions_stay(constraint, holds):
    problem = problem_of(constraint)
    store = build_store(encode_for_learning(problem))
    found = []
    for values in product(VALUES, repeat=4):
        store.push()
        if all(store.restrict(x, value, value) for x, value in enumerate(values)):
            found.append(values)
        store.pop()
    assert found == [values for values in product(VALUES, repeat=4) if holds(*values)]
    assert {tuple(values[:4]) for values in completed(problem, VARIABLES, found)} == set(found)


@cases
def test_new_variables_come_last_and_are_unsearched(constraint, holds):
    problem = problem_of(constraint)
    encoded, again = encode_for_learning(problem), encode_for_learning(problem)
    assert vars(problem) == vars(problem_of(constraint))
    assert vars(encoded) == vars(again)
    assert encoded.unsearched == set(range(4, len(encoded.domains))) != set()
    assert len(build_store(encoded).values()) == len(encoded.domains)
