"""Every method that fits, on sets, constants, merged cells, wide domains, and search in other orders."""

import random
from functools import cache

import pytest
from class_harness import SHAPES, Instance, TiedInstance, WideInstance, instance_of
from solving import THOROUGH, load, solve

from fzn_symm._errors import SymmError

COMPLETE = {
    **{name: {"symmetry": name} for name in ("sbds", "sbdd", "ssb", "labelling", "precedence", "static-ssb")},
    **{name: {"symmetry": name} for name in ("dynamic-precedence", "dynamic-valorder", "dynamic-lex")},
    "lexleader": {"symmetry": "lexleader", "symmetry_set": "group"},
    "one per class": {"one_per_class": True},
    "one per class, static": {"one_per_class": True, "symmetry": "lexleader"},
}
PARTIAL = {name: {"symmetry": name} for name in ("auto", "parsbds", "resbds", "lresbds", "ldsb", "doublelex")}
SETS = [name for name in SHAPES if SHAPES[name](random.Random(0)).sets]
WIDE = ["some values", "piecewise", "piecewise values", "wreath", "crossing", "indices and labels", "literals"]
# Merging can make the parts of these ambiguous. They are then ignored, and classes repeat.
UNAMBIGUOUS = [name for name in SHAPES if name not in ("overlapping parts", "indices and labels")]
KINDS = {
    "sets": (Instance, SETS, 2),
    "tied": (TiedInstance, UNAMBIGUOUS, 1),
    "wide": (WideInstance, WIDE, 1),
}


@cache
def made(kind, name, seed):
    return kind(name, seed)


@pytest.mark.parametrize("method", [*COMPLETE, *PARTIAL])
def test_every_method_that_fits(method):
    options, fitted = (COMPLETE | PARTIAL)[method], 0
    for kind, shapes, cases in KINDS.values():
        for name, seed in [(name, seed) for name in shapes for seed in range(cases * THOROUGH)]:
            instance = made(kind, name, seed)
            instance.random.seed(f"{method}{name}{seed}")
            order, check = instance.random.choice(["static", "random"]), instance.random.choice(["on", "off", "off"])
            try:
                instance.check_listing(order, method in COMPLETE, symmetry_check=check, **options)
                fitted += 1
            except SymmError as error:
                assert "does not fit" in str(error) and "one_per_class" not in options and method != "auto"
    assert fitted


def test_wide_domains_reach_the_planner():
    problems = [load(made(WideInstance, name, 0).text("input")) for name in WIDE]
    assert sum(all(p.domains[x].size > 300 for x in p.shown_variables()) for p in problems) > len(WIDE) / 2


def test_ssb_on_sets_that_are_disjoint_only_by_probing():
    for seed in range(8 * THOROUGH):
        instance_of("sets disjoint by probing", seed).check_listing("static", True, symmetry="ssb")


@pytest.mark.parametrize("method", ["auto", "lresbds", "lexleader"])
def test_neighbours_are_those_of_the_search(method):
    for seed in range(5 * THOROUGH):
        instance_of("variables", seed).check_listing("static", True, symmetry=method)


@pytest.mark.parametrize("method", ["auto", "labelling", "sbds", "sbdd", "lresbds"])
def test_the_first_solution_is_that_of_the_models_search(method):
    """Pruning may steer a dynamic order, but nothing is pruned before the first failure."""
    compared = 0
    for name in ("set values", "piecewise set values", "values"):
        for seed in range(6 * THOROUGH):
            instance = instance_of(name, seed)
            instance.random.seed(seed)
            text = instance.text("random" if instance.shape.sets else "static")
            plain = solve(text, symmetry="none")
            if not plain.statistics["failures"]:
                compared += 1
                assert solve(text, symmetry=method, symmetry_check="off").solutions == plain.solutions, text
    assert compared > 5
