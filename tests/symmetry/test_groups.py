"""Stabiliser chains and sets of elements, against groups whose orders are known."""

from math import factorial

import pytest
from class_harness import SHAPES, check_breaker, instance_of, orbit
from solving import literal, load

from fzn_symm._breakers import points
from fzn_symm._planning.gathering import declared_symmetries
from fzn_symm._symmetry.chain import chain_of
from fzn_symm._symmetry.group import Group


def cycles(*rows):
    return {a: b for row in rows for a, b in zip(row, [*row[1:], row[0]])}


def group_of(text):
    problem = load(text)
    return Group(problem, declared_symmetries(problem, print))


@pytest.mark.parametrize(
    ("generators", "order"),
    [
        ([], 1),
        ([cycles([0, 1], [2, 3, 4], [5, 6, 7, 8, 9])], 30),
        ([cycles(range(12)), {k: 11 - k for k in range(12)}], 24),
        ([cycles([0, 1, 2]), cycles(range(9))], factorial(9) // 2),
        ([cycles([0, 1]), cycles(range(30))], factorial(30)),
        ([cycles([2 * k, 2 * k + 1]) for k in range(15)], 2**15),
        # The Mathieu groups M11 and M12.
        ([cycles(range(11)), cycles([2, 6, 10, 7], [3, 9, 4, 5])], 7920),
        (
            [
                cycles(range(11)),
                cycles([2, 6, 10, 7], [3, 9, 4, 5]),
                cycles([0, 11], [1, 10], [2, 5], [3, 7], [4, 8], [6, 9]),
            ],
            95040,
        ),
    ],
)
def test_orders_of_known_groups(generators, order):
    assert chain_of(30, generators).order() == order


def test_membership():
    alternating = chain_of(9, [cycles([0, 1, 2]), cycles(range(9))])
    assert alternating.contains(cycles([0, 5], [3, 8]))
    assert not alternating.contains(cycles([0, 5]))


@pytest.mark.parametrize("name", SHAPES)
def test_a_declared_group_has_the_elements_that_its_annotations_mean(name):
    instance = instance_of(name, 0)
    shape, group = instance.shape, group_of(instance.text("input"))
    order = len(orbit(tuple(shape.literals), shape.generators, lambda g, images: tuple(map(g.get, images))))
    assert group.order() == group.chain.order() == order
    elements = group.elements("group")
    assert len({frozenset(elements.permutation(p).items()) for p in elements.products} - {frozenset()}) == order - 1


@pytest.mark.parametrize(
    ("name", "size"), [("adjacent", 2 + 3), ("pairs", 3 + 6), ("adjacent-products", 5 + 18), ("pairs-products", 9 + 18)]
)
def test_sets_of_elements_of_a_3_by_4_matrix(name, size):
    cells = [f"x{k}" for k in range(12)]
    group = group_of(
        "".join(f"var bool: {x};" for x in cells) + f"solve :: symm_flat_matrix({literal(cells)},4) satisfy;"
    )
    elements = group.elements(name)
    assert group.element_count(name) == size
    assert len({frozenset(elements.permutation(p).items()) for p in elements.products}) == size


def test_images_without_a_table(monkeypatch):
    monkeypatch.setattr(points, "MAX_TABLE_ENTRIES", 0)
    check_breaker(["matrix and values", "literals", "sets"], complete=True, cases=2, symmetry="sbds")
