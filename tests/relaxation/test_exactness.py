"""The relaxation loses no solution: not by a row, a cut or a reason, and not when the simplex talks nonsense."""

import random
from collections import Counter
from itertools import product
from math import inf, nan

import pytest
from audited_runs import check_run
from form_models import FORMS, form_text
from parallel_runs import model
from planted_models import PlantedModel
from random_models import RandomModel, solutions_of
from running import solve_promptly
from shuffling_pool import shuffle_runs
from solving import THOROUGH, load
from structured_models import KINDS, structured

from fzn_symm import _simplex as simplex
from fzn_symm._problem import kinds
from fzn_symm._relaxation import rows
from fzn_symm._relaxation.linearising import linearised
from fzn_symm._relaxation.program import CONSTANT, NO_VARIABLE, combined
from fzn_symm._relaxation.root import RootRelaxation

MODES = [{"learning": "off"}, {"learning": "on"}, {"learning": "on", "free_search": True}, {"free_search": True}]


def check_rows(text):
    """Returns the kinds that were checked. Rows with a column of no variable are left to the tests of whole models."""
    problem = load(text)
    if problem.unsatisfiable or "var int: u" in text:
        return set()
    program, goals = linearised(problem, problem.constraints, problem.domains), problem.goals()
    problem.objective = None
    solutions = sorted(solutions_of(problem)) if program else []
    for values in random.Random(0).sample(solutions, min(len(solutions), 30)):
        point = [values[x] if v is None else int(values[x] == v) for x, v in program.columns] + [1]
        costs = [(program.cost, None, goal.sign * values[goal.variable], False) for goal in goals]
        for terms, lo, hi, *_ in program.rows + costs:
            if all(j == CONSTANT or program.columns[j].variable != NO_VARIABLE for j in terms):
                total = sum(weight * point[j] for j, weight in terms.items())
                assert (lo is None or lo <= total) and (hi is None or total <= hi), text
    return {type(c) for c in problem.constraints if solutions}


def test_every_solution_satisfies_every_row():
    texts = [PlantedModel(seed, 5).text for seed in range(150 * THOROUGH)]
    texts += [form_text(form, random.Random(seed)) for form in FORMS for seed in range(20 * THOROUGH)]
    texts += [RandomModel(seed, seed % 2).text() for seed in range(200 * THOROUGH)]
    texts.append(model(["1..3"] * 3 + ["0..2"] * 3, ["constraint symm_inverse([x0,x1,x2],[x3,x4,x5],0,1);"]))
    # The rows of real variables are held against HiGHS, in whole models.
    assert {kind for kind in kinds.KINDS if kind.linearised_by} - {kinds.RealLinear} <= set().union(
        *map(check_rows, texts)
    )


def check_planted(seeds, **options):
    for seed in seeds:
        planted = PlantedModel(seed, 5)
        optimum = min(map(planted.cost, planted.brute_force()), default=None)
        mode = MODES[seed % 4] | {"presolve": ["on", "off"][seed // 4 % 2]}
        answer = solve_promptly(planted.text, relaxation="on", intermediate=True, seed=seed, **mode, **options)
        assert answer.status == ("unsatisfiable" if optimum is None else "complete"), (mode, planted.text)
        assert min(map(planted.cost, answer.solutions), default=None) == optimum, (mode, planted.text)


def check_structured(seeds):
    """Each nogood is held against all the solutions that are still wanted."""
    checked = Counter()
    for kind, seed, mode in product(KINDS, seeds, MODES):
        sample = structured(kind, seed)
        sample.random.seed(f"{seed}{mode}")
        method = sample.random.choice(["none", "auto"] + ["sel"] * (mode.get("learning") != "off"))
        check_run(sample.text(), sample.costs, checked, relaxation="on", symmetry=method, seed=seed, **mode)
    return checked


def test_optima_against_brute_force():
    check_planted(range(100 * THOROUGH))


def test_a_cost_whose_constant_is_beyond_64_bits():
    """The column of x0 stands for x1 too, which is 10**12 less."""
    constraints = [
        f"constraint int_lin_eq([1,-1],[x0,x1],{10**12}); constraint int_lin_le([-2,-3],[x1,x2],-7);",
        f"constraint int_lin_eq([{10**7},{10**7 + 1},-1],[x1,x2,x3],0);",
    ]
    text = model([f"{10**12}..{10**12 + 5}", "0..5", "0..5", "int"], constraints, "minimize x3")
    assert solve_promptly(text, relaxation="on").solutions == [{"x": (10**12 + 2, 2, 1, 30_000_001)}]


def test_in_a_pool_that_loses_and_reorders(monkeypatch):
    shuffle_runs(monkeypatch, 0, (3000, 100_000))
    check_planted(range(12 * THOROUGH), processes=2)


def test_no_nogood_excludes_a_solution_that_is_still_wanted():
    assert check_structured(range(2 * THOROUGH))["nogoods beside solutions"] > 50


@pytest.fixture
def nonsense(monkeypatch):
    """Multipliers are off by a little, by a lot, or are no numbers; and feasible programs are called infeasible."""
    rng, solution, solve = random.Random(0), simplex.Simplex.solution, simplex.Simplex.solve

    def spoilt(numbers):
        noise = rng.choice([0, 1e-6, 0.01, 0.3, 3, 1e9, 1e25])
        odd = rng.choice([[0.0]] * 8 + [[nan], [inf, -inf]])
        return [rng.choice(odd) if rng.random() < 0.05 else x + noise * rng.uniform(-1, 1) for x in numbers]

    def wrong_solve(self, *limits):
        status, pivots = solve(self, *limits)
        return rng.choice([status] * 6 + [simplex.OPTIMAL, simplex.INFEASIBLE, simplex.FAILED]), pivots

    def wrong_solution(self):
        values, multipliers = solution(self)
        return spoilt(values) if rng.random() < 0.1 else values, spoilt(multipliers)

    monkeypatch.setattr(simplex.Simplex, "solve", wrong_solve)
    monkeypatch.setattr(simplex.Simplex, "solution", wrong_solution)
    monkeypatch.setattr(simplex.Simplex, "ray", lambda self: spoilt(solution(self)[1]))


def test_wrong_multipliers_lose_nothing(nonsense):
    check_planted(range(60 * THOROUGH))
    check_structured(range(THOROUGH))


def test_the_checks_catch_a_row_that_is_too_tight(monkeypatch):
    at_most_if = rows._at_most_if
    monkeypatch.setattr(rows, "_at_most_if", lambda b, holds, terms, limit: at_most_if(b, holds, terms, limit - 1))
    with pytest.raises(AssertionError):
        check_structured(range(2))


def test_the_audit_catches_a_cost_that_is_one_too_great(monkeypatch):
    def load_dearer(root, program, active, load=RootRelaxation._load):
        load(root, program._replace(cost=combined([(1, program.cost), (1, {CONSTANT: 1})])), active)

    monkeypatch.setattr(RootRelaxation, "_load", load_dearer)
    with pytest.raises(AssertionError, match=r"excludes|optimum|verdict"):
        check_structured(range(2))
