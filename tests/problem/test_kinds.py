"""What each kind's description claims, against the solutions that its propagator lists."""

import random
from collections import defaultdict

import pytest

from fzn_symm._flatzinc.intset import IntSet
from fzn_symm._problem import kinds
from fzn_symm._problem.problem import Problem
from fzn_symm._propagators.posting import build_store

A, B, C, D, E, F = range(6)
TWO, THREE = IntSet.between(0, 1), IntSet.between(0, 2)
# Over the variables A to F, which all have the domain beside them.
SAMPLES = [
    (kinds.Clause((A, B), (C, D)), TWO),
    (kinds.Or((A, B), (C, D), E), TWO),
    (kinds.And((A, B), (C, D), E), TWO),
    (kinds.Xor((A, B), True), TWO),
    (kinds.Xor((A, B, C), True), TWO),
    (kinds.Member(A, B, IntSet.between(1, 1)), TWO),
    (kinds.Linear((A, B, C), (D,), (1, 2, -3), "le", 0, False), TWO),
    (kinds.Linear((A, B), (), (1, -1), "ne", 0, False), THREE),
    (kinds.Times((A, B), C), TWO),
    (kinds.Quotient(A, B, C), THREE),
    (kinds.Remainder(A, B, C), THREE),
    (kinds.Power(A, B, C), THREE),
    (kinds.Absolute(A, B), THREE),
    (kinds.Maximum((A, B, C), D), THREE),
    (kinds.Minimum((A, B, C), D), THREE),
    (kinds.Element(A, (B, C, D), E, 0), THREE),
    (kinds.Lookup(A, B, (2, 0, 0), 0), THREE),
    (kinds.Table((A, B), (0, 1, 2, 2)), THREE),
    (kinds.Regular((A, B), 2, 2, 0, (1, 2, 0, 2), 1, IntSet.between(2, 2)), TWO),
    (kinds.AllDifferent((A, B, C), ""), THREE),
    (kinds.AllDifferentExcept((A, B, C), IntSet.between(0, 0)), THREE),
    (kinds.Cardinality((A, B), (C, D), (0, 2), ""), THREE),
    (kinds.Count((A, B), C, D), THREE),
    (kinds.NValue((A, B), C, ""), THREE),
    (kinds.BinPacking((A, B, C), (D, E, F), (1, 2, 0), 0), THREE),
    (kinds.Inverse((A, B, C), (D, E, F), 0, 0, ""), THREE),
    (kinds.Circuit((A, B, C), 0), THREE),
    (kinds.Subcircuit((A, B, C), 0), THREE),
    (kinds.Cumulative((A, B), (C, D), (E, C), F), THREE),
    (kinds.Disjunctive((A, B), (C, D), True), THREE),
    (kinds.Diffn((A, B), (C, D), (E, F), (F, A), True, ""), THREE),
    (kinds.Increasing((A, B), True), THREE),
    (kinds.Lex((A, B), (C, D), True), TWO),
    (kinds.ValuePrecede((A, B), 0, 1), THREE),
    (kinds.SeqPrecedeChain((A, B)), THREE),
    (kinds.RealLinear((A, B), (C, D), (E,), (1.0, 2.0), (2.0, -3.0), 0.5, True, ""), TWO),
    (kinds.RealCost(A, B), TWO),
    (kinds.TaskOrders((A, B), (C, D), (E,), (0, 1), True), TWO),
    (kinds.SeenStep(A, B, C, 0, 1), TWO),
    (kinds.PeakStep(A, B, C), THREE),
]
samples = pytest.mark.parametrize(("constraint", "domain"), SAMPLES, ids=[type(c).__name__ for c, _ in SAMPLES])


def solutions(constraint, domain):
    problem = Problem()
    for _ in range(6):
        problem.new_variable(domain)
    problem.add(constraint)
    store = build_store(problem)

    def extend(values):
        if len(values) == 6:
            yield values
            return
        for value in [value for value in domain if store.contains(len(values), value)]:
            store.push()
            for other in set(domain) - {value}:
                store.exclude(len(values), other, other)
            if store.propagate():
                yield from extend((*values, value))
            store.pop()

    found = set(extend(()))
    assert found
    return found


def replaced(constraint, changes):
    return type(constraint)(*[changes.get(name, getattr(constraint, name)) for name in type(constraint).types])


def test_every_kind_has_a_sample():
    assert {type(constraint) for constraint, _ in SAMPLES} == set(kinds.KINDS)


@samples
def test_arguments_that_may_change_places(constraint, domain):
    expected = solutions(constraint, domain)
    assert solutions(constraint.mirror_image(), domain) == expected
    for arrays in constraint.unordered:
        rotated = {name: (*getattr(constraint, name)[1:], getattr(constraint, name)[0]) for name in arrays}
        assert solutions(replaced(constraint, rotated), domain) == expected


@samples
def test_labels_may_be_renamed(constraint, domain):
    rng, types = random.Random(0), type(constraint).types
    for group in constraint.label_groups() * 3:
        names = rng.sample(list(domain), domain.size)
        changes = {name: tuple(names[v] for v in getattr(constraint, name)) for name in group if types[name] == "Ints"}
        changes |= {n: IntSet.of(names[v] for v in getattr(constraint, n)) for n in group if types[n] == "IntSet"}
        for array, by, _ in constraint.indexed:
            if by in group:
                cells = changes.get(array, getattr(constraint, array))
                changes[array] = tuple(cells[names.index(position)] for position in domain)
        moved = constraint.variables(*group)
        expected = {
            tuple(names[v] if x in moved else v for x, v in enumerate(s)) for s in solutions(constraint, domain)
        }
        assert solutions(replaced(constraint, changes), domain) == expected


@samples
def test_what_is_defined_is_a_function(constraint, domain):
    defined = constraint.variables(constraint.defines) if constraint.defines else []
    results = defaultdict(set)
    for solution in solutions(constraint, domain):
        results[tuple(v for x, v in enumerate(solution) if x not in defined)].add(solution)
    assert all(len(alike) == 1 for alike in results.values())
    if constraint.defines_totally and defined:
        assert len(results) == domain.size ** (6 - len(defined))


def test_kinds_with_equal_arguments_differ():
    assert len({kinds.Or((A,), (), B), kinds.And((A,), (), B), kinds.Or((A,), (), B)}) == 2
