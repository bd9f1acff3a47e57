"""Each local search reads its structure from the constraints, and reaches the optimum that brute force finds."""

import random
from itertools import combinations, pairwise, permutations, product

import pytest
from compilers import under_both
from compiling import flatten
from solving import THOROUGH, load

from fzn_symm._local_search.arcs import find_arcs
from fzn_symm._local_search.arrangement import as_arrangement
from fzn_symm._local_search.block_moves import BlockMoves
from fzn_symm._local_search.feasibility_jump import FeasibilityJump
from fzn_symm._local_search.rearranging import Rearranging
from fzn_symm._local_search.routing import Routing
from fzn_symm._local_search.ruin_and_recreate import RuinAndRecreate
from fzn_symm._local_search.shop import as_shop
from fzn_symm._local_search.sums import as_sums
from fzn_symm._presolve.objective import first_cost
from fzn_symm._presolve.stage import Presolved

# Node 1 is the depot. Leaving node i at `at[i]`, one leaves the next no sooner than `d` later.
WINDOWS = """include "globals.mzn"; array[1..7] of var 0..400: at; array[1..7] of var 1..7: next;
constraint at[1] = 0 /\\ forall(i in 2..7)(at[i] in opens[i]..opens[i] + 70);"""
LENGTH = "constraint circuit(next); solve minimize sum(i in 1..7)(d[i, next[i]]);"
FORMS = {
    "implications": LENGTH
    + "constraint forall(i in 1..7, j in 2..7 where i != j)(next[i] = j -> at[j] >= at[i] + d[i, j]);",
    "successors": LENGTH + "constraint forall(i in 1..7)(([400] ++ at[2..7])[next[i]] >= at[i] + d[i, next[i]]);",
    "predecessors": LENGTH
    + """array[1..7] of var 1..7: before; array[2..7] of var 0..400: arrival; constraint inverse(next, before);
    constraint forall(i in 2..7)(arrival[i] = at[before[i]] + d[before[i], i] /\\ at[i] >= arrival[i]);""",
    "matrix": """array[1..7, 1..7] of var 0..1: x; constraint forall(i in 1..7)(next[i] = 1 /\\ x[i, i] = 0);
    constraint forall(i in 1..7)(sum(x[i, ..]) = 1 /\\ sum(x[.., i]) = 1);
    constraint forall(i in 1..7, j in 2..7 where i != j)(at[j] >= at[i] + d[i, j] - 500 * (1 - x[i, j]));
    solve minimize sum(i, j in 1..7)(d[i, j] * x[i, j]);""",
}


def presolved(model):
    return Presolved(load(flatten(model))).reduce()


def sums_of(problem):
    return as_sums(problem, first_cost(problem))


def arrangement_of(problem):
    return as_arrangement(problem, first_cost(problem).terms)


def unreduced(model):
    return Presolved(load(flatten(model))).unreduced


def table(name, rows):
    cells = " | ".join(", ".join(map(str, row)) for row in rows)
    return f"array[1..{len(rows)}, 1..{len(rows[0])}] of int: {name} = [| {cells} |];"


def best_tour(problem):
    routing = Routing(problem, find_arcs(problem), first_cost(problem).terms)
    tours = RuinAndRecreate(routing, 1)

    def bounds(x):
        return problem.domains[x].lo, problem.domains[x].hi

    tours.restart(routing, bounds, routing.skeleton(bounds))
    tours.run(3_000_000)
    return routing, tours.best_tour()


@pytest.mark.parametrize("seed", range(3 * THOROUGH))
@pytest.mark.parametrize("form", FORMS)
def test_time_windows_in_each_form(form, seed):
    rng = random.Random(seed)
    d = [[rng.randint(5, 30) * (i != j) for j in range(7)] for i in range(7)]
    opens, time = [0] * 7, 0
    for a, b in pairwise([0, *rng.sample(range(1, 7), 6)]):
        time += d[a][b]
        opens[b] = max(0, time - rng.randint(0, 70))

    def length_if_in_time(order):
        time = 0
        for a, b in pairwise([0, *order]):
            if (time := max(time + d[a][b], opens[b])) > opens[b] + 70:
                return None
        return sum(d[a][b] for a, b in pairwise([0, *order, 0]))

    # Unreduced, since presolve drops the differences that always hold, and may leave a node with none to know it by.
    _, tour = best_tour(unreduced(f"{table('d', d)} array[1..7] of int: opens = {opens}; {WINDOWS} {FORMS[form]}"))
    assert (tour[0], tour[-1], sorted(tour[1:-1])) == (0, 0, [1, 2, 3, 4, 5, 6])
    assert length_if_in_time(tour[1:-1]) == min(filter(None, map(length_if_in_time, permutations(range(1, 7)))))


VANS = """array[1..11] of var 1..3: van;
    constraint forall(i in 1..8)(van[next[i]] = van[i]) /\\ forall(k in 0..5)(van[6 + k] = 1 + k mod 3);"""
CAPACITIES = {
    "loads": """array[1..11] of var 0..9: load; constraint forall(v in 6..8)(load[v] = 0);
        constraint forall(i in 1..8)(load[next[i]] = load[i] + need[i]);""",
    "sums": VANS + "constraint forall(v in 1..3)(sum(i in 1..5)(need[i] * (van[i] = v)) <= 9);",
    "bins": VANS + "constraint bin_packing(9, van[1..5], need[1..5]);",
}


@under_both
@pytest.mark.parametrize("capacity", CAPACITIES)
def test_vans_with_a_capacity(compiler, capacity):
    rng = random.Random(5)
    d = [[rng.randint(5, 30) * (i != j) for j in range(6)] for i in range(6)]
    need = [rng.randint(2, 6) for _ in range(5)]
    # Customers, then the starts of three vans, then their ends.
    model = f"""include "globals.mzn"; {table("d", d)} array[1..11] of int: need = {need + [0] * 6};
        array[1..11, 1..11] of int: far = array2d(1..11, 1..11, [d[min(i, 6), min(j, 6)] | i, j in 1..11]);
        array[1..11] of var 1..11: next; constraint circuit(next);
        constraint forall(v in 1..3)(next[8 + v] = 6 + v mod 3); {CAPACITIES[capacity]}
        solve minimize sum(i in 1..8)(far[i, next[i]]);"""

    def length_if_it_fits(stops):
        loads = "".join(" " if stop > 4 else "x" * need[stop] for stop in stops).split()
        return max(map(len, loads)) <= 9 and sum(d[min(a, 5)][min(b, 5)] for a, b in pairwise([5, *stops, 5]))

    _, tour = best_tour(presolved(model))
    assert length_if_it_fits(tour) == min(filter(None, map(length_if_it_fits, permutations(range(7)))))


@pytest.mark.parametrize("seed", range(6 * THOROUGH))
def test_block_moves_against_all_orders(seed):
    rng = random.Random(seed)
    length, machine = (
        [[rng.randint(1, 9) for _ in range(3)] for _ in range(4)],
        [rng.sample(range(3), 3) for _ in range(4)],
    )
    problem = presolved(f"""include "globals.mzn"; {table("d", length)} {table("on", machine)}
        array[1..4, 1..3] of var 0..200: s; constraint forall(j in 1..4, k in 1..2)(s[j, k] + d[j, k] <= s[j, k + 1]);
        constraint forall(m in 0..2)(disjunctive([s[j, k] | j in 1..4, k in 1..3 where on[j, k] = m],
                                                 [d[j, k] | j in 1..4, k in 1..3 where on[j, k] = m]));
        solve minimize max(j in 1..4)(s[j, 3] + d[j, 3]);""")

    def makespan(orders):
        queues, done, job_free, machine_free = list(map(list, orders)), [0] * 4, [0] * 4, [0] * 3
        for m in [0, 1, 2] * 12:
            if queues[m] and done[j := queues[m][0]] == machine[j].index(m):
                job_free[j] = machine_free[m] = max(job_free[j], machine_free[m]) + length[j][done[j]]
                done[queues[m].pop(0)] += 1
        return None if any(queues) else max(job_free)

    moves = BlockMoves(as_shop(problem), seed)
    moves.restart([])
    moves.run(1_000_000)
    starts = dict(moves.assignments())
    start = [[starts[x] for x in problem.shown[0].terms[3 * j : 3 * j + 3]] for j in range(4)]
    orders = [sorted(range(4), key=lambda j: start[j][machine[j].index(m)]) for m in range(3)]
    assert makespan(orders) == min(filter(None, map(makespan, product(permutations(range(4)), repeat=3))))
    assert makespan(orders) == max(start[j][2] + length[j][2] for j in range(4))


@pytest.mark.parametrize("seed", range(8 * THOROUGH))
def test_jumps_reach_the_optimum_and_no_further(seed):
    rng = random.Random(seed)
    rows, cost = [[rng.randint(-4, 6) for _ in range(5)] for _ in range(3)], [rng.randint(1, 9) for _ in range(5)]

    def dot(weights, x):
        return sum(w * v for w, v in zip(weights, x))

    planted = [rng.randint(0, 2), 0, *[rng.randint(0, 3) for _ in range(3)]]
    least = [dot(row, planted) for row in rows]

    def holds(x):
        return all(dot(row, x) >= total for row, total in zip(rows, least)) and (x[0] <= 2 or x[1] >= x[2])

    best = min(dot(cost, x) for x in product(range(4), repeat=5) if holds(x))
    problem = load(
        flatten(f"""{table("a", rows)} array[1..5] of var 0..3: x; constraint x[1] <= 2 \\/ x[2] >= x[3];
        constraint forall(r in 1..3)(sum(k in 1..5)(a[r, k] * x[k]) >= {least}[r]);
        solve minimize 7 + sum(k in 1..5)({cost}[k] * x[k]);""")
    )
    sums = sums_of(problem)
    jump = FeasibilityJump(sums, seed)
    jump.limit_cost(best + 7 - sums.constant)
    assert jump.run(3_000_000)
    x = [dict(jump.assignments()).get(x, problem.domains[x].lo) for x in problem.shown[0].terms]
    assert holds(x) and dot(cost, x) == best
    jump.limit_cost(best + 6 - sums.constant)
    assert not jump.run(100_000)


PAIRS = list(combinations(range(6), 2))
ARRANGEMENTS = {
    "sum(i in 1..6)(d[p[i], p[i mod 6 + 1]])": lambda d, p: sum(d[p[i - 1]][p[i]] for i in range(6)),
    "sum(i, j in 1..6 where i != j)(d[i, j] * d[p[j], p[i]])": lambda d, p: sum(
        d[i][j] * d[p[j]][p[i]] + d[j][i] * d[p[i]][p[j]] for i, j in PAIRS
    ),
    "sum(i, j in 1..6 where i < j)(d[i, j] * abs(p[i] - p[j])) - 9 * d[2, p[3]]": lambda d, p: (
        sum(d[i][j] * abs(p[i] - p[j]) for i, j in PAIRS) - 9 * d[1][p[2]]
    ),
}


@under_both
@pytest.mark.parametrize("cost", ARRANGEMENTS)
def test_rearranging_against_all_permutations(compiler, cost):
    rng = random.Random(cost)
    d = [[rng.randint(1, 30) for _ in range(7)] for _ in range(7)]
    problem = presolved(f"""include "globals.mzn"; {table("d", d)} array[1..6] of var 1..7: p;
        constraint all_different(p) /\\ p[2] > 3; solve minimize {cost};""")
    moves = Rearranging(arrangement_of(problem), 1)
    moves.run(3_000_000)
    found = [dict(moves.assignments())[x] - 1 for x in problem.shown[0].terms]
    best = min(ARRANGEMENTS[cost](d, p) for p in permutations(range(7), 6) if p[1] > 2)
    assert (len(set(found)), found[1] > 2, ARRANGEMENTS[cost](d, found)) == (6, True, best)


def test_structures_whose_tables_would_be_vast_are_left_alone():
    staggered = """include "globals.mzn"; array[1..40] of var int: x; constraint all_different(x);
        constraint forall(i in 1..40)(x[i] in 1500 * i..1500 * i + 1600); solve minimize sum(x);"""
    running = """array[1..400] of var 0..1: x; array[0..400] of var 0..9999: s; constraint s[0] = 0;
        constraint forall(i in 1..400)(s[i] = s[i - 1] + (i mod 7 + 1) * x[i]); solve minimize s[400];"""
    assert (arrangement_of(unreduced(staggered)), sums_of(unreduced(running))) == (None, None)
    assert sums_of(unreduced(running.replace("400", "20"))).cost
