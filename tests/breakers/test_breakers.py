"""Every method against brute-force symmetry classes."""

import random
from math import factorial

import pytest
from class_harness import CASES, SHAPES, Shape, TiedInstance, check_breaker, instance_of, orbit
from solving import literal, solve

from fzn_symm._errors import SymmError
from fzn_symm._options import FILTERS, SYMMETRY_SETS
from fzn_symm._planning import dynamic_lex_setup
from fzn_symm._planning.symmetric_problem import SymmetricProblem
from fzn_symm._symmetry import group

VALUES = ["values", "piecewise values", "two value scopes"]
PIECEWISE = [*VALUES, "variables", "piecewise variables", "piecewise"]


@pytest.mark.parametrize("nogoods", FILTERS)
@pytest.mark.parametrize("method", ["sbds", "parsbds", "resbds", "lresbds"])
def test_sbds_family(method, nogoods):
    check_breaker(SHAPES, complete=method == "sbds", cases=max(1, CASES // 3), symmetry=method, nogoods=nogoods)


@pytest.mark.parametrize(
    ("method", "shapes", "complete"),
    [
        ("auto", SHAPES, False),
        ("ldsb", SHAPES, False),
        ("sbdd", SHAPES, True),
        ("ssb", [*PIECEWISE, "set variables", "set values", "set wreath", "disjoint sets"], True),
        ("labelling", [*VALUES, "wreath", "set values", "piecewise set values"], True),
        ("dynamic-precedence", VALUES, True),
        ("dynamic-valorder", VALUES, True),
        ("dynamic-lex", [name for name in SHAPES if name != "crossing"], True),
        ("lexleader", SHAPES, False),
        ("doublelex", ["rows"], True),
        ("doublelex", ["matrix"], False),
        ("precedence", [*VALUES, "set values"], True),
        ("static-ssb", PIECEWISE, True),
    ],
)
def test_method(method, shapes, complete):
    check_breaker(shapes, complete, cases=max(1, CASES - 1) if len(shapes) > 10 else 3 * CASES, symmetry=method)


@pytest.mark.parametrize("name", SYMMETRY_SETS)
@pytest.mark.parametrize("method", ["lresbds", "lexleader"])
def test_symmetry_sets(method, name):
    shapes = ["matrix and values", "wreath", "permutations", "sets"]
    check_breaker(shapes, name == "group", symmetry=method, symmetry_set=name)


@pytest.mark.parametrize("method", ["auto", "lresbds", "none"])
def test_one_per_class(method):
    check_breaker(SHAPES, True, symmetry=method, one_per_class=True)


@pytest.mark.parametrize("name", SHAPES)
def test_one_per_class_with_constants_and_merged_variables(name):
    # Merging can make the parts of these ambiguous. They are then ignored, and classes repeat.
    complete = name not in ("overlapping parts", "indices and labels")
    for seed in range(CASES):
        instance = TiedInstance(name, seed)
        for method in ["auto", "lresbds", "none"]:
            instance.check_listing("random", complete, symmetry=method, one_per_class=True)


@pytest.mark.parametrize(
    ("shapes", "complete"),
    [
        (["variables", "rows", "values", "piecewise values", "sequences", "set variables", "indices and labels"], True),
        (["matrix", "piecewise", "wreath", "sets"], False),
    ],
)
def test_dynamic_lex_on_groups_too_large_to_list(monkeypatch, shapes, complete):
    monkeypatch.setattr(dynamic_lex_setup, "MAX_LISTED_ORDER", 1)
    check_breaker(shapes, complete, symmetry="dynamic-lex")


@pytest.mark.parametrize("name", ["square", "permutations", "variables", "matrix", "rows", "product"])
def test_dynamic_lex_on_variables_that_all_differ(name):
    """The group acts freely on the arrangements of distinct values, so its order divides their number."""
    shape = {"square": Shape(4, 5).square(2), "matrix": Shape(6, 6).lines("matrix", 3)}.get(name)
    shape = shape or SHAPES[name](random.Random(0))
    cells = [f"x{k}" for k in range(shape.n)]
    lines = [f"var 1..{shape.n}: {x} :: output_var;" for x in cells]
    order = len(orbit(tuple(shape.literals), shape.generators, lambda g, images: tuple(map(g.get, images))))
    annotations = "".join(f":: {annotation(cells)} " for annotation in shape.annotations)
    for choices in ("input_order,indomain_min", "first_fail,indomain_max", "anti_first_fail,indomain_random"):
        search = f"int_search({literal(cells[::-1])},{choices},complete)"
        text = (
            "".join(lines) + f"constraint symm_all_different({literal(cells)}); solve {annotations}:: {search} satisfy;"
        )
        found = solve(text, symmetry="dynamic-lex", count_only=True).statistics["solutions"]
        assert found == factorial(shape.n) // order


def test_one_per_class_beside_a_static_method():
    for seed in range(CASES):
        instance_of("matrix", seed).check_listing("input", True, symmetry="doublelex", one_per_class=True)


def test_unchecked_declarations():
    check_breaker(SHAPES, symmetry_check="off")


def test_free_search():
    check_breaker(SHAPES, free_search=True)


@pytest.mark.parametrize(
    ("method", "shape", "advice"),
    [
        ("labelling", "piecewise", "lresbds"),
        ("ssb", "sets", "lresbds"),
        ("ssb", "wreath", "labelling"),
        ("ssb", "crossing", "lresbds"),
        ("static-ssb", "matrix", "lresbds"),
        ("doublelex", "values", "labelling"),
        ("dynamic-precedence", "square", "sbds"),
    ],
)
def test_a_method_that_does_not_fit_names_one_that_does(method, shape, advice):
    with pytest.raises(SymmError, match=f"--symmetry {method} does not fit symm_.*Use --symmetry {advice}"):
        check_breaker([shape], symmetry=method)


def test_the_harness_catches_a_false_symmetry(monkeypatch):
    monkeypatch.setattr(group, "conjugate", lambda permutation, by: {0: 1, 1: 0})
    with pytest.raises(AssertionError, match="is lost"):
        check_breaker(["rows"], cases=10, symmetry="lresbds")


def test_the_harness_catches_undeclared_variables_taken_as_fixed(monkeypatch):
    original = SymmetricProblem.__init__

    def careless(self, problem, *arguments):
        original(self, problem, *arguments)
        self.staying = range(len(problem.domains))

    monkeypatch.setattr(SymmetricProblem, "__init__", careless)
    with pytest.raises(AssertionError, match="is lost"):
        check_breaker(VALUES, cases=10, symmetry="labelling")


def test_the_harness_catches_a_false_claim_of_completeness():
    with pytest.raises(AssertionError, match="a class repeats"):
        check_breaker(["matrix"], complete=True, cases=10, symmetry="doublelex")
