"""Presolve keeps the solutions, and gives back those of the original problem."""

import random

import pytest
from form_models import FORMS, form_text
from random_models import RandomModel, solutions_of
from solving import THOROUGH, load, solve

from fzn_symm._presolve import definitions
from fzn_symm._presolve.stage import Presolved
from fzn_symm._verification.verifier import WrongSolution

UNUSED_SUM = """
    var 1..3: x :: output_var; var {1,5}: y :: output_var; var 0..9: total :: var_is_introduced;
    var bool: is_small :: var_is_introduced;
    constraint int_lin_eq([1,1,-1],[x,y,total],0); constraint int_lin_le_reif([1,1],[x,total],6,is_small);
    constraint int_lin_le([1,1],[x,y],6); constraint int_ne(x,y);
    solve satisfy;
"""


def check(text):
    """Returns how many constraints have gone."""
    problem = load(text)
    if problem.unsatisfiable:
        return 0
    presolved, expected = Presolved(problem), solutions_of(problem)
    assert solutions_of(presolved.simplify()) == expected, text
    before, reduced = len(presolved.problem.constraints), presolved.reduce()
    assert sorted(tuple(presolved.restore(values)) for values in solutions_of(reduced)) == sorted(expected), text
    assert solutions_of(problem) == expected
    return before - len(reduced.constraints)


def test_random_models():
    texts = [form_text(form, random.Random(seed)) for form in FORMS for seed in range(20 * THOROUGH)]
    texts += [RandomModel(seed, seed % 2).text() for seed in range(60 * THOROUGH)]
    assert sum(map(check, texts)) > 30


def test_a_chain_of_unused_definitions_goes():
    assert check(UNUSED_SUM) == 2
    assert solve(UNUSED_SUM.replace("satisfy", "maximize x")).solutions == [{"x": 3, "y": 1}]


def test_a_wrong_way_back_is_never_an_answer(monkeypatch):
    monkeypatch.setattr(definitions, "defined_value", lambda *_: 0)
    with pytest.raises(WrongSolution):
        solve(UNUSED_SUM.replace("satisfy", "maximize x"))


def test_the_root_store_serves_only_the_problem_that_it_was_built_for():
    presolved = Presolved(load(UNUSED_SUM))
    grown = presolved.simplify().copy()
    assert presolved.take_root(grown) is None
    presolved = Presolved(load(UNUSED_SUM))
    problem = presolved.simplify()
    assert presolved.take_root(problem) is not None and presolved.take_root(problem) is None


def test_values_beyond_the_integer_range_are_left_to_search():
    text = f"""
        var int: x :: output_var; var 0..5: y; constraint int_lin_eq([1],[y],1);
        constraint int_lin_le([-1,1],[x,y],{1 - 4 * 10**18}); constraint int_lin_ne([1,-1],[x,y],{4 * 10**18 - 1});
        solve satisfy;
    """
    answer = solve(text)
    assert answer.status == "unknown" and "give `x` bounds" in answer.warnings[0]
