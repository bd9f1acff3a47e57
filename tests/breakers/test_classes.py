"""Published numbers of symmetry classes, and canonical forms against orbits."""

import random
from functools import cache
from pathlib import Path

import pytest
from class_harness import instance_of
from compiling import flatten
from solving import load, solve

from fzn_symm._planning.gathering import declared_symmetries
from fzn_symm._symmetry.canonical import CanonicalForms
from fzn_symm._symmetry.group import Group
from fzn_symm._symmetry.mappings import image_of
from fzn_symm._symmetry.skeleton import skeleton_of

DESIGN = """include "symm.mzn"; int: n; int: b = 7 * n; array[1..7, 1..b] of var bool: x;
constraint forall(i in 1..7)(sum(x[i, ..]) = 3 * n) /\\ forall(j in 1..b)(sum(x[.., j]) = 3);
constraint forall(i, j in 1..7 where i < j)(sum(c in 1..b)(x[i, c] /\\ x[j, c]) = n);
solve :: symm_matrix(x) :: bool_search(array1d(x), input_order, indomain_max) satisfy;"""


@cache
def compiled(name, n):
    model = DESIGN if name == "design" else (Path(__file__).parent / "models" / f"{name}.mzn").read_text()
    return flatten(f"{model}\nn = {n};")


@pytest.mark.parametrize(
    ("name", "n", "classes", "method"),
    [
        ("queens", 8, 12, "sbds"),  # OEIS A002562
        ("graphs", 6, 156, "sbdd"),  # A000088
        ("latin", 5, 2, None),  # A040082
        ("magic", 3, 1, "dynamic-lex"),  # A006052
        ("bracelets", 10, 78, "sbds"),  # A000029
        ("binary_matrices", 4, 317, "sbdd"),  # A028657
        ("set_partitions", 7, 877, "labelling"),  # A000110
        ("integer_partitions", 12, 77, "ssb"),  # A000041
        ("design", 3, 10, None),  # 2-(7, 3, 3) designs
    ],
)
def test_published_counts(name, n, classes, method):
    text = compiled(name, n)
    assert solve(text, one_per_class=True, count_only=True).statistics["solutions"] == classes
    if method:
        assert solve(text, symmetry=method, count_only=True).statistics["solutions"] == classes


def test_a_constant_does_not_tell_its_row_from_the_others():
    # Only propagation fixes c, so the group sees a variable trade places with the constant 2.
    text = """var 1..3: a :: output_var; var 1..3: b :: output_var; var 1..3: c :: output_var; var bool: is_two;
    constraint int_eq_reif(c, 2, is_two); constraint bool_clause([is_two], []);
    solve :: symm_flat_rows([a, c, b, 2], 2) :: int_search([a, b], input_order, indomain_min, complete) satisfy;"""
    # The unordered pairs of three values.
    assert solve(text, symmetry="none", one_per_class=True, count_only=True).statistics["solutions"] == 6


@pytest.mark.parametrize("method", ["none", "lresbds", "sbds", "sbdd"])
def test_a_swap_counts_when_the_cycle_moves_nothing(method):
    # Renaming the vertices of this circulant graph can only exchange a and b.
    text = """var 1..3: a :: output_var; var 1..3: b :: output_var;
    array [1..9] of var int: x = [0, a, b, b, 0, a, a, b, 0];
    solve :: symm_flat_together([symm_flat_rows(x, 3), symm_flat_columns(x, 3)]) satisfy;"""
    assert solve(text, symmetry=method, one_per_class=True, count_only=True).statistics["solutions"] == 6


@pytest.mark.parametrize("name", ["matrix", "matrix and values", "adjacency", "relabelling", "sets", "wreath"])
def test_forms_of_partial_assignments_are_equal_just_within_an_orbit(name):
    rng, problem = random.Random(name), load(instance_of(name, 0).text("input"))
    symmetries = declared_symmetries(problem, print)
    group = Group(problem, symmetries)
    forms = CanonicalForms([skeleton_of(group, problem.domains)])
    mappings = [m for symmetry in symmetries for generators in symmetry.generators for m in generators]
    values = {x: [None, *problem.domains[x]] for x in group.declared}
    orbit_of, orbit_by_form = {}, {}
    for _ in range(40):
        start = tuple((x, rng.choice(choices)) for x, choices in values.items())
        members = [] if start in orbit_of else [start]
        orbit_of.setdefault(start, start)
        for member in members:
            images = {tuple(image_of(mapping, dict(member)).items()) for mapping in mappings} - orbit_of.keys()
            orbit_of.update(dict.fromkeys(images, start))
            members += images
    for member, start in orbit_of.items():
        assert orbit_by_form.setdefault(forms.of({x: v for x, v in member if v is not None}), start) == start
    assert len(orbit_by_form) == len(set(orbit_of.values()))
