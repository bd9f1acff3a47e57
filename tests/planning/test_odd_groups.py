"""All breaking constraints together keep the least member of every class, however oddly the group acts."""

from functools import cache

import pytest
from class_harness import orbit
from compiling import flatten
from odd_groups import DIRECTIONS, OddModel
from random_models import solutions_of
from solving import THOROUGH, load, solve
from symmetric_images import hiding, image

from fzn_symm._errors import SymmError
from fzn_symm._options import Options
from fzn_symm._planning.planner import Planner
from fzn_symm._report import Report
from fzn_symm._symmetry.actions import proved_generators

SEEDS = range(40 * THOROUGH)
STATIC = ("lexleader", "doublelex", "precedence", "static-ssb")
DYNAMIC = (
    "sel",
    "lresbds",
    "ldsb",
    "sbdd",
    "ssb",
    "labelling",
    "dynamic-precedence",
    "dynamic-valorder",
    "dynamic-lex",
)
model_of = cache(OddModel)


def planned(text, **options):
    """The planner and its problem with the constraints added; None if the method does not fit."""
    planner = Planner(Options(**options), Report())
    try:
        return planner, planner.plan(load(text)).problem
    except SymmError as error:
        assert "does not fit" in str(error), f"{error}\n{text}"
        return None


def check_auto(model, declare, **options):
    """Detection may find more than the model's group, so the classes are those of the solver's, once it is checked."""
    text = model.text(declare=declare)
    planner, problem = planned(text, **options)
    if not planner.breaking or not planner.breaking.symmetric.is_proved:
        return 0
    plain, cells = load(text), problem.shown[0].terms
    symmetries = planner.gathered.symmetries
    opaque = set().union(*(symmetry.opaque for symmetry in symmetries))
    width = len(plain.domains)
    printed = {hiding(opaque, s): tuple(s[x] for x in cells) for s in solutions_of(plain)}
    assert sorted(printed.values()) == list(map(model.printed, model.solutions)), text
    kept = {hiding(opaque, s[:width]) for s in solutions_of(problem)}
    searched = {cell for cell, x in enumerate(cells) if x not in opaque}
    left, generators = set(printed), proved_generators(symmetries)
    assert kept <= left
    while left:
        alike = orbit(next(iter(left)), generators, image)
        assert alike <= left, f"a generator is no symmetry\n{text}"
        assert alike & kept, f"a class is lost, under {options}\n{text}"
        keys = {s: model.search_key(printed[s], searched) for s in alike}
        assert min(keys.values()) == min(keys[s] for s in alike & kept), f"the least is lost, under {options}\n{text}"
        left -= alike
    return len(printed) - len(kept)


def check_named(model, method):
    """A named method acts on the declared variables alone, and takes one direction for all."""
    text = model.text()
    if not (plan := planned(text, symmetry=method)):
        return 0
    problem, declared = plan[1], model.cells_of(model.declared)
    kept = {tuple(s[x] for x in problem.shown[0].terms) for s in solutions_of(problem)}
    left = set(model.solutions)
    assert kept <= set(map(model.printed, left))
    follows = method in ("lexleader", "precedence") and len({DIRECTIONS[way] for _, way in model.phases}) == 1
    while left:
        alike = model.class_of(next(iter(left)))
        keys = {s: model.search_key(s, declared) for s in map(model.printed, alike)}
        assert keys.keys() & kept, f"a class is lost, under {method}\n{text}"
        least = min(keys[s] for s in keys.keys() & kept)
        assert not follows or least == min(keys.values()), f"the least is lost, under {method}\n{text}"
        left -= alike
    return len(model.solutions) - len(kept)


def check_optimum(model, seed, **options):
    goal = ("minimize", "maximize", "greatest")[seed % 3]
    declare = goal != "greatest" and seed % 2
    text = model.text(goal, declare, ("input_order", "first_fail")[seed % 5 == 0])
    if seed % 7 == 0:
        text = text.replace(f"{model.phases[0][1]},", ("indomain_random,", "indomain_split_random,")[seed % 4 == 0])
    try:
        answer = solve(text, **options)
    except SymmError as error:
        assert "does not fit" in str(error), f"{error}\n{text}"
        return
    values = {model.printed(s): model.objective(s, goal) for s in model.solutions}
    best = (max if goal == "maximize" else min)(values.values())
    assert (answer.status, [values.get(s["x"]) for s in answer.solutions]) == ("complete", [best]), f"{options}\n{text}"


@pytest.mark.parametrize("learning", ["on", "off"])
@pytest.mark.parametrize(("declare", "detect"), [(True, "off"), (True, "auto"), (False, "auto")])
def test_auto_keeps_the_least_of_each_class(declare, detect, learning):
    assert sum(check_auto(model_of(seed), declare, symmetry_detect=detect, learning=learning) for seed in SEEDS)


@pytest.mark.parametrize("method", STATIC)
def test_a_static_method_keeps_each_class(method):
    assert sum(check_named(model_of(seed), method) for seed in SEEDS)


def test_the_optimum_is_kept():
    methods = STATIC + DYNAMIC
    for seed in SEEDS:
        for options in [{"learning": "on"}, {"learning": "off"}, {"symmetry": methods[seed % len(methods)]}]:
            check_optimum(model_of(seed), seed, **options)


def test_a_sign_that_only_the_swap_flips():
    """Each row orders three values, and `turn` is its parity. Two rows agree best where they are equal."""
    text = flatten(
        """include "symm.mzn"; include "table.mzn"; array[1..2] of var 0..1: turn; array[1..2, 1..3] of var 1..3: x;
        constraint forall(i in 1..2)(
          table(x[i, ..] ++ [turn[i]], [| 1,2,3,1 | 2,3,1,1 | 3,1,2,1 | 1,3,2,0 | 2,1,3,0 | 3,2,1,0 |]));
        solve :: symm_values(x, 1..3) :: symm_columns(x) :: int_search(turn ++ array1d(x), input_order, indomain_min)
          maximize sum(c in 1..3)(x[1, c] = x[2, c]);"""
    )
    for detect in ("auto", "off"):
        assert solve(text, learning="on", symmetry_detect=detect).statistics["objective"] == 3
