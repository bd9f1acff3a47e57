"""Real variables, against HiGHS's MIP solver and against answers that are worked out here."""

import operator
import random
import subprocess
from itertools import permutations, product
from math import dist, inf, isinf

import pytest
from compilers import under_both
from compiling import flatten
from mixed_models import MixedModel
from running import solve_promptly
from solving import THOROUGH, literal, solve

import fzn_symm
from fzn_symm import _simplex as simplex

RELATIONS = {name: getattr(operator, name) for name in ("eq", "ne", "le", "lt")}
SETTINGS = [
    {},
    {"learning": "on"},
    {"learning": "off", "relaxation": "off"},
    {"learning": "on", "relaxation": "on"},
    {"learning": "off", "relaxation": "on"},
]


def check_against_highs(seed):
    model = MixedModel(seed)
    best, answer = model.optimum(), solve(model.flatzinc(), **SETTINGS[seed % len(SETTINGS)])
    assert answer.status == ("unsatisfiable" if best is None else "unbounded" if isinf(best) else "complete"), seed
    if answer.status == "complete":
        assert answer.solutions[-1]["z"] == pytest.approx(best, rel=1e-6, abs=1e-9), seed
        assert model.violation(answer.solutions[-1]) <= 1, seed
    return answer.status


@pytest.mark.parametrize("first", [0, 250])
def test_random_mixed_models_against_highs(first):
    statuses = [check_against_highs(seed) for seed in range(first, first + 250)]
    assert statuses.count("complete") > 150
    assert {"unsatisfiable", "unbounded"} < set(statuses)


def test_rows_that_the_simplex_cannot_refute_by_itself():
    assert check_against_highs(1492) == "complete"


def test_an_equation_with_a_tiny_weight_does_not_magnify_the_tolerance():
    assert check_against_highs(1242) == "complete"


def reals(names, domain="float"):
    return "".join(f"var {domain}: {name} :: output_var;" for name in names)


@pytest.mark.parametrize(
    ("constraints", "goal", "expected"),
    [
        ("float_lt(x,y) float_lt(y,x)", "satisfy", "unsatisfiable"),
        ("float_lt(x,y) float_le(y,x) float_le(1e6,x)", "satisfy", "unsatisfiable"),
        ("float_lt(x,1e9) float_lt(1e9,x)", "satisfy", "unsatisfiable"),
        ("float_ne(x,y) float_eq(x,2.0) float_le(y,2.0) float_le(2.0,y)", "satisfy", "unsatisfiable"),
        ("float_lin_le([1.0,-1.0],[x,y],-1.0) float_le(y,x) float_le(0.0,x)", "satisfy", "unsatisfiable"),
        ("float_lin_lt([1000.0,-1000.0],[x,y],0.0) float_le(y,x)", "satisfy", "unsatisfiable"),
        (
            "float_lin_lt([-1.0,-4e4],[x,y],0.0) float_lin_le([1.0,1.0],[x,y],0.0) float_le(0.0,x)",
            "satisfy",
            "unsatisfiable",
        ),
        ("float_le(x,y)", "minimize x", "unbounded"),
        ("float_abs(x,y)", "maximize y", "unbounded"),
        ("float_abs(x,y) float_lt(x,-2.0)", "minimize y", 2.000001),
        ("float_lt(x,1.0)", "maximize x", 0.999999),
        ("float_lin_le([1.0,1.0],[x,y],49.89999999999418) float_le(49.9,x) float_le(0.0,y)", "maximize x", 49.9),
        ("float_le(x,1.4142135621) float_le(1.414213562373095,x)", "maximize x", pytest.approx(2**0.5)),
        ("float_lin_le([1e-9,1e-9],[x,y],3e-9) float_le(1.0,y)", "maximize x", 2.0),
        ("float_lin_eq([3.0,-1.0],[x,y],0.0) float_eq(x,0.1)", "minimize y", 0.3),
        ("float_dom(x,[0.0,1.0,4.0,5.0]) float_le(1.5,x)", "minimize x", 4.0),
    ],
)
def test_tolerances(constraints, goal, expected):
    text = reals("xy") + "".join(f"constraint {c};" for c in constraints.split()) + f"solve {goal};"
    answer = solve_promptly(text)
    if isinstance(expected, str):
        assert (answer.status, answer.solutions) == (expected, [])
    else:
        assert (answer.status, answer.solutions[-1][goal[-1]]) == ("complete", expected)
        assert answer.statistics["objective"] == answer.statistics["objectiveBound"] == expected


@pytest.mark.parametrize("seed", range(30 * THOROUGH))
def test_comparisons_in_clauses_against_a_grid(seed):
    """With whole constants, an optimum lies on one, or a margin beside it."""
    rng = random.Random(seed)
    tests = [(rng.choice(list(RELATIONS)), rng.choice("xy"), float(rng.randint(0, 2))) for _ in range(5)]
    clauses = [[(k, rng.random() < 0.7) for k in rng.sample(range(6), rng.choice([2, 2, 3]))] for _ in range(3)]
    text = reals("xy", "0.0..2.0") + "var bool: b5 :: output_var; var float: z :: var_is_introduced;"
    for k, (relation, x, limit) in enumerate(tests):
        text += f"var bool: b{k} :: var_is_introduced; constraint float_{relation}_reif({x},{limit},b{k});"
    for clause in clauses:
        sides = [literal([f"b{k}" for k, sign in clause if sign == side]) for side in (True, False)]
        text += f"constraint bool_clause({','.join(sides)});"
    weights = [rng.choice([1.0, -1.0, 3.0]) for _ in "xy"]
    text += f"constraint float_lin_eq({[*weights, -1.0]},[x,y,z],0.0); solve minimize z;"
    grid, costs = [0, 1e-6, 1 - 1e-6, 1, 1 + 1e-6, 2 - 1e-6, 2], []
    for x, y, last in product(grid, grid, (False, True)):
        truths = [RELATIONS[relation](x if name == "x" else y, limit) for relation, name, limit in tests] + [last]
        costs += [weights[0] * x + weights[1] * y] * all(any(truths[k] == s for k, s in clause) for clause in clauses)
    answer = solve(text, **SETTINGS[seed % len(SETTINGS)])
    assert answer.status == ("complete" if costs else "unsatisfiable")
    assert answer.statistics.get("objective", 0) == pytest.approx(min(costs, default=0), rel=1e-6, abs=1e-9)


def test_a_maximum_that_is_pressed_from_below_may_be_any_of_its_operands():
    text = reals("xy") + "var float: m; constraint float_max(x,y,m); constraint float_lin_le([1.0,1.0],[x,y],5.0);"
    assert solve(text + "constraint float_lin_le([-1.0,-1.0],[m,y],-5.0); solve maximize x;").status == "unbounded"


def test_a_margin_is_not_lost_in_rounding():
    answer = solve(reals("xy") + "constraint float_le(1e12,x); constraint float_lt(x,y); solve minimize y;")
    assert answer.status == "complete"
    assert 1e12 == answer.solutions[-1]["x"] < answer.solutions[-1]["y"] < 1e12 + 1


def test_declared_floats_from_integers_tell_classes_apart():
    model = 'include "symm.mzn"; array[1..2] of var %s: x; solve :: symm_variables(x) satisfy;'
    assert len(solve(flatten(model % "{0.5, 1.5}"), one_per_class=True).solutions) == 3
    assert solve(flatten(model % "0.5..1.5")).warnings == ["ignoring a symm_variables that has only real variables"]


def test_an_unbounded_program_needs_a_solution_of_the_integers():
    text = reals("x") + reals("abc", "1..2") + "constraint int_ne(a,b); constraint int_ne(b,c); constraint int_ne(a,c);"
    assert solve(text + "solve minimize x;").status == "unsatisfiable"


def test_a_simplex_that_lies_gives_no_proof(monkeypatch):
    monkeypatch.setattr(simplex.Simplex, "solve", lambda *_: (simplex.INFEASIBLE, 0))
    answer = solve(reals("xy", "0.0..1.0") + "constraint float_le(x,y); solve minimize y;")
    assert answer.status == "unknown"
    assert "could not be settled within the tolerances" in answer.warnings[0]


def test_a_point_that_is_not_shown_to_be_best_gives_no_proof(monkeypatch):
    honest = simplex.Simplex.solution
    monkeypatch.setattr(simplex.Simplex, "solution", lambda self: (honest(self)[0], [0.0] * len(honest(self)[1])))
    constraints = "constraint float_lin_le([1.0,-1.0],[x,y],-1.0); constraint float_le(2.0,x);"
    answer = solve(reals("xy") + constraints + "solve minimize y;")
    assert (answer.status, answer.solutions[-1]["y"]) == ("stopped", pytest.approx(3))


@pytest.mark.parametrize("learning", ["off", "on"])
def test_a_listing_has_one_solution_for_each_assignment_of_the_integers(learning):
    text = reals("xy", "0.0..1.5") + reals("ab", "0..3") + "var float: f; var float: g;"
    text += "constraint int2float(a,f); constraint int2float(b,g);"
    text += "constraint float_lin_eq([1.0,1.0,0.5,0.5],[f,g,x,y],3.2);"
    text += "constraint float_le(x,y); constraint float_le(y,x);"
    answer = solve(text + "solve satisfy;", all_solutions=True, learning=learning)
    expected = [(a, b, pytest.approx(3.2 - a - b)) for a, b in product(range(4), repeat=2) if a + b in (2, 3)]
    assert sorted((s["a"], s["b"], s["x"]) for s in answer.solutions) == expected
    assert (answer.status, len(answer.comments)) == ("complete", 1)


def test_real_goals_in_a_hierarchy():
    text = reals("xy", "0.0..9.0") + reals("k", "0..3") + "var float: f; constraint int2float(k,f);"
    text += "constraint float_lin_le([1.0,1.0,-1.0],[x,y,f],1.5); constraint float_le(x,2.5);"
    answer = solve(text + "solve :: goal_hierarchy([max_goal(x), max_goal(y), min_goal(k)]) satisfy;")
    assert (answer.status, answer.solutions[-1]) == ("complete", pytest.approx({"x": 2.5, "y": 2, "k": 3}, rel=1e-6))


def test_deviations_that_are_minimised_need_no_search():
    points = [round(random.Random(k).uniform(-50, 50), 3) for k in range(101)]
    model = f"var float: m; var float: z; constraint z = sum(p in {points})(abs(m - p)); solve minimize z;"
    answer = solve_promptly(flatten(model))
    assert (answer.status, answer.solutions[-1]["m"]) == ("complete", pytest.approx(sorted(points)[50]))


@pytest.mark.parametrize("seed", range(3 * THOROUGH))
@pytest.mark.parametrize("domain", ["float", "0.0..99.0"])
def test_tasks_in_real_time_against_every_order(seed, domain):
    rng = random.Random(seed)
    takes, release = [[round(rng.uniform(0.1, 5), 2) for _ in range(5)] for _ in range(2)]
    text = reals([f"s{k}" for k in range(5)], domain) + reals("z")
    for a, b in permutations(range(5), 2):
        text += f"var bool: b{a}{b}; constraint float_lin_le_reif([1.0,-1.0],[s{a},s{b}],{-takes[a]},b{a}{b});"
        text += f"constraint bool_clause([b{a}{b},b{b}{a}],[]);" * (a > b)
    text += "".join(f"constraint float_le({release[k]},s{k});" for k in range(5))
    text += f"constraint float_lin_eq({[1.0] * 5 + [-1.0]},{literal([*[f's{k}' for k in range(5)], 'z'])},0.0);"
    best = inf
    for order in permutations(range(5)):
        time = total = 0
        for k in order:
            total += (start := max(time, release[k]))
            time = start + takes[k]
        best = min(best, total)
    answer = solve(text + "solve minimize z;", **SETTINGS[seed % len(SETTINGS)])
    assert (answer.status, answer.solutions[-1]["z"]) == ("complete", pytest.approx(best))


OVENS = """
array[1..5] of float: hours = [3.5, 4.25, 2.0, 1.25, 2.2]; set of int: Oven = 1..3;
array[1..5] of var Oven: oven; array[Oven] of var 0.0..20.0: heated;
constraint forall(o in Oven)(sum(j in 1..5)(hours[j] * (oven[j] = o)) <= heated[o]);
solve %s minimize max(heated);
"""


@under_both
def test_symmetry_moves_real_variables(compiler):
    explanation = fzn_symm.explain(OVENS % ":: float_search(heated, 0.001, input_order, indomain_split)")
    assert explanation.total_group_order == 6
    assert "heated[i] for i in 1..3" in explanation.symmetries[0].sentence
    declared = ":: symm_together([symm_values(oven, Oven), symm_variables(heated)])"
    run = fzn_symm.solve('include "symm.mzn";' + OVENS % declared, processes=2)
    assert (list(run)[-1]["_objective"], run.status, run.messages) == (pytest.approx(4.75), "complete", [])
    assert run.statistics["symmetryMethod"] != "none"


def test_ovens_that_differ_in_a_real_bound_are_not_alike():
    answer = solve(flatten((OVENS % "") + "constraint heated[1] <= 4.3;"))
    assert (answer.statistics["symmetryGroupOrder"], answer.statistics["objective"]) == ("2", 4.75)


@under_both
def test_what_the_compiler_makes_of_floats(compiler):
    model = """include "piecewise_linear.mzn"; include "circuit.mzn";
    var 0.0..10.0: a; var float: cost = piecewise_linear(a, [0.0, 4.5, 10.0], [8.0, 2.0, 5.0]);
    var -5.0..5.0: b; constraint b > 1.0; var -5.0..5.0: c; constraint c != 0.0 /\\ c >= 0.0;
    var {0.5, 1.5, 2.5}: listed; constraint listed > b; var 0.0..9.0: d; constraint d >= 3.0;
    var 0.0..4.0: e; var float: chosen = if e >= 2.5 then e - 2.0 else 3.0 - e / 2.0 endif;
    var 1.0..4.0: f; var bool: open; constraint f * open >= 2.25;
    array[1..6, 1..2] of int: at = [| 0, 0 | 7, 1 | 3, 9 | 5, 4 | 1, 6 | 9, 8 |];
    array[1..6, 1..6] of float: km =
      array2d(1..6, 1..6, [sqrt(sum(k in 1..2)(pow(at[i, k] - at[j, k], 2))) | i, j in 1..6]);
    array[1..6] of var 1..6: next; constraint circuit(next); var float: tour = sum(i in 1..6)(km[i, next[i]]);
    solve :: float_search([a], 0.001, input_order, indomain_split)
      minimize cost + b + c + listed + d + chosen + f + tour;"""
    run = fzn_symm.solve(model)
    best = list(run)[-1]
    stops = [(0, 0), (7, 1), (3, 9), (5, 4), (1, 6), (9, 8)]
    tour = min(sum(map(dist, order, order[1:] + order[:1])) for order in permutations(stops))
    assert (run.status, run.messages) == ("complete", [])
    assert best["_objective"] == pytest.approx(2 + 1 + 1.5 + 3 + 0.5 + 2.25 + tour)
    assert (best["a"], best["listed"], best["b"] > 1, best["c"] > 0) == (pytest.approx(4.5), 1.5, True, True)


def test_the_python_api_tells_of_an_unbounded_program():
    run = fzn_symm.solve("var float: x; constraint x <= 3.0; solve minimize x;")
    assert (list(run), run.status) == ([], "unbounded")


@under_both
def test_a_product_is_refused_in_the_modellers_terms(compiler, tmp_path):
    model = tmp_path / "m.mzn"
    model.write_text("array[0..1] of var 0.0..5.0: flow;\nconstraint flow[0] * (1 + flow[1]) >= 3.5;\nsolve satisfy;")
    files = ["--fzn", model.with_suffix(".fzn"), "--ozn", model.with_suffix(".ozn")]
    for flags, words in [([], "depend on `flow`"), (["--keep-paths"], "m.mzn:2: a product")]:
        subprocess.run(["minizinc", "--solver", "symm", "-c", *flags, *files, model], check=True)
        failed = subprocess.run(["fzn-symm", model.with_suffix(".fzn")], capture_output=True, text=True)
        assert (failed.returncode, words in failed.stderr, "X_INTRODUCED" in failed.stderr) == (1, True, False)


def test_an_integer_that_can_grow_for_ever_beside_a_real_variable_ends_the_search():
    answer = solve_promptly(flatten("var int: a; var float: x; constraint x <= 2.5 * a; solve maximize x - a;"), 10)
    assert answer.status == "stopped"
    assert "give `a` bounds" in answer.warnings[0]
