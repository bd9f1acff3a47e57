"""`goal_hierarchy` against brute force, beside every way to search and to break symmetry."""

import random
import re
from unittest.mock import patch

import pytest
from audited_runs import short_turns
from compilers import under_both
from compiling import flatten
from planted_models import PlantedModel
from running import solve_promptly
from shuffling_pool import shuffle_runs
from solving import THOROUGH, solve
from structured_models import KINDS, structured

from fzn_symm._errors import SymmError
from fzn_symm._problem.problem import Problem

MODES = [{}, {"free_search": True}, {"learning": "off"}, {"learning": "on"}, {"learning": "on", "free_search": True}]


def with_goals(text, goals, keeps_objective=False):
    """A goal is a name and a sign, which is -1 to maximize."""
    calls = ",".join(f"int_{'min' if sign > 0 else 'max'}_goal({name})" for name, sign in goals)
    return re.sub(
        r"(m..imize \w+);", rf":: goal_hierarchy([{calls}]) " + (r"\1;" if keeps_objective else "satisfy;"), text
    )


def assert_reaches(answer, costs, optimum, about):
    assert answer.status == ("unsatisfiable" if optimum is None else "complete"), about
    assert costs == sorted(set(costs), reverse=True) and min(costs, default=None) == optimum, about


def check_planted(seeds, **options):
    for seed in seeds:
        planted, rng = PlantedModel(seed, 5), random.Random(seed)
        names = [name for name in planted.types if name[0] in "xnw"]
        goals = [(name, rng.choice([1, -1])) for name in rng.choices(names, k=rng.randint(1, 4))]
        goals.insert(rng.randint(0, len(goals)), (planted.objective, planted.sign))

        def cost(solution, goals=goals):
            return tuple(sign * solution[name] for name, sign in goals)

        text, optimum = with_goals(planted.text, goals), min(map(cost, planted.brute_force()), default=None)
        for mode in MODES:
            answer = solve_promptly(text, intermediate=True, seed=seed, **mode, **options)
            assert all(map(planted.allows, answer.solutions)), (mode, text)
            assert_reaches(answer, list(map(cost, answer.solutions)), optimum, (mode, text))


def test_against_brute_force():
    with short_turns(300):
        check_planted(range(30 * THOROUGH))


def test_in_a_pool_that_loses_and_reorders(monkeypatch):
    shuffle_runs(monkeypatch, 0)
    check_planted(range(10 * THOROUGH), processes=2)


def check_symmetric(seeds):
    """The later goals are single cells, which most of the model's symmetries move."""
    methods = set()
    for kind, seed in [(kind, seed) for kind in KINDS for seed in seeds]:
        model = structured(kind, seed)
        model.random.seed(seed)
        cells = [(k, model.random.choice([1, -1])) for k in model.random.sample(range(len(model.x)), 2)]
        costs = {x: (first, *[sign * x[k] for k, sign in cells]) for x, first in model.costs.items()}
        text = with_goals(model.text(), [(model.x[k], sign) for k, sign in cells], keeps_objective=True)
        for mode in [*MODES[:4], {"symmetry": "sel"}, {"symmetry": "lresbds"}]:
            with short_turns(300):
                answer = solve_promptly(text, **mode)
            found = [costs[solution["x"]] for solution in answer.solutions]
            assert_reaches(answer, found, min(costs.values(), default=None), (mode, text))
            methods.add(answer.statistics["symmetryMethod"])
    return methods


def test_only_symmetries_that_keep_every_goal_are_broken():
    assert len(check_symmetric(range(3 * THOROUGH))) > 3


def test_that_check_catches_a_symmetry_that_keeps_only_the_first_goal():
    with patch.object(Problem, "goal_variables", lambda problem: [problem.objective]), pytest.raises(AssertionError):
        check_symmetric(range(3))


def test_goals_too_wide_for_one_weighted_sum_are_taken_in_turn():
    text = "".join(f"var 0..{10**15}: {name} :: output_var;" for name in "abc")
    text += f"constraint int_lin_le([1,1,1],[a,b,c],{2 * 10**15 + 5}); solve maximize a;"
    for mode in MODES:
        answer = solve_promptly(with_goals(text, [("c", -1), ("a", -1), ("b", -1)]), **mode)
        assert (answer.status, answer.solutions) == ("complete", [{"a": 10**15, "b": 5, "c": 10**15}])
        assert answer.statistics["objective"] == answer.statistics["objectiveBound"] == 10**15


@under_both
def test_every_kind_of_goal(compiler):
    model = """
        include "experimental.mzn"; var 0..7: a; var 0..7: b; var 0..7: c; constraint a + b + c <= 10;
        solve :: goal_hierarchy([sat_goal(c >= 2), float_max_goal(0.5 * (a + b)), min_goal(b), max_goal(3)]) satisfy;
    """
    answer = solve(flatten(model))
    assert (answer.status, answer.solutions, answer.warnings) == ("complete", [{"a": 7, "b": 1, "c": 2}], [])


def test_a_declaration_that_moves_a_goal_is_ignored_with_a_warning():
    text = "var 1..2: a :: output_var; var 1..2: b :: output_var; constraint int_ne(a,b);"
    answer = solve(text + "solve :: symm_flat_variables([a,b]) :: goal_hierarchy([int_max_goal(a)]) satisfy;")
    assert answer.solutions == [{"a": 2, "b": 1}] and "ignoring symm_variables" in answer.warnings[0]


def test_a_malformed_hierarchy_is_an_error():
    with pytest.raises(SymmError, match="goal_hierarchy: expected an array of"):
        solve("var 1..2: a; solve :: goal_hierarchy([a]) satisfy;")
