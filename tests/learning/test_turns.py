"""The search that learns and the plain one hand paths, facts and bounds to each other, and no optimum gets lost."""

from collections import Counter
from unittest.mock import patch

import pytest
from audited_runs import check_run, short_turns
from planted_models import PlantedModel
from solving import THOROUGH, solve
from structured_models import KINDS, structured

from fzn_symm import _tuning as tuning
from fzn_symm._scheduling.side_by_side import SideBySide
from fzn_symm._scheduling.turns import TurnsOnOneTree
from fzn_symm._search.path import StepKind
from fzn_symm._workers.trial import Trial


@pytest.fixture
def handovers(monkeypatch):
    """Plain search wins each trial that it finishes. The result counts the paths that it hands back."""
    monkeypatch.setattr(tuning, "CLEAR_LEAD", 50)
    hand, counts = SideBySide.resume_from, Counter()

    def counted(subsolver, path):
        counts["paths"] += subsolver.learns
        hand(subsolver, path)

    def short_turn(turns, total, next_turn=TurnsOnOneTree._next):
        learns, work, has_trial = next_turn(turns, total)
        return learns, min(work, 2000), has_trial

    monkeypatch.setattr(SideBySide, "resume_from", counted)
    monkeypatch.setattr(TurnsOnOneTree, "_next", short_turn)
    return counts


def test_one_tree_against_brute_force(handovers):
    for kind in KINDS:
        for seed in range(2 * THOROUGH):
            model = structured(kind, seed)
            model.random.seed(seed)
            check_run(model.text(), model.costs, symmetry="none", seed=seed)
    assert handovers["paths"] > 50


def test_models_of_all_constraints_against_learning_alone(handovers):
    for seed in range(20 * THOROUGH):
        model = PlantedModel(f"turns{seed}", 9 + seed % 5)
        expected = solve(model.text, learning="on", free_search=True, symmetry="none")
        with short_turns(200):
            answer = solve(model.text, intermediate=True, free_search=seed % 4 == 0, seed=seed)
        assert all(map(model.allows, answer.solutions)), model.text
        assert answer.status == expected.status, model.text
        assert answer.statistics.get("objective") == expected.statistics.get("objective"), model.text
    assert handovers["paths"] > 5


def test_the_check_catches_a_path_that_is_handed_on_as_settled(handovers):
    def settled(trial, path=Trial.path):
        return [step.as_kind(StepKind.ASSUMED) if step.kind == StepKind.OPEN else step for step in path(trial)]

    with patch.object(Trial, "path", settled):
        with pytest.raises(AssertionError, match=r"wrong|excludes"):
            test_one_tree_against_brute_force(handovers)
