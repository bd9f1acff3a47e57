"""The forms that hide a symmetry are seen through, and their near misses are not taken for one."""

import random

import pytest
from compilers import under_both
from compiling import flatten
from detecting import analyse, gather
from form_models import FORMS, form_text
from random_models import all_solutions
from solving import THOROUGH, load, solve
from symmetric_images import automorphisms, hiding, image

import fzn_symm
from fzn_symm._detection import components, prefix_sums
from fzn_symm._problem.declarations import degree
from fzn_symm._symmetry.actions import proved_generators


def check_form(form, seed):
    """Returns whether a symmetry was found."""
    text = form_text(form, random.Random(seed))
    problem, everything = load(text), all_solutions(text)
    if not everything:
        return False
    analysis = analyse(problem)
    domains = analysis.narrowed_problem().domains
    assert all(value in domain for solution in everything for value, domain in zip(solution, domains)), text
    solutions = {hiding(analysis.opaque, solution) for solution in everything}
    assert len(solutions) == len(everything), f"an opaque variable is free\n{text}"
    actions = automorphisms(analysis)
    for action in actions + proved_generators(gather(problem).symmetries):
        assert {image(action, solution) for solution in solutions} == solutions, text
    return bool(actions)


@pytest.mark.parametrize("form", FORMS)
def test_what_is_found_in_random_forms_is_true(form):
    assert sum(check_form(form, seed) for seed in range(80 * THOROUGH)) >= 15


def test_tables_that_share_one_drawing(monkeypatch):
    monkeypatch.setattr(components, "MAX_SEPARATE_TABLE_CELLS", 0)
    forms = [form for form in FORMS if form.__name__ in ("table", "matrix")]
    assert sum(check_form(form, seed) for form in forms for seed in range(80 * THOROUGH)) >= 30


X = "array[1..3] of var 1..3: x;"
TOUR = """array[1..10] of var 1..10: next; array[1..10] of var 1..4: van; constraint circuit(next);
    constraint forall(v in 1..4)(next[6 + v] = 3 + v mod 4 /\\ van[2 + v] = v /\\ van[6 + v] = v);
    constraint forall(i in 1..2)(next[i] != 3 - i \\/ i = 1); constraint forall(i in {})(van[i] = van[next[i]]);"""
# Each has a gap, then what fills it and the group's order, and the same for a near miss.
MODELS = {
    "propagated domains": (
        "var 1..9: a; var 1..3: b; var 0..1: s; constraint a != b /\\ a + s <= {};",
        ("3 + s", 2 * 6 * 2),
        ("4 + s", 6 * 2),
    ),
    "unused maximum": (X + "var {}: k = max(x); constraint x[1] != x[2];", ("1..3", 2 * 6 * 6), ("2..3", 2)),
    "distance": (X + "constraint forall(i, j in 1..3 where i < j)(abs(x[i] - x[j] + {}) <= 1);", (0, 12), (1, 1)),
    "symmetric matrix": (
        "var 1..3: a; var 1..3: b; solve maximize [|0, 1, 2 | 1, 3, 5 | 2, {}, 7|][a, b];",
        (5, 2),
        (6, 1),
    ),
    "automaton that ignores order": (
        X + "constraint regular(x, 3, 3, [|1, 2, 3 | 2, 2, 0 | {}, 0, 3|], 1, 1..3);",
        (3, 6 * 2),
        (1, 1),
    ),
    "reversible automaton": (
        "array[1..5] of var 1..2: x; constraint regular(x, 4, 2, [|2, 1 | 3, 4 | 0, 4 | 2, 1|], 1, {});",
        ("1..4", 2),
        ("{1, 2, 4}", 1),
    ),
    "table": (X + "constraint table(x, [|1, 2, 3 | 2, 3, 1 | 3, 1, {}|]);", (2, 6 * 6), (1, 4)),
    "a count in two forms": (
        X + "var int: n = count(v in x)(v = 1); constraint n = count(v in x)(v = 2) + {};",
        (0, 6 * 2),
        (1, 6),
    ),
    "Booleans that are only compared": (
        "array[1..3] of var bool: s; solve maximize (s[1] != s[2]) + 2 * (s[2] != s[3]) + 4 * ({});",
        ("s[1] = s[3]", 2),
        ("s[1] -> s[3]", 1),
    ),
    "giant tour": (TOUR, ("1..6", 24), ("1..5", 24), ("[1, 3, 4, 5]", 1)),
    "giant tour with predecessors": (
        TOUR + "array[1..10] of var 1..10: prev; constraint circuit(prev) /\\ forall(i in 1..10)(prev[next[i]] = i);",
        ("1..6", 24),
        ("1..5", 1),
    ),
    "machines as boxes": (
        X + "array[1..3] of var 0..9: t; constraint diffn(t, x, [3, 4, 5], [1, 1, {}]);",
        (1, 6),
        (2, 1),
    ),
    "matrix of variables": (
        "array[1..2, 1..3] of var 0..1: g; var 1..2: r; var 1..3: c; constraint g[r, c] = 1 /\\ sum(g) + {} <= 2;",
        (0, 12),
        ("c", 2),
    ),
    "reflected values": (X + "constraint x[1] + 2 * x[2] - 3 * x[3] != {};", (0, 2), (1, 1)),
    "running sums": (
        """array[1..4] of var 0..1: x; array[0..4] of var 0..7: sum_to; constraint sum_to[0] = 0;
        constraint forall(k in 1..4)(sum_to[k] = sum_to[k - 1] + [2, 3, 3, 2][k] * x[k]) /\\ sum_to[2] <= {};""",
        (7, 4),
        (4, 1),
    ),
}


def order_of(model):
    text = flatten(f'include "globals.mzn"; {model}')
    return int(solve(text).statistics.get("symmetryGroupOrder", 1))


@pytest.mark.parametrize("name", MODELS)
def test_each_form_as_minizinc_writes_it(name):
    model, *cases = MODELS[name]
    for filling, order in cases:
        assert order_of(model.replace("{}", str(filling))) == order


def test_a_running_sum_is_joined_only_while_it_is_short():
    def is_symmetric(steps):
        model = f"""array[1..{steps}] of var 0..1: x; array[0..{steps}] of var 0..{steps}: sum_to;
            constraint sum_to[0] = 0 /\\ forall(k in 1..{steps})(sum_to[k] = sum_to[k - 1] + x[k]);
            solve :: int_search(x, input_order, indomain_min) maximize sum_to[{steps}];"""
        return steps in structures(model)

    assert (is_symmetric(20), is_symmetric(prefix_sums.MOST_STEPS + 20)) == (True, False)


def structures(model):
    symmetries = gather(load(flatten(model).replace(":: output_", ":: hidden_"))).symmetries
    return sorted(degree(symmetry.declaration) for symmetry in symmetries)


@under_both
def test_structures_are_whole_without_the_shapes_of_arrays(compiler):
    golfers = """array[1..3, 1..4] of var set of 1..8: s;
        constraint forall(w in 1..3, g in 1..4)(card(s[w, g]) = 2);
        constraint forall(w in 1..3, g, h in 1..4 where g < h)(s[w, g] intersect s[w, h] = {});
        constraint forall(p, q in 1..8 where p < q)(sum(w in 1..3, g in 1..4)(p in s[w, g] /\\ q in s[w, g]) <= 1);"""
    assert structures(golfers) == [3, 4, 4, 4, 8]
    graphs = """array[1..6, 1..6] of var 0..1: e;
        constraint forall(i in 1..6)(e[i, i] = 0 /\\ sum(e[i, ..]) = 2 /\\ forall(j in 1..6)(e[i, j] = e[j, i]));"""
    assert structures(graphs) == [6]


@under_both
def test_things_that_have_only_pairs_are_one_family(compiler):
    model = """array[1..9, 1..9] of var bool: e; constraint forall(a in 1..9)(not e[a, a]);
        constraint forall(a, b in 1..9 where a < b)(e[a, b] = e[b, a]);
        constraint forall(a, b, c in 1..9 where a < b /\\ b < c)(not (e[a, b] /\\ e[b, c] /\\ e[a, c]));
        solve maximize sum(e);"""
    assert [degree(symmetry.declaration) for symmetry in gather(load(flatten(model))).symmetries] == [9]


@pytest.mark.parametrize("extremum", ["max", "min"])
def test_a_reflection_turns_a_fixed_maximum_into_a_minimum(extremum):
    model = f"""include "symm.mzn"; array[1..3] of var 1..5: x; constraint {extremum}(x) = 3 /\\ x[1] != 3;
        solve :: symm_value_sequences(x, [|1, 2|5, 4|]) satisfy;"""
    with pytest.raises(fzn_symm.SymmError, match="symm_value_sequences"):
        fzn_symm.explain(model)
