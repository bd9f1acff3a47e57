"""The search that learns and the plain one hand paths, facts and bounds to each other, and no optimum gets lost."""

from collections import Counter
from unittest.mock import patch

import pytest
from audited_runs import check_run, short_turns
from planted_models import PlantedModel
from solving import THOROUGH, solve
from structured_models import KINDS, structured

from fzn_symm._worker import referees, trial


@pytest.fixture
def handovers(monkeypatch):
    """Plain search wins each trial that it finishes. The result counts the paths that it hands back."""
    monkeypatch.setattr(trial, "CLEAR_LEAD", 50)
    hand, counts = referees.SameTree._hand_to_learner, Counter()

    def counted(referee):
        counts["paths"] += 1
        hand(referee)

    def next_turn(referee, best, take_turn=referees.SameTree.next_turn):
        return min(take_turn(referee, best), 2000)

    monkeypatch.setattr(referees.SameTree, "_hand_to_learner", counted)
    monkeypatch.setattr(referees.SameTree, "next_turn", next_turn)
    return counts


def test_one_tree_against_brute_force(handovers):
    for kind in KINDS:
        for seed in range(2 * THOROUGH):
            model = structured(kind, seed)
            model.random.seed(seed)
            check_run(model.text(), model.costs, symmetry="none", seed=seed)
    assert handovers["paths"] > 50


def test_models_of_all_constraints_against_learning_alone(handovers):
    first, later = short_turns(200)
    for seed in range(20 * THOROUGH):
        model = PlantedModel(f"turns{seed}", 9 + seed % 5)
        expected = solve(model.text, learning="on", free_search=True, symmetry="none")
        with first, later:
            answer = solve(model.text, intermediate=True, free_search=seed % 4 == 0, seed=seed)
        assert all(map(model.allows, answer.solutions)), model.text
        assert answer.status == expected.status, model.text
        assert answer.statistics.get("objective") == expected.statistics.get("objective"), model.text
    assert handovers["paths"] > 5


def test_the_check_catches_a_path_that_is_handed_on_as_settled(handovers):
    steps = trial.Trial.steps
    with patch.object(trial.Trial, "steps", lambda self, path, _: steps(self, path, trial.StepKind.ASSUMED)):
        with pytest.raises(AssertionError, match=r"wrong|excludes"):
            test_one_tree_against_brute_force(handovers)
