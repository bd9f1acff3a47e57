"""Static breaking keeps the first solution of each class, and `auto` uses it where it should."""

import random

import pytest
from class_harness import CASES, orbit
from compiling import flatten
from detecting import gather
from form_models import FORMS, form_text
from random_models import ARRAYS, SIGNATURES, RandomModel, all_solutions, solutions_of
from solving import literal, load, solve
from symmetric_images import hiding, image

from fzn_symm._planning.static_breaking import break_statically
from fzn_symm._symmetry.actions import proved_generators

MAX_SOLUTIONS = 1500
NAMES = [name for array in ARRAYS.values() for name in array]


def check_first_solutions(text, key):
    """`key` orders solutions as search meets them. Returns how many the constraints removed."""
    everything, gathered = all_solutions(text), gather(load(text))
    if not gathered.symmetries or not 0 < len(everything) <= MAX_SOLUTIONS:
        return 0
    opaque, width = gathered.symmetries[0].opaque, len(next(iter(everything)))
    static = break_statically(gathered.problem, gathered.symmetries)
    kept = {hiding(opaque, solution[:width]) for solution in solutions_of(static.problem)}
    left, generators = {hiding(opaque, s) for s in everything}, proved_generators(gathered.symmetries)
    assert kept <= left
    while left:
        alike = orbit(min(left), generators, image)
        assert alike & kept, f"a class is lost\n{text}"
        assert min(map(key, alike)) == min(map(key, alike & kept)), f"search would meet another solution first\n{text}"
        left -= alike
    return len(everything) - len(kept)


def test_the_first_solution_of_each_class_stays():
    removed = 0
    for seed in range(CASES * len(SIGNATURES) // 3):
        model = RandomModel(seed)
        rng = model.random
        phases = [(rng.sample(ARRAYS[a], rng.randint(1, 3)), rng.choice([1, -1])) for a in rng.sample("xn", 2)]
        searches = [
            f"int_search({literal(xs)},input_order,indomain_{'min' if sign > 0 else 'max'},complete)"
            for xs, sign in phases
        ]
        order = [(NAMES.index(x), sign) for xs, sign in phases for x in xs]
        text = model.text(f":: seq_search({literal(searches)}) satisfy")
        removed += check_first_solutions(text, lambda solution, order=order: [sign * solution[x] for x, sign in order])
    assert removed > 1000


@pytest.mark.parametrize("form", FORMS)
def test_each_form_keeps_its_classes(form):
    assert sum(check_first_solutions(form_text(form, random.Random(seed)), len) for seed in range(30))


def count_after_breaking(model):
    gathered = gather(load(flatten(f'include "globals.mzn"; {model}')))
    static = break_statically(gathered.problem, gathered.symmetries, gathered.dominances)
    return static.method, len(solutions_of(static.problem))


@pytest.mark.parametrize(
    ("model", "method", "classes"),
    [
        (
            "array[1..3, 1..2] of var 0..2: m; constraint forall(i in 1..3)(m[i, 1] <= m[i, 2]);"
            "solve :: int_search([m[i, j] | i in [2, 3, 1], j in 1..2], input_order, indomain_max) satisfy;",
            "lexleader",
            56,  # multisets of three rows out of six
        ),
        (
            "array[0..5] of var 0..1: x; constraint forall(i in 0..5)(x[i] + x[(i + 1) mod 6] <= 1);",
            "lexleader",
            5,  # bracelets of six beads with no two black ones together
        ),
        (
            "array[1..4] of var 3..6: x; constraint sum(i in 1..3)(i * (x[i] = x[i + 1])) != 6;",
            "precedence",
            15 - 1,  # the partitions of four things, but for the one with a single part
        ),
    ],
)
def test_it_is_complete_for_rows_or_values_or_a_small_group(model, method, classes):
    assert count_after_breaking(model) == (method, classes)


INDEPENDENT = """array[1..4] of var 1..3: x; array[1..4] of var 1..3: y; var 0..9: cost;
    constraint forall(i in 1..3)(x[i] != x[i + 1] /\\ y[i] != y[i + 1]);
    constraint cost = (x[1] = x[3]) + 2 * (y[1] = y[3]) + 4 * (x[1] = x[4]);
    solve :: int_search({}, first_fail, indomain_min) maximize cost;"""


@pytest.mark.parametrize(
    ("searched", "method"), [("x ++ y", "labelling"), ("x", "precedence+labelling"), ("[cost]", "precedence")]
)
def test_auto_breaks_statically_what_search_does_not_decide(searched, method):
    statistics = solve(flatten(INDEPENDENT.format(searched)), learning="off").statistics
    assert (statistics["symmetryMethod"], statistics["objective"]) == (method, 6)
