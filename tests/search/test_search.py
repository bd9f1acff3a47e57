"""Search annotations: the order that each gives, and that none changes the answer."""

import operator
import random
from itertools import islice, product

import pytest
from solving import literal, solve

from fzn_symm._problem.problem import Restarts
from fzn_symm._problem.search_annotations import VALUE_CHOICES, VARIABLE_CHOICES
from fzn_symm._strategies.restarts import fail_limits

# The selector prefers the domain with the least key.
VARIABLE_KEYS = {
    "input_order": lambda d: 0,
    "first_fail": len,
    "anti_first_fail": lambda d: -len(d),
    "smallest": min,
    "largest": lambda d: -max(d),
    "max_regret": lambda d: d[0] - d[1],
    "smallest_largest": max,
    "largest_smallest": lambda d: -min(d),
}


def first_run(d):
    run = [v for k, v in enumerate(d) if v == d[0] + k]
    return run if run != d else lower_half(d)


def lower_half(d):
    return [v for v in d if v <= (d[0] + d[-1]) // 2]


# The values in the first branch.
FIRST_BRANCHES = {
    "indomain_min": lambda d: d[:1],
    "indomain_max": lambda d: d[-1:],
    "indomain_median": lambda d: [d[(len(d) - 1) // 2]],
    "indomain_middle": lambda d: [min(d, key=lambda v: abs(2 * v - d[0] - d[-1]))],
    "indomain_split": lower_half,
    "indomain_reverse_split": lambda d: d[len(lower_half(d)) :],
    "indomain_interval": first_run,
    "outdomain_min": lambda d: d[1:],
    "outdomain_max": lambda d: d[:-1],
    "outdomain_median": lambda d: [v for v in d if v != d[(len(d) - 1) // 2]],
}


def expected_order(domains, key, value_choice):
    undecided = [k for k, d in enumerate(domains) if len(d) > 1]
    if not undecided:
        yield tuple(d[0] for d in domains)
        return
    k = min(undecided, key=lambda k: key(domains[k]))
    if value_choice == "indomain":
        branches = [[v] for v in domains[k]]
    else:
        first = FIRST_BRANCHES[value_choice](domains[k])
        branches = [first, [v for v in domains[k] if v not in first]]
    for branch in branches:
        yield from expected_order([*domains[:k], branch, *domains[k + 1 :]], key, value_choice)


def flatzinc(domains, constraints, annotations, goal="satisfy", shown=None):
    names = [f"x{k}" for k in range(len(domains))]
    return "\n".join(
        [
            *(f"var {literal(set(d))}: {name};" for name, d in zip(names, domains)),
            f"array [1..{len(names)}] of var int: xs = {literal(names)};",
            f"array [1..{len(names[:shown])}] of var int: x :: output_array([1..{len(names[:shown])}])"
            f" = {literal(names[:shown])};",
            *(f"constraint {constraint};" for constraint in constraints),
            f"solve {''.join(f':: {a} ' for a in annotations)}{goal};",
        ]
    )


def listing(text, **options):
    return [solution["x"] for solution in solve(text, all_solutions=True, **options).solutions]


@pytest.mark.parametrize("variable_choice", VARIABLE_KEYS)
def test_selectors_give_the_standard_order(variable_choice):
    rng = random.Random(variable_choice)
    for value_choice, scale in product([*FIRST_BRANCHES, "indomain"], [1, 1, 1, 100, 10**17]):
        domains = [sorted(v * scale for v in rng.sample(range(-5, 6), rng.randint(1, 5))) for _ in range(3)]
        text = flatzinc(domains, [], [f"int_search(xs,{variable_choice},{value_choice},complete)"])
        assert listing(text) == list(expected_order(domains, VARIABLE_KEYS[variable_choice], value_choice)), text


@pytest.mark.parametrize(("choice", "slowest"), [("occurrence", 2), ("most_constrained", 1), ("dom_w_deg", 1)])
def test_selectors_that_count_constraints(choice, slowest):
    pairs = [(0, 3), (1, 3), (1, 4), (2, 3), (2, 4), (2, 5)]
    text = flatzinc(
        [[0, 1], [0, 1], range(4), *[range(9)] * 3],
        [f"int_ne(x{a},x{b})" for a, b in pairs],
        [f"int_search([x0,x1,x2],{choice},indomain_min,complete)"],
        shown=3,
    )
    values = [solution[slowest] for solution in listing(text)]
    assert len(values) == 16 and values == sorted(values)


@pytest.mark.parametrize(
    ("choice", "order"),
    [
        ("indomain_min", [{1, 2}, {1}, {2}, set()]),
        ("indomain_max", [{1, 2}, {2}, {1}, set()]),
        ("outdomain_min", [set(), {2}, {1}, {1, 2}]),
        ("outdomain_max", [set(), {1}, {2}, {1, 2}]),
    ],
)
def test_set_value_selectors(choice, order):
    text = f"var set of 1..2: x :: output_var; solve :: set_search([x],input_order,{choice},complete) satisfy;"
    assert listing(text) == order


@pytest.mark.parametrize(
    ("choice", "winner"),
    [("input_order", 0), ("first_fail", 1), ("anti_first_fail", 2), ("smallest", 3), ("largest", 4), ("max_regret", 5)],
)
def test_set_variable_selectors(choice, winner):
    """Just one set may be non-empty, so the set that is chosen first gets the only element."""
    universes = ["{3,4}", "{5}", "3..6", "{1,2}", "{19,20}", "{3,9}"]
    text = "".join(f"var set of {u}: s{k}; var 0..1: n{k};" for k, u in enumerate(universes))
    text += "array [1..6] of var set of int: x :: output_array([1..6]) = [s0,s1,s2,s3,s4,s5];"
    text += "".join(f"constraint set_card(s{k},n{k});" for k in range(6))
    text += "constraint int_lin_eq([1,1,1,1,1,1],[n0,n1,n2,n3,n4,n5],1);"
    (solution,) = solve(text + f"solve :: set_search(x,{choice},indomain_min,complete) satisfy;").solutions
    assert [k for k, members in enumerate(solution["x"]) if members] == [winner]


def test_sequence_runs_its_parts_in_order():
    first, second = (f"int_search([x{k}],input_order,indomain_{end},complete)" for k, end in [(1, "max"), (0, "min")])
    text = flatzinc([[1, 2]] * 2, [], [f"seq_search([seq_search([{first}]),{second}])"])
    assert listing(text) == [(1, 2), (2, 2), (1, 1), (2, 1)]


def random_constraint(rng, n):
    """Its text, and its test of an assignment."""
    i, j, k = picked = rng.sample(range(n), 3)
    names, weights, total = (
        literal([f"x{p}" for p in picked]),
        rng.choices([-3, -2, -1, 1, 2, 3], k=3),
        rng.randint(-3, 3),
    )

    def linear(name, relation):
        def holds(x):
            return relation(weights[0] * x[i] + weights[1] * x[j] + weights[2] * x[k], total)

        return f"int_lin_{name}({literal(weights)},{names},{total})", holds

    return rng.choice(
        [
            linear("le", operator.le),
            linear("ne", operator.ne),
            linear("eq", operator.eq),
            (f"int_ne(x{i},x{j})", lambda x: x[i] != x[j]),
            (f"symm_all_different({names})", lambda x: len({x[i], x[j], x[k]}) == 3),
            (f"int_max(x{i},x{j},x{k})", lambda x: max(x[i], x[j]) == x[k]),
            (f"symm_nvalue({names},2)", lambda x: len({x[i], x[j], x[k]}) == 2),
            (f"symm_count([x{i},x{j}],x{k},1)", lambda x: (x[i] == x[k]) != (x[j] == x[k])),
        ]
    )


def random_annotations(rng, n):
    some = literal([f"x{k}" for k in rng.sample(range(n), rng.randint(1, n))])
    restarts = ["restart_constant(1)", "restart_linear(1)", "restart_luby(1)", "restart_geometric(1.1,1)"]
    candidates = [
        f"int_search({some},{rng.choice(VARIABLE_CHOICES)},{rng.choice(VALUE_CHOICES)},complete)",
        rng.choice([*restarts, "restart_none"]),
        f"warm_start(xs,{literal(rng.choices(range(-2, 4), k=n))})",
        f"relax_and_reconstruct(xs,{rng.choice([0, 50, 80, 100])})",
    ]
    return [annotation for annotation in candidates if rng.random() < 0.65]


@pytest.mark.parametrize("seed", range(4))
def test_no_annotation_changes_the_answer(seed):
    rng = random.Random(seed)
    for _ in range(20):
        n = 6
        domains = [rng.sample(range(-1, 4), rng.randint(2, 4)) for _ in range(n)]
        texts, tests = zip(*(random_constraint(rng, n) for _ in range(rng.randint(1, 5))))
        solutions = [x for x in product(*domains) if all(holds(x) for holds in tests)]
        weights = rng.choices(range(-9, 10), k=n)
        costs = {x: sum(map(operator.mul, weights, x)) for x in solutions}
        status = "complete" if solutions else "unsatisfiable"
        for _ in range(4):
            options = {"seed": rng.randrange(99), "free_search": rng.random() < 0.2, "all_solutions": True}
            shown = rng.randint(1, n)
            text = flatzinc(domains, texts, random_annotations(rng, n), shown=shown)
            answer = solve(text, **options)
            assert sorted(s["x"] for s in answer.solutions) == sorted({x[:shown] for x in solutions}), (text, options)
            assert answer.status == status

            sign = rng.choice([1, -1])
            cost = f"int_lin_eq({literal([*weights, -1])},{literal([*(f'x{k}' for k in range(n)), 'cost'])},0)"
            goal = "minimize cost" if sign > 0 else "maximize cost"
            text = "var int: cost;" + flatzinc(domains, [*texts, cost], random_annotations(rng, n), goal)
            answer = solve(text, **options)
            found = [sign * costs[solution["x"]] for solution in answer.solutions]
            assert found == sorted(set(found), reverse=True), (text, options)
            assert found[-1:] == sorted(sign * c for c in costs.values())[:1], (text, options)
            assert answer.status == status


def pigeons(annotations, holes=5):
    pairs = [f"int_ne(x{i},x{j})" for i in range(holes + 1) for j in range(i)]
    return flatzinc([range(holes)] * (holes + 1), pairs, annotations)


def test_nogoods_let_short_restarts_finish():
    text = pigeons(["int_search(xs,input_order,indomain_random,complete)", "restart_constant(2)"])
    answer = solve(text, symmetry="none", presolve="off")
    assert answer.status == "unsatisfiable"
    assert answer.statistics["restarts"] > 10 and answer.statistics["nogoods"] > 10


def test_restart_none_stops_the_default_restarts():
    assert solve(pigeons([], 7), symmetry="none", presolve="off").statistics["restarts"] > 0
    assert solve(pigeons(["restart_none"], 7), symmetry="none", presolve="off").statistics["restarts"] == 0


@pytest.mark.parametrize(
    ("restarts", "limits"),
    [
        (Restarts("luby", 1), [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8, 1]),
        (Restarts("luby", 10), [10, 10, 20, 10]),
        (Restarts("constant", 7), [7, 7, 7]),
        (Restarts("linear", 7), [7, 14, 21]),
        (Restarts("geometric", 100, 1.5), [100, 150, 225, 337]),
    ],
)
def test_restart_schedules(restarts, limits):
    assert list(islice(fail_limits(restarts), len(limits))) == limits


def test_warm_start_suggests_but_never_constrains():
    text = flatzinc([range(5)] * 3, ["int_lt(x0,x1)"], ["warm_start_array([warm_start(xs,[2,4,9])])"])
    solutions = listing(text)
    assert solutions[0][:2] == (2, 4) and len(set(solutions)) == len(solutions) == 50
    text = "var set of 1..3: x :: output_var; solve :: warm_start([x],[{1,3}]) satisfy;"
    assert listing(text)[0] == {1, 3}


def test_free_search_ignores_the_annotation():
    text = flatzinc([range(5)], [], ["int_search(xs,input_order,indomain_max,complete)"])
    assert (listing(text)[0], listing(text, free_search=True)[0]) == ((4,), (0,))


def test_an_unknown_annotation_gets_one_warning():
    search = "int_search(xs,cleverest,indomain_max,complete)"
    answer = solve(flatzinc([range(3)], [], ["novel(1)", "seq_search([novel(2)])", search, search, 'mzn_path("p")']))
    assert answer.solutions == [{"x": (2,)}]
    assert [warning.split("`")[1] for warning in answer.warnings] == ["novel", "cleverest"]


@pytest.mark.parametrize("choice", ["indomain_random", "outdomain_random", "indomain_split_random"])
def test_the_seed_decides_the_run(choice):
    text = flatzinc([range(4)] * 3, [], [f"int_search(xs,input_order,{choice},complete)"])
    assert listing(text, seed=2**64 - 1) == listing(text, seed=2**64 - 1) != listing(text, seed=1)
