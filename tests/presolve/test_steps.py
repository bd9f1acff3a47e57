"""Each step of presolve does its job, and keeps the solutions or the optimum that brute force finds."""

import random
from itertools import combinations, product

import pytest
from parallel_runs import differences, model, pigeons
from random_models import solutions_of
from running import solve_promptly
from solving import THOROUGH, literal, load, solve

from fzn_symm._presolve.dual import unopposed_values
from fzn_symm._presolve.failed_values import remove_failed_values
from fzn_symm._presolve.recovery import with_recovered_globals
from fzn_symm._presolve.stage import Presolved
from fzn_symm._problem.kinds import AllDifferent, Clause, Disjunctive, Linear


def of_kind(problem, kind):
    return [c for c in problem.constraints if type(c) is kind]


def test_pairs_of_differences_become_all_different():
    assert [len(c.xs) for c in of_kind(with_recovered_globals(load(pigeons(6))), AllDifferent)] == [7]
    assert solve(pigeons(20), symmetry="none").statistics["nodes"] == 0
    assert solve(pigeons(6), symmetry="none", presolve="off").statistics["nodes"] > 700


def test_differences_with_many_values_to_spare_stay_pairs():
    problem = load(model(["1..50"] * 5, differences(combinations(range(5), 2))))
    assert with_recovered_globals(problem) is problem


def shop(rng, oddity):
    """Four tasks. With some oddity, a pair is missing, has its own gap, or a task has a variable duration."""
    lengths = [rng.randint(1, 2) if rng.random() >= oddity else "x4" for _ in range(4)]
    booleans, constraints = [], []
    for i, j in [pair for pair in combinations(range(4), 2) if rng.random() >= oddity / 2]:
        for a, b in (i, j), (j, i):
            booleans.append(f"b{a}{b}")
            if lengths[a] == "x4":
                constraints.append(f"constraint int_lin_le_reif([1,1,-1],[x4,x{a},x{b}],0,b{a}{b});")
            else:
                gap = lengths[a] + (rng.choice([-2, 1]) if rng.random() < oddity / 2 else 0)
                constraints.append(f"constraint int_lin_le_reif([1,-1],[x{a},x{b}],{-gap},b{a}{b});")
        constraints.append(f"constraint bool_clause([b{i}{j},b{j}{i}],[]);")
    declared = "".join(f"var bool: {name} :: var_is_introduced;" for name in booleans)
    return declared + model(["0..5"] * 4 + [rng.choice(["1..2", "1..2", "0..2"])], constraints)


def test_pairs_of_orders_become_a_disjunctive():
    recovered = with_recovered_globals(load(shop(random.Random(0), 0)))
    assert [len(c.starts) for c in of_kind(recovered, Disjunctive)] == [4] and not of_kind(recovered, Clause)


def test_recovered_disjunctives_keep_the_solutions():
    found = 0
    for seed in range(60 * THOROUGH):
        problem = load(text := shop(random.Random(seed), 0.3))
        recovered, size = with_recovered_globals(problem), len(problem.domains)
        assert {values[:size] for values in solutions_of(recovered)} == solutions_of(problem), text
        found += bool(of_kind(recovered, Disjunctive))
    assert found > 30


def test_a_shifted_index_is_merged():
    text = """
        var 1..4: x :: output_var; var 3..5: at :: var_is_introduced; var 0..9: y :: output_var;
        var bool: b :: var_is_introduced; var 0..1: k :: var_is_introduced;
        constraint bool2int(b,k); constraint int_lin_eq([1,-1],[at,x],2);
        constraint array_int_element(at,[9,9,4,1,7],y); constraint int_eq_reif(at,4,b);
        constraint int_lin_le([2,1,-3],[at,y,k],12); solve satisfy;
    """
    presolved = Presolved(problem := load(text))
    reduced = presolved.reduce()
    assert not [c for c in of_kind(reduced, Linear) if c.relation == "eq"]
    assert {tuple(presolved.restore(values)) for values in solutions_of(reduced)} == solutions_of(problem)
    assert len(solutions_of(problem)) == 2


def test_one_probe_serves_an_orbit():
    clauses = [
        f"constraint bool_clause({side},{literal(rest)});" for side, rest in [("[q]", ["p"]), ("[]", ["p", "q"])]
    ]
    root = Presolved(load(f"var bool: p; var bool: twin; var bool: q; {''.join(clauses)} solve satisfy;")).lend_root()
    assert remove_failed_values(root, [[0, 1]], 1000)
    assert [root.bounds(x) for x in range(3)] == [(0, 0), (0, 0), (0, 1)]


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_dual_reductions_keep_the_optimum(goal):
    fixed = 0
    for seed in range(150 * THOROUGH):
        rng, names = random.Random(seed), ["x0", "x1", "x2", "x3"]
        rows = [(rng.choices([-2, -1, 0, 0, 1, 2], k=4), rng.randint(-1, 4)) for _ in range(2)]
        weights, span = rng.choices([-3, -1, 1, 2], k=4), rng.choice([range(-30, 31), range(-2, 3)])
        constraints = [f"constraint int_lin_le({row},{literal(names)},{limit});" for row, limit in rows]
        constraints += [f"constraint int_lin_eq({[*weights, -1]},{literal([*names, 'x4'])},0);"]
        constraints += differences([(0, 1)] * (seed % 3 == 0))
        text = model(["0..2"] * 4 + [f"{span[0]}..{span[-1]}"], constraints, f"{goal} x4", order=None)
        totals = [
            total
            for xs in product(range(3), repeat=4)
            if all(sum(w * x for w, x in zip(row, xs)) <= limit for row, limit in rows)
            and (total := sum(w * x for w, x in zip(weights, xs))) in span
            and (seed % 3 or xs[0] != xs[1])
        ]
        assert solve(text).statistics.get("objective") == (min if goal == "minimize" else max)(totals, default=None), (
            text
        )
        fixed += len(unopposed_values(problem := load(text), *problem.goals()))
    assert fixed > 50


def test_a_probe_gives_up_on_bounds_that_creep():
    """With x0 = 0, the bounds of x1 and x2 chase each other up by ones. Search never goes there."""
    constraints = ["constraint int_times(x1,x3,x2);", "constraint int_lin_le([1,-1,-1],[x2,x1,x0],-1);"]
    text = model(["0..1"] + [f"1..{10**12}"] * 3, constraints, order="input_order,indomain_max")
    assert solve_promptly(text, symmetry="none").solutions == [{"x": (1, 10**12, 10**12, 1)}]
