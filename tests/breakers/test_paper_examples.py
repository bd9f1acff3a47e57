"""Small cases that show what each method prunes: the papers' own examples where they give one."""

import pytest
from solving import literal, load, solve

from fzn_symm._options import FILTERS, Options
from fzn_symm._planning.choice import plan_breaking
from fzn_symm._planning.gathering import declared_symmetries
from fzn_symm._search.path import StepKind
from fzn_symm._search.plan import Settings, Step
from fzn_symm._workers.plain import PlainWorker

EQ = 0


def model(count, values, annotations, constraints=""):
    """Variables x0, x1, ... in the array x."""
    names = [f"x{k}" for k in range(count)]
    lines = [f"var 1..{values}: {name};" for name in names]
    lines.append(f"array [1..{count}] of var int: x :: output_array([1..{count}]) = {literal(names)};")
    return "\n".join([*lines, constraints, f"solve :: {annotations} satisfy;"])


def decided(x, value):
    return Step(x, EQ, value, StepKind.ASSUMED)


def refuted(x, value):
    return Step(x, EQ, value, StepKind.REFUTED)


class Node:
    """The search at the end of a chosen path."""

    def __init__(self, text, **options):
        problem = load(text)
        symmetries = declared_symmetries(problem, print)
        self.worker = PlainWorker(plan_breaking(problem, symmetries, Options(**options), Settings()).plan)

    def go(self, *steps):
        self.worker.start(list(steps))
        return self

    def domain(self, x):
        lo, hi = self.worker.store.bounds(x)
        return {value for value in range(lo, hi + 1) if self.worker.store.contains(x, value)}


@pytest.mark.parametrize("nogoods", FILTERS)
def test_gac_prunes_the_left_side_of_a_nogood_and_wnc_does_not(nogoods):
    """Lee and Zhu's theorem 1: x3 = 1 and x4 = 1 imply x5 != 1, with x3 and x5 fixed to 1."""
    text = model(6, 2, "symm_flat_rows(x,3)", "constraint int_eq(x3,1); constraint int_eq(x5,1);")
    node = Node(text, symmetry="parsbds", nogoods=nogoods).go(decided(0, 1), decided(1, 1), refuted(2, 1))
    assert node.domain(4) == ({2} if nogoods in ("gac", "incngs") else {1, 2})


@pytest.mark.parametrize("nogoods", FILTERS)
def test_increasing_nogoods_prune_what_no_single_nogood_does(nogoods):
    """x2 = 1 implies both x3 != 1 and x3 != 2, and x3 has no other value."""
    text = model(4, 4, "symm_flat_rows(x,2)", "constraint int_le(x3,2);")
    node = Node(text, symmetry="parsbds", nogoods=nogoods).go(decided(0, 1), refuted(1, 1), refuted(1, 2))
    assert (1 in node.domain(2)) == (nogoods != "incngs")


def test_increasing_nogoods_respond_to_a_later_loss_of_a_value():
    """x2 = 1 implies x3 != 1 and x3 != 2. Only the last decision, which is past beta, takes x3's other value."""
    text = model(5, 3, "symm_flat_rows([x0,x1,x2,x3],2)", "constraint int_ne(x3,x4);")
    node = Node(text, symmetry="parsbds", nogoods="incngs", symmetry_check="off")
    steps = [decided(0, 1), refuted(1, 1), refuted(1, 2)]
    assert 1 in node.go(*steps).domain(2)
    assert 1 not in node.go(*steps, decided(4, 3)).domain(2)


@pytest.mark.parametrize(("method", "left"), [("parsbds", {1, 2}), ("resbds", {2}), ("lresbds", {2}), ("ldsb", {2})])
def test_a_refutation_reaches_past_the_adjacent_swap(method, left):
    node = Node(model(3, 2, "symm_flat_variables(x)"), symmetry=method, symmetry_set="adjacent").go(refuted(0, 1))
    assert (node.domain(1), node.domain(2)) == ({2}, left)


def test_only_resbds_passes_on_an_image_that_a_constraint_made_false():
    """x0 = 1 makes its image x1 = 1 false. The next swap then takes 1 from x2."""
    text = model(3, 3, "symm_flat_variables(x)", "constraint int_ne(x0,x1);")
    for method, left in [("resbds", {2, 3}), ("lresbds", {1, 2, 3})]:
        assert Node(text, symmetry=method, symmetry_set="adjacent").go(decided(0, 1)).domain(2) == left


@pytest.mark.parametrize("method", ["dynamic-valorder", "dynamic-precedence"])
def test_the_order_of_first_use_outlives_backtracking(method):
    """Katsirelos and Walsh's example 2."""
    node = Node(model(4, 4, "symm_flat_values(x,1..4)"), symmetry=method)
    node.go(decided(0, 3), decided(1, 3), decided(2, 1)).go()
    assert (node.domain(0), node.domain(1), node.domain(2)) == ({3}, {1, 3}, {1, 2, 3, 4})


@pytest.mark.parametrize("method", ["precedence", "static-ssb", "lexleader"])
def test_value_precedence(method):
    """Katsirelos and Walsh's example 1."""
    answer = solve(model(6, 3, "symm_flat_values(x,1..3)"), symmetry=method, all_solutions=True)
    found = [solution["x"] for solution in answer.solutions]
    assert (1, 1, 2, 1, 3, 2) in found
    assert (1, 1, 3, 1, 2, 3) not in found


def test_dynamic_lex_keeps_the_magic_square_that_search_heads_for():
    lines = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]
    sums = "".join(f"constraint int_lin_eq([1,1,1],{literal([f'x{k}' for k in line])},15);" for line in lines)
    for order in ("[x6,x7]", "[x2,x1]"):
        annotations = f"symm_flat_square(x,3) :: int_search({order},input_order,indomain_max,complete)"
        text = model(9, 9, annotations, f"constraint symm_all_different(x); {sums}")
        assert (
            solve(text, symmetry="dynamic-lex", all_solutions=True).solutions == solve(text, symmetry="none").solutions
        )


def test_dynamic_lex_posts_the_inequalities_on_the_corners():
    """Katsirelos and Walsh's magic square, without its sums. The corners are x0, x2, x6 and x8."""
    node = Node(model(9, 9, "symm_flat_square(x,3)", "constraint symm_all_different(x);"), symmetry="dynamic-lex")
    # The bottom left corner is the least from now on. Top left and bottom right are not yet ordered.
    node.go(decided(6, 1)).go(decided(6, 5))
    assert node.domain(0) == node.domain(2) == node.domain(8) == {6, 7, 8, 9}
    assert node.domain(1) == {1, 2, 3, 4, 6, 7, 8, 9}
    node.go(decided(6, 1), decided(7, 5), decided(8, 9)).go(decided(6, 2), decided(8, 6))
    assert (node.domain(0), node.domain(2)) == ({3, 4, 5}, {3, 4, 5, 7, 8, 9})


def test_dynamic_lex_orders_rows_as_search_first_found_them():
    """Nine rows have too many orders to list. The last comes before the others, which are not yet ordered."""
    node = Node(model(18, 3, "symm_flat_rows(x,2)"), symmetry="dynamic-lex")
    node.go(decided(16, 1), *(refuted(x, 1) for x in range(0, 16, 2))).go(decided(16, 2), decided(0, 3))
    assert (node.domain(2), node.domain(3)) == ({2, 3}, {1, 2, 3})


def test_static_ssb_orders_the_signatures_of_study_groups():
    """Heller, Panda, Sellmann and Yip's two groups of five students. The third tutor's signature beats the second's."""

    def is_kept(values):
        groups = [literal([f"x{k}" for k in range(first, first + 5)]) for first in (0, 5)]
        text = model(10, 6, " :: ".join([*(f"symm_flat_variables({g})" for g in groups), "symm_flat_values(x,1..6)"]))
        node = Node(text, symmetry="static-ssb").go(*(decided(x, value) for x, value in enumerate(values)))
        return node.worker.remaining() is not None

    assert is_kept([1, 1, 2, 2, 3, 1, 2, 3, 4, 5])
    assert not is_kept([1, 1, 2, 3, 3, 1, 2, 3, 4, 5])


def test_ssb_prunes_the_assignment_that_would_complete_a_matching():
    """Two equal values are finished. So x3 may not repeat x2's value, though that is another one."""
    text = model(4, 4, "symm_flat_variables(x) :: symm_flat_values(x,1..4)")
    node = Node(text, symmetry="ssb").go(decided(0, 1), refuted(1, 1), decided(1, 2), decided(2, 3))
    assert node.domain(3) == {4}


def test_labelling_tries_the_used_values_and_one_new_one():
    node = Node(model(3, 5, "symm_flat_values(x,1..5)"), symmetry="labelling")
    assert node.go(decided(0, 4), decided(1, 2), refuted(2, 1)).domain(2) == {2, 4}


def test_labelling_tries_one_new_session_of_a_used_day_and_one_new_day():
    node = Node(model(2, 6, "symm_flat_value_blocks(x,[1,2,3,4,5,6],2)"), symmetry="labelling")
    assert node.go(decided(0, 1), refuted(1, 3)).domain(1) == {1, 2}
