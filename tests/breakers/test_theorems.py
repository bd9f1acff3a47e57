"""What the papers prove of the SBDS family, on random problems in input order with ascending values."""

from itertools import product

import pytest
from class_harness import CASES, instance_of

from fzn_symm._options import FILTERS

MIXED = ["matrix", "matrix and values", "piecewise", "permutations", "wreath", "adjacency"]


def instances(names):
    return [instance_of(name, seed) for name, seed in product(names, range(CASES))]


def left_by(instance, method, complete=False, **options):
    return set(instance.check_listing("input", complete, symmetry=method, symmetry_check="off", **options))


def test_sbds_leaves_the_same_solution_of_each_class_under_every_filter():
    for instance in instances(MIXED):
        first, *others = (left_by(instance, "sbds", complete=True, nogoods=name) for name in FILTERS)
        assert all(found == first for found in others)


@pytest.mark.parametrize("symmetry_set", ["adjacent", "pairs-products"])
def test_wnc_and_gwic_leave_the_same_solutions_under_parsbds(symmetry_set):
    for instance in instances(MIXED):
        wnc, gwic = (left_by(instance, "parsbds", nogoods=name, symmetry_set=symmetry_set) for name in ("wnc", "gwic"))
        assert wnc == gwic


@pytest.mark.parametrize("nogoods", FILTERS)
@pytest.mark.parametrize("method", ["resbds", "lresbds"])
def test_recursion_makes_adjacent_swaps_complete(method, nogoods):
    for instance in instances(["variables", "values"]):
        left_by(instance, method, complete=True, nogoods=nogoods, symmetry_set="adjacent")


def test_adjacent_swaps_are_not_complete_without_recursion():
    values = instances(["values"])
    assert any(len(left_by(i, "parsbds", symmetry_set="adjacent")) > len(i.classes) for i in values)


@pytest.mark.parametrize("symmetry_set", ["adjacent", "adjacent-products"])
def test_recursion_keeps_no_solution_that_lexleader_removes(symmetry_set):
    for instance in instances(["variables", "values", "matrix", "rows", "piecewise", "matrix and values"]):
        leaders = left_by(instance, "lexleader", symmetry_set=symmetry_set)
        for method in ("resbds", "lresbds"):
            assert left_by(instance, method, symmetry_set=symmetry_set) <= leaders
