"""Unbounded variables and huge values, against Python's exact integers."""

import operator
import random
from itertools import product

import pytest
from arithmetic import power, quotient
from running import solve_promptly
from solving import literal

from fzn_symm._engine.constants import MAX_INT

FUNCTIONS = {
    "int_plus({},{},z)": operator.add,
    "int_lin_eq([4000000000,-3,-1],[{},{},z],0)": lambda a, b: 4_000_000_000 * a - 3 * b,
    "int_times({},{},z)": operator.mul,
    "int_times({0},{0},z)": lambda a, _: a * a,
    "int_div({},{},z)": lambda a, b: quotient(a, b) if b else None,
    "int_mod({},{},z)": lambda a, b: a - b * quotient(a, b) if b else None,
    "int_pow({},{},z)": lambda a, b: power(a, min(b, 64 + b % 2)),
    "int_min({},{},z)": min,
    "int_max({},{},z)": max,
    "int_abs({},z)": lambda a, _: abs(a),
}
MAGNITUDES = [0, 1, 2, 3, 61, 62, 64, 1_587_401, 2 * 10**9, 2**31, 2**32, 2**61, MAX_INT // 2, MAX_INT - 1, MAX_INT]
VALUES = sorted({sign * magnitude for magnitude in MAGNITUDES for sign in (1, -1)})


def model(names, constraints, goal="satisfy", domain="int"):
    declarations = "".join(f"var {domain}: {name} :: output_var;\n" for name in names.split())
    return declarations + "".join(f"constraint {c};\n" for c in constraints.split()) + f"solve {goal};"


@pytest.mark.parametrize("constraint", FUNCTIONS)
def test_results_are_exact_or_declared_out_of_range(constraint):
    rng = random.Random(constraint)
    for _ in range(150):
        xs, ys = (set(rng.sample(VALUES, rng.randint(1, 4))) for _ in range(2))
        lo, hi = sorted(rng.sample(VALUES, 2))
        bounds = rng.choice([(None, None), (None, None), (lo, None), (None, hi), (lo, hi)])
        lo, hi = (bound if bound is not None else end for bound, end in zip(bounds, (-1e999, 1e999)))
        results = {(x, y, FUNCTIONS[constraint](x, y)) for x, y in product(xs, ys)}
        expected = {(x, y, z) for x, y, z in results if z is not None and lo <= z <= hi}
        in_range = {triple for triple in expected if abs(triple[2]) <= MAX_INT}
        text = f"var {literal(xs)}: x :: output_var; var {literal(ys)}: y :: output_var;" + model(
            "z",
            f"set_in(z,{str(lo).replace('inf', 'infinity')}..{str(hi).replace('inf', 'infinity')}) "
            + constraint.format("x", "y"),
        )
        answer = solve_promptly(text, all_solutions=True)
        assert sorted(tuple(solution.values()) for solution in answer.solutions) == sorted(in_range), text
        finished = answer.status in ("complete", "unsatisfiable")
        assert finished != bool(answer.warnings)
        if in_range != expected:
            assert not finished, text
        elif None not in bounds or all(z is None or abs(z) <= MAX_INT for *_, z in results):
            assert finished, text


@pytest.mark.parametrize("constraint", FUNCTIONS)
@pytest.mark.parametrize("unknown", [0, 1])
def test_an_unbounded_argument_is_found(constraint, unknown):
    rng = random.Random(constraint)
    function = FUNCTIONS[constraint]
    for _ in range(60):
        arguments = rng.choices(VALUES, k=2)
        result = function(*arguments)
        # Finding a divisor from a remainder is factoring.
        if result is None or abs(result) > MAX_INT or ("mod" in constraint and unknown and abs(arguments[0]) > 99):
            continue
        arguments[unknown] = "x"
        text = f"int: z = {result};" + model("x", constraint.format(*arguments))
        (solution,) = solve_promptly(text).solutions
        arguments[unknown] = solution["x"]
        assert function(*arguments) == result, text


@pytest.mark.parametrize(
    ("constraints", "goal"),
    [
        ("", "maximize x"),
        ("int_lt(y,x)", "minimize x"),
        ("int_lt(4000000000000000000,x)", "satisfy"),
        ("int_le(2000000001,x) int_times(x,x,y)", "satisfy"),
        ("int_le(3000000000000000000,x) int_plus(x,x,y)", "satisfy"),
        ("set_in(x,{1,5000000000000000000})", "maximize x"),
    ],
)
def test_an_answer_that_depends_on_the_range_is_withheld(constraints, goal):
    answer = solve_promptly(model("x y", constraints, goal))
    assert answer.status in ("stopped", "unknown") and "larger ones could change the answer" in answer.warnings[0]


@pytest.mark.parametrize(
    ("constraints", "goal", "best"),
    [
        ("int_le(0,x) int_le(0,y) int_lin_le([-3,-5],[x,y],-47) int_lin_eq([2,3,-1],[x,y,z],0)", "minimize", 29),
        ("int_times(z,z,49)", "minimize", -7),
        ("int_lt(1,z) int_lt(1,y) int_times(y,z,391)", "minimize", 17),
        ("int_lt(0,z) int_mod(z,7,3) int_mod(z,11,5)", "minimize", 38),
        ("int_div(z,3,5)", "maximize", 17),
        ("int_plus(x,7,y) int_abs(y,z)", "minimize", 0),
        ("int_le(z,4000000000000000000)", "maximize", MAX_INT),
        (
            "int_lt(0,x) int_lt(0,y) int_lt(0,z) int_times(x,x,a) int_times(y,y,b) int_times(z,z,c) int_plus(a,b,c)",
            "minimize",
            5,
        ),
    ],
)
def test_an_optimum_over_unbounded_variables_is_proved(constraints, goal, best):
    answer = solve_promptly(model("x y z a b c", constraints, f"{goal} z"))
    assert (answer.status, answer.solutions[-1]["z"]) == ("complete", best)


def test_an_early_look_past_the_range_does_not_spoil_the_optimum():
    search = ":: int_search([x],input_order,indomain_max,complete) minimize y"
    answer = solve_promptly("var {2,3,3000000000}: x;" + model("y", "int_pow(x,3,y)", search))
    assert (answer.status, answer.solutions) == ("complete", [{"y": 8}])


@pytest.mark.parametrize("domain", ["int", "0..infinity", "-1000000000000..1000000000000"])
@pytest.mark.parametrize(
    "cycle",
    [
        "int_lt(x,y) int_lt(y,x)",
        "int_le(x,y) int_le(y,z) int_lt(z,x)",
        "int_plus(x,1,y) int_plus(y,1,x)",
        "int_le(1,z) int_plus(x,z,y) int_le(y,x)",
        "int_le_reif(x,y,p) int_le_reif(y,x,q) bool_clause([],[p]) bool_clause([],[q])",
    ],
)
def test_a_cycle_of_differences_fails_at_once(cycle, domain):
    text = "var bool: p; var bool: q;" + model("x y z", cycle, domain=domain)
    assert solve_promptly(text).status == "unsatisfiable"


def test_differences_over_wide_domains_against_brute_force():
    """Each difference holds just if its Boolean is true, so most choices of the Booleans close a cycle."""
    rng = random.Random(0)
    for _ in range(15):
        edges = [(*rng.sample(range(4), 2), rng.randint(-2, 2)) for _ in range(6)]
        text = "".join(f"var 0..1000000000000: x{k};" for k in range(4))
        text += "".join(f"var bool: b{k} :: output_var;" for k in range(6))
        for k, (i, j, length) in enumerate(edges):
            text += f"constraint int_lin_le_reif([1,-1],[x{i},x{j}],{length},b{k});"
        expected = {tuple(x[i] - x[j] <= length for i, j, length in edges) for x in product(range(10), repeat=4)}
        answer = solve_promptly(text + "solve satisfy;", all_solutions=True)
        assert sorted(tuple(solution.values()) for solution in answer.solutions) == sorted(expected), text


def test_listing_unbounded_variables_under_restarts_repeats_nothing():
    constraints = "int_eq_reif(x,5,p) int_eq_reif(x,900,q) bool_xor(p,q)"
    text = "var bool: p; var bool: q;" + model("x", constraints, ":: restart_luby(1) satisfy")
    answer = solve_promptly(text, all_solutions=True)
    assert (answer.status, sorted(solution["x"] for solution in answer.solutions)) == ("complete", [5, 900])


def test_a_failure_is_not_met_again_for_each_value_of_an_unbounded_variable():
    text = "var bool: p :: output_var; var bool: q; var bool: r;"
    text += model("x", "bool_clause_reif([p],[q],r) bool_or(p,q,r)")
    assert [solution["p"] for solution in solve_promptly(text, solution_limit=3).solutions] == [True] * 3


@pytest.mark.parametrize(("choice", "first"), [("outdomain_min", 10**15), ("outdomain_max", 0)])
def test_outdomain_selectors_on_a_huge_domain(choice, first):
    text = model("x", "", f":: int_search([x],input_order,{choice},complete) satisfy", f"0..{10**15}")
    assert solve_promptly(text).solutions == [{"x": first}]
