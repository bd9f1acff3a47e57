"""Symmetry that was only detected leaves the odds of a random search alone."""

from collections import Counter
from functools import cache

import pytest
from compiling import flatten
from solving import load, solve

from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._report import Report

SEEDS = 60
# `spare` moves with the values and is not searched, which invites constraints.
PAIR = """array[1..2] of var 1..4: x; var 1..4: spare; constraint x[1] != x[2] /\\ spare != x[1] /\\ spare != x[2];"""
ONLY_PAIR = "array[1..2] of var 1..4: x; constraint x[1] != x[2];"
DRAW = "int_search(x, input_order, indomain_random)"
# name: the model, and how many values x[1] takes
MODELS = {
    "values": (f"{PAIR} solve :: {DRAW} satisfy;", 4),
    "split": (f"{ONLY_PAIR} solve :: int_search(x, input_order, indomain_split_random) satisfy;", 4),
    "outdomain": (f"{ONLY_PAIR} solve :: int_search(x, input_order, outdomain_random) satisfy;", 4),
    "nested": (
        f"{PAIR} var bool: b; solve :: seq_search([bool_search([b], input_order, indomain_min), seq_search([{DRAW}])])"
        " satisfy;",
        4,
    ),
    "optimum": (f"{PAIR} var 0..1: gain; solve :: {DRAW} maximize gain;", 4),
    "greatest label": (f"{PAIR} constraint alldifferent(x); solve :: {DRAW} minimize max([spare] ++ x);", 3),
    **{
        f"Booleans, {choice}": (
            f"""array[1..3] of var bool: x; array[1..3] of var 0..2: y; constraint forall(i in 1..3)(x[i] -> y[i] > 0);
            solve :: bool_search(x, input_order, {choice}) satisfy;""",
            2,
        )
        for choice in ("indomain_random", "outdomain_random")
    },
    "two values, outdomain": (
        "array[1..2] of var 1..2: x; constraint x[1] != x[2]; solve :: int_search(x, input_order, outdomain_random)"
        " satisfy;",
        2,
    ),
    "sets": (
        """array[1..2] of var set of 1..4: x; var 1..4: spare; constraint forall(s in x)(card(s) = 1);
        constraint x[1] != x[2] /\\ spare in x[2]; solve :: set_search(x, input_order, indomain_random) satisfy;""",
        4,
    ),
}


@cache
def compiled(model):
    return flatten(f'include "alldifferent.mzn"; {model}')


def check_draws(name, seeds=SEEDS, **options):
    model, count = MODELS[name]
    draws = Counter(solve(compiled(model), seed=seed, **options).solutions[-1]["x"][0] for seed in range(seeds))
    deviation = (seeds * (count - 1)) ** 0.5 / count
    assert len(draws) == count and all(abs(n - seeds / count) < 3.5 * deviation for n in draws.values()), draws


@pytest.mark.parametrize("learning", ["auto", "on", "off"])
@pytest.mark.parametrize("name", MODELS)
def test_each_selector_draws_evenly(name, learning):
    check_draws(name, learning=learning)


@pytest.mark.parametrize("method", ["sel", "ssb", "labelling", "precedence", "lexleader", "dynamic-lex", "static-ssb"])
@pytest.mark.parametrize("name", ["values", "split"])
def test_naming_a_method_does_not_ask_for_detection(name, method):
    check_draws(name, symmetry=method)


def test_free_search():
    check_draws("values", free_search=True)


def test_workers_get_no_constraints():
    problem = load(compiled(MODELS["values"][0]))
    constraints = len(problem.constraints)
    plan = Planner(Options(processes=2), Report()).plan(problem)
    assert len(plan.problem.constraints) == len(plan.plain.problem.constraints) == constraints


@pytest.mark.parametrize("learning", ["on", "off"])
def test_what_has_failed_is_still_pruned(learning):
    pigeons = f"""array[1..8] of var 1..7: x; constraint forall(i, j in 1..8 where i < j)(x[i] != x[j]);
        solve :: {DRAW} satisfy;"""
    runs = [solve(flatten(pigeons), learning=learning, symmetry=s, presolve="off") for s in ("auto", "none")]
    assert [run.status for run in runs] == ["unsatisfiable"] * 2
    assert 10 * runs[0].statistics["failures"] < runs[1].statistics["failures"]


def test_breaking_that_was_asked_for_stays():
    declared = compiled(f'include "symm.mzn"; {PAIR} solve :: symm_values(x, 1..4) :: {DRAW} satisfy;')
    for text, options in [(declared, {}), (compiled(MODELS["values"][0]), {"symmetry_detect": "on"})]:
        runs = [solve(text, seed=seed, symmetry="precedence", **options) for seed in range(5)]
        assert {run.solutions[0]["x"] for run in runs} == {(1, 2)}
