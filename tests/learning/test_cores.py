"""Cores on objectives that are plain, nested or one-sided sums: their bounds never pass the optimum."""

from collections import Counter

import pytest
from audited_runs import check_run
from solving import THOROUGH, load
from structured_models import structured

from fzn_symm._engine.constants import EQ, LE
from fzn_symm._problem.problem import Restarts
from fzn_symm._search.plan import Plan, Settings
from fzn_symm._strategies import cores
from fzn_symm._strategies.conflict_directed import ConflictDirected
from fzn_symm._workers import learning


@pytest.fixture
def sums(monkeypatch):
    """Cores get nearly all of the work. The result lists the sums that they post."""
    posted, post_linear = [], cores.post_linear

    def strategies(plan, context):
        return [cores.Cores(context, plan.problem.goals()[0], 100.0), ConflictDirected(context, Restarts("luby", 5))]

    def noted(store, *arguments):
        posted.append(arguments)
        return post_linear(store, *arguments)

    monkeypatch.setattr(learning, "strategies_for", strategies)
    monkeypatch.setattr(cores, "post_linear", noted)
    return posted


def check_sums(method):
    checked = Counter()
    for kind in ["Cut", "Arrangement", "Queens", "Schedule", "Cover"]:
        for seed in range(2 * THOROUGH):
            model = structured(kind, seed)
            model.random.seed(seed)
            check_run(model.text(), model.costs, checked, symmetry=method, learning="on", free_search=True, seed=seed)
    return checked


@pytest.mark.parametrize("method", ["auto", "sel"])
def test_against_brute_force(sums, method):
    check_sums(method)
    assert len(sums) > 10


def test_the_check_catches_a_constant_that_is_one_too_great(sums, monkeypatch):
    expanded = cores.expanded_cost
    monkeypatch.setattr(cores, "expanded_cost", lambda *goal: (expanded(*goal)[0], expanded(*goal)[1] + 1, {}))
    with pytest.raises(AssertionError, match=r"optimum|excludes"):
        check_sums("none")


def test_a_nogood_that_is_given_below_the_root_does_not_rest_on_the_decisions():
    text = "var 0..3: x; var 0..3: y; solve satisfy;"
    learner = learning.LearningWorker(Plan(load(text), Settings(learns=True)))
    nogood = [(0, LE, 0), (1, EQ, 2)]
    assert not learner.search.refutes(nogood)
    assert learner.search.forbid([nogood])
    assert learner.search.refutes(nogood) and not learner.search.refutes(nogood[1:])
