"""Under every method that learns, the verdict and the optimum are those of brute force, and so is each clause."""

from collections import Counter
from itertools import product

import pytest
from audited_runs import check_run
from class_harness import SHAPES
from learning_audit import ExcludedSolutionError
from solving import THOROUGH, solve
from structured_models import KINDS, Arrangement, structured
from tight_instances import tight_instance

from fzn_symm._errors import SymmError
from fzn_symm._planning import choice
from fzn_symm._search.substitution import Substitution

MODES = [{"learning": learning, "free_search": free} for learning, free in product(["on", "auto"], [False, True])]
GOALS = ["satisfy", "minimize", "maximize"]
FITTING = {
    "auto": list(SHAPES),
    "sel": list(SHAPES),
    "lexleader": ["matrix and values", "square", "literals", "adjacency", "relabelling", "sets", "crossing"],
    "doublelex": ["matrix", "rows"],
    "precedence": ["values", "piecewise values", "two value scopes", "set values"],
    "static-ssb": ["variables", "values", "piecewise"],
}


def check_shapes(shapes, ties=False, declare=True, **options):
    """Returns counts of what there was to check."""
    checked = Counter()
    rounds = THOROUGH * (1 if len(shapes) > 10 else 3)
    for number, (seed, name) in enumerate(product(range(rounds), shapes)):
        instance = tight_instance(name, seed, ties)
        instance.random.seed(f"{name}{seed}{options}")
        for k, goal in enumerate(GOALS):
            check_run(*instance.case(goal, declare), checked, seed=seed, **MODES[(number + k) % 4], **options)
    return checked


def check_structured(kinds, seeds, declare=True, **options):
    checked = Counter()
    for number, (kind, seed) in enumerate(product(kinds, range(seeds * THOROUGH))):
        model = structured(kind, seed)
        model.random.seed(f"{kind}{seed}{options}")
        for mode in MODES[number % 2], MODES[(number + 1) % 2 + 2 * (seed % 2)]:
            check_run(model.text(declare), model.costs, checked, seed=seed, **mode, **options)
    return checked


@pytest.mark.parametrize("method", FITTING)
def test_each_method_keeps_the_verdict_and_the_optimum(method):
    checked = check_shapes(FITTING[method], symmetry=method)
    assert checked["nogoods"] > 10
    assert method != "sel" or checked["images beside solutions"] > 20


@pytest.mark.parametrize(
    "case",
    [{"symmetry_check": "off"}, {"declare": False}, {"ties": True}, {"ties": True, "symmetry_check": "off"}],
    ids=["trusted", "detected", "merged and constant cells", "trusted on such cells"],
)
def test_images_hold_in_all_wanted_solutions(case):
    assert check_shapes(SHAPES, symmetry="sel", **case)["images"] > 5


def test_static_breaking_of_merged_and_constant_cells():
    assert check_shapes(SHAPES, ties=True)["lexleader"] > 20


@pytest.mark.parametrize("declare", [True, False], ids=["declared beside detected", "detected"])
@pytest.mark.parametrize("method", ["auto", "sel"])
def test_models_with_globals_and_near_symmetries(method, declare):
    checked = check_structured(KINDS, 2, declare, symmetry=method)
    assert checked["nogoods beside solutions"] > 50
    assert checked["bounds"] > 10
    assert method != "sel" or checked["images"] > 50


@pytest.mark.parametrize("check", ["on", "off"])
def test_true_declarations_that_cannot_be_proved(check):
    """They move values, and the models reason by bounds."""
    checked = check_structured(["Queens", "Arrangement"], 4, symmetry="sel", symmetry_check=check)
    assert checked["images beside solutions"] > 10


def test_images_while_clauses_move_and_the_log_is_full():
    assert check_structured(KINDS, 1, symmetry="sel", cramped=True)["images"] > 50


def test_clauses_move_right_after_one_whose_pruning_has_no_consequence():
    model = Arrangement(100)
    for seed in range(6):
        check_run(model.text(), model.costs, cramped=True, symmetry="sel", learning="on", free_search=True, seed=seed)


def test_the_greatest_label():
    checked = check_structured(["Colouring"], 10)
    assert any("precedence" in method for method in checked)


def test_a_constant_in_several_cells_beside_a_variable_that_propagation_fixes():
    text = """
        var 1..3: a; var 1..3: b; var 1..3: c; var 1..3: d; var 2..6: cost :: output_var;
        constraint int_lin_le([-1],[a],-3); constraint int_lin_le([-1],[b],-3); constraint int_ne(c,d);
        constraint int_lin_eq([1,1,-1],[c,d,cost],0);
        solve :: symm_flat_columns([a,3,3,b,c,d],2) :: int_search([b,a,c,d],input_order,indomain_max,complete)
        minimize cost;
    """
    answer = solve(text, learning="on")
    assert (answer.status, answer.solutions, answer.statistics["symmetryMethod"]) == (
        "complete",
        [{"cost": 3}],
        "lexleader",
    )


# Planted faults


def test_the_audit_catches_images_under_a_false_symmetry(monkeypatch):
    substitutions_for = choice.substitutions_for

    def with_a_false_one(*arguments):
        found = substitutions_for(*arguments)
        return found._replace(members=[*found.members, Substitution({0: (1, {}), 1: (0, {})}, {}, True)])

    monkeypatch.setattr(choice, "substitutions_for", with_a_false_one)
    with pytest.raises(ExcludedSolutionError, match="among the images"):
        check_structured(["Queens", "Arrangement"], 4, symmetry="sel")


# Where learning is impossible

PAIR = "var 1..2: a :: output_var; var 1..2: b :: output_var; solve :: symm_flat_variables([a,b]) {};"


@pytest.mark.parametrize("flag", [{"learning": "on"}, {"symmetry": "sel"}], ids=["--learning on", "--symmetry sel"])
def test_one_per_class_is_refused(flag):
    ((name, value),) = flag.items()
    with pytest.raises(SymmError, match=f"--{name} {value}.* cannot learn under --one-per-class"):
        solve(PAIR.format("satisfy"), **flag, one_per_class=True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"learning": "on", "symmetry": "lresbds"}, "beside --symmetry lresbds; it can beside auto"),
        ({"learning": "on", "symmetry": "static-ssb", "model_restarts": True}, "with --model-restarts"),
        ({"learning": "off", "symmetry": "sel"}, "under --learning off"),
    ],
)
def test_flags_that_rule_learning_out_are_named(options, cause):
    with pytest.raises(SymmError, match=f"cannot learn {cause}"):
        solve(PAIR.format("satisfy"), **options)
