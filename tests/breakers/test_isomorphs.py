"""Canonical forms of graphs that colour refinement cannot order, and the orderly test of matrices."""

import random
from itertools import combinations, product

import pytest
from class_harness import CASES, instance_of
from solving import literal, load, solve

from fzn_symm._breakers import orderly
from fzn_symm._planning.gathering import declared_symmetries
from fzn_symm._symmetry.canonical import CanonicalForms
from fzn_symm._symmetry.group import Group
from fzn_symm._symmetry.skeleton import skeleton_of


def square(size, annotations, values=2):
    names = [f"x{k}" for k in range(size * size)]
    lines = [f"var 0..{values - 1}: {name} :: output_var;" for name in names]
    return "\n".join([*lines, f"array [1..{size * size}] of var int: x = {literal(names)};", annotations])


def on_a_torus(*steps):
    points = list(product(range(4), repeat=2))
    return [(4 * a + b, (a + i) % 4 * 4 + (b + j) % 4) for a, b in points for i, j in steps]


def cycles(*lengths):
    starts = [sum(lengths[:k]) for k in range(len(lengths))]
    return [(start + k, start + (k + 1) % length) for start, length in zip(starts, lengths) for k in range(length)]


# No two are isomorphic. The first two are strongly regular, with the same parameters.
GRAPHS = {
    "rook's graph": on_a_torus((0, 1), (0, 2), (1, 0), (2, 0)),
    "Shrikhande graph": on_a_torus((0, 1), (1, 0), (1, 1)),
    "hypercube": on_a_torus((0, 1), (1, 0)),
    "matching": [(k, k + 8) for k in range(8)],
    "triangle and trees": [*cycles(3), (3, 4), (5, 6), (7, 8), (8, 9)],
    "square and trees": [*cycles(4), (4, 5), (6, 7), (8, 9)],
    "clique": list(combinations(range(16), 2)),
    **{
        str(lengths): cycles(*lengths)
        for lengths in [(16,), (8, 8), (4, 4, 4, 4), (3, 3, 5, 5), (3, 3, 4, 6), (3, 4, 4, 5)]
    },
}


def test_regular_graphs_have_one_form_each():
    problem = load(square(16, "solve :: symm_flat_together([symm_flat_rows(x,16),symm_flat_columns(x,16)]) satisfy;"))
    group = Group(problem, declared_symmetries(problem, print))
    forms, rng = CanonicalForms([skeleton_of(group, problem.domains)]), random.Random(0)

    def form_of(edges):
        names = rng.sample(range(16), 16)
        ones = {16 * names[a] + names[b] for edge in edges for a, b in (edge, edge[::-1])}
        return forms.of({x: int(k in ones) for k, x in enumerate(group.declared)})

    found = [{form_of(edges) for _ in range(8)} for edges in GRAPHS.values()]
    assert [len(alike) for alike in found] == [1] * len(GRAPHS)
    assert len(set.union(*found)) == len(GRAPHS)


@pytest.mark.parametrize(("size", "values", "classes"), [(4, 2, 317), (3, 3, 738)])  # OEIS A028657, A052269
@pytest.mark.parametrize("direction", ["indomain_min", "indomain_max"])
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("stride", [1, 20])
def test_auto_lists_each_matrix_once(monkeypatch, size, values, classes, direction, transposed, stride):
    """Search fills it line by line."""
    monkeypatch.setattr(orderly, "LEAST_STRIDE", stride)
    rng = random.Random(size)
    rows, columns = rng.sample(range(size), size), rng.sample(range(size), size)
    order = [f"x{j * size + i if transposed else i * size + j}" for i in rows for j in columns]
    search = f"int_search({literal(order)},input_order,{direction},complete)"
    text = square(size, f"solve :: symm_flat_matrix(x,{size}) :: {search} satisfy;", values)
    assert solve(text, count_only=True, symmetry_check="off").statistics["solutions"] == classes


@pytest.mark.parametrize("name", ["matrix", "matrix and values"])
def test_the_orderly_test_loses_no_class(monkeypatch, name):
    monkeypatch.setattr(orderly, "LEAST_STRIDE", 1)  # so that unfinished rows are tried too
    for seed in range(3 * CASES):
        instance_of(name, seed).check_listing("input", name == "matrix")
        instance_of(name, seed).check_listing("input", True, one_per_class=True, symmetry="lresbds")
