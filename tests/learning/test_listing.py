"""A listing has the same solutions, each once, whether it learns, takes turns, or starts from a solution."""

import random
import re
from collections import Counter
from itertools import product
from unittest.mock import patch

import pytest
from class_harness import SHAPES, instance_of
from parallel_runs import QUEENS, assert_lists, differences, model, pigeons, queens
from planted_models import PlantedModel
from running import solve_promptly
from shuffling_pool import shuffle_runs
from solving import THOROUGH, solve
from structured_models import KINDS, structured

from fzn_symm import _solve
from fzn_symm import _tuning as tuning
from fzn_symm._workers import listing

MODES = [{}, {"free_search": True}, {"learning": "on"}, {"learning": "on", "free_search": True}]


@pytest.fixture(params=[0, 1], ids=["from the root", "from a solution"])
def events(monkeypatch, request):
    """Turns are tiny, and plain search always seems to stall. Counts what the other searches have done."""
    counts, first_solution, lead = Counter(), _solve.Run._first_solution, listing._lead
    shorter = {"FIRST_LISTING_TURN": 30, "LEAST_TURN": 3000, "FAILURES_PER_SOLUTION": -1, "FAILURES_OF_A_DIVE": 1}
    for name, value in (shorter | {"FIRST_PLAIN_TURN": 1}).items():
        monkeypatch.setattr(tuning, name, value)

    def counted(name, action):
        return lambda *arguments: counts.update([name]) or action(*arguments)

    monkeypatch.setattr(listing.ListingWorker, "_solution", counted("learnt", listing.ListingWorker._solution))
    monkeypatch.setattr(listing, "_lead", counted("trials", lead))
    monkeypatch.setattr(_solve.Run, "_first_solution", counted("starts", first_solution if request.param else _none))
    return counts


def _none(*_):
    return None


def as_listing(text):
    return re.sub(r"(minimize|maximize) \w+;", "satisfy;", text)


def check_planted(seeds, **options):
    """Some variables are hidden, and the annotations may decide those first."""
    for seed in seeds:
        planted, rng = PlantedModel(seed, 5), random.Random(seed)
        shown = [name for name in planted.types if name[0] in "xnbs" and rng.random() < 0.6]
        expected = {tuple(solution[name] for name in shown) for solution in planted.brute_force()}
        if "u" in planted.types or len(expected) > 400:
            continue
        text = as_listing(planted.text)
        for name in planted.types.keys() - shown:
            text = text.replace(f": {name} :: output_var", f": {name}")
        for mode in MODES:
            answer = solve_promptly(text, all_solutions=True, seed=seed, **mode, **options)
            found = [tuple(solution.values()) for solution in answer.solutions]
            assert set(found) == expected and len(found) == len(expected), (mode, text)
            assert answer.status == ("complete" if expected else "unsatisfiable"), (mode, text)


def test_against_brute_force(events):
    check_planted(range(40 * THOROUGH))
    assert events["learnt"] > 1000 and events["trials"] and events["starts"]


def test_in_a_pool_that_loses_and_reorders(events, monkeypatch):
    happened = shuffle_runs(monkeypatch, 0, (300, 5000))
    check_planted(range(20 * THOROUGH), processes=2)
    assert events["learnt"] > 100 and happened["losses"]


def test_the_check_catches_a_solution_that_closes_too_much(events):
    with patch.object(listing.OpenWork, "descend", lambda self, new, old=listing.OpenWork.descend: old(self, new[:-1])):
        with pytest.raises(AssertionError):
            check_planted(range(40))


def test_detected_symmetry_leaves_no_solution_out(events):
    for kind, seed in product(KINDS, range(THOROUGH)):
        symmetric = structured(kind, seed)
        symmetric.random.seed(seed)
        for mode in MODES[:2] if len(symmetric.costs) < 3000 else ():
            answer = solve(as_listing(symmetric.text(declare=False)), all_solutions=True, **mode)
            assert sorted(solution["x"] for solution in answer.solutions) == sorted(symmetric.costs)
            assert not answer.comments
    assert events["starts"]


@pytest.mark.parametrize("options", [{}, {"learning": "on"}, {"symmetry": "lexleader"}, {"symmetry": "sel"}], ids=str)
def test_declared_symmetry_keeps_every_class(events, options):
    for name, seed in product(SHAPES, range(THOROUGH)):
        instance = instance_of(name, seed)
        instance.random.seed(f"{name}{seed}")
        instance.check_listing("hidden", False, **options)


@pytest.mark.parametrize("order", ["indomain_min", "indomain_max", "indomain_split", "indomain_reverse_split"])
@pytest.mark.parametrize("learning", ["auto", "on"])
def test_a_static_search_keeps_its_order(events, monkeypatch, order, learning):
    monkeypatch.setattr(tuning, "LEAST_TURN", 40_000)
    answer = solve(queens(8, order=f"input_order,{order}"), all_solutions=True, learning=learning)
    found = [solution["x"] for solution in answer.solutions]
    assert found == sorted(set(found), reverse=order[-3:] == "max" or "reverse" in order) and len(found) == QUEENS[8]
    assert events["learnt"]


def test_counting_and_stopping_early(events):
    assert solve(queens(8), count_only=True).statistics["solutions"] == QUEENS[8]
    assert len({solution["x"] for solution in solve(queens(8), solution_limit=7).solutions}) == 7


def test_asking_for_two_solutions_still_uses_detected_symmetry():
    answer = solve_promptly(pigeons(20), solution_limit=2, presolve="off")
    assert answer.status == "unsatisfiable" and answer.statistics["symmetryMethod"] != "none"


def test_symmetry_leads_to_the_first_solution_and_then_stands_back():
    """The first branch has 20 pigeons for 19 holes."""
    pairs = [(i, j) for i in range(1, 21) for j in range(1, i)]
    limits = [f"constraint int_lin_le([1,-1],[x{k},x0],19);" for k in range(1, 21)]
    text = model(["0..1"] + ["1..20"] * 20, differences(pairs) + limits)
    answer = solve_promptly(text, solution_limit=2, presolve="off")
    assert [solution["x"] for solution in answer.solutions] == [(1, *range(1, 21)), (1, *range(1, 19), 20, 19)]


def test_a_listing_learns_after_its_first_solution():
    """Plain search would refute the last three variables again for each choice of the 40 before them."""
    booleans = [f"constraint int_le(x{k},x0);" for k in range(1, 41)]
    triangle = [f"constraint int_lin_ne([1,-1,5],[x{i},x{j},x0],5);" for i, j in [(41, 42), (41, 43), (42, 43)]]
    others = [f"constraint int_le(x{k},x0);" for k in (41, 42, 43)]
    answer = solve_promptly(model(["0..1"] * 44, booleans + triangle + others), all_solutions=True)
    assert_lists(answer, 1)
    assert answer.statistics["nogoods"] > 0


def test_a_listing_that_comes_easily_does_not_learn():
    assert solve(queens(11), count_only=True).statistics["nogoods"] == 0
