"""Ruin and recreate reads a tour's rules from the constraints, and reaches the optimum that brute force finds."""

import random
from itertools import accumulate, pairwise, permutations
from math import inf

import pytest
from compilers import under_both
from local_structures import presolved, table, unreduced
from solving import THOROUGH

from fzn_symm._local_search.arcs import find_arcs
from fzn_symm._local_search.routing import Routing
from fzn_symm._local_search.ruin_and_recreate import RuinAndRecreate
from fzn_symm._presolve.objective import first_cost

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


def distances(rng, count):
    return [[rng.randint(5, 30) * (i != j) for j in range(count)] for i in range(count)]


@pytest.mark.parametrize("seed", range(4 * THOROUGH))
def test_pickups_come_before_their_deliveries_on_one_van(seed):
    d = distances(random.Random(seed), 7)
    # Three pickups, their deliveries, the starts of two vans, and their ends.
    model = f"""include "globals.mzn"; {table("d", d)} array[1..10] of int: need = [2, 2, 3, -2, -2, -3, 0, 0, 0, 0];
        array[1..10, 1..10] of int: far = array2d(1..10, 1..10, [d[min(i, 7), min(j, 7)] | i, j in 1..10]);
        array[1..10] of var 1..10: next; array[1..10] of var 1..2: van; array[1..10] of var 0..4: load;
        array[1..10] of var 0..85: at; constraint circuit(next) /\\ next[9] = 8 /\\ next[10] = 7;
        constraint forall(k in 0..3)(van[7 + k] = 1 + k mod 2) /\\ load[7] = 0 /\\ load[8] = 0;
        constraint forall(i in 1..8)(van[next[i]] = van[i] /\\ load[next[i]] = load[i] + need[i]);
        constraint forall(i in 1..8)(at[next[i]] >= at[i] + far[i, next[i]]);
        constraint forall(i in 1..3)(van[i] = van[i + 3] /\\ at[i] <= at[i + 3]);
        solve minimize sum(i in 1..8)(far[i, next[i]]);"""

    def length_if_allowed(stops):
        lengths, routes = [], [[]]
        for stop in stops:
            routes[-1].append(stop) if stop < 6 else routes.append([])
        for route in routes:
            loads = accumulate([2, 2, 3, -2, -2, -3][stop] for stop in route)
            if max(loads, default=0) > 4 or any(stop > 2 and stop - 3 not in route[:k] for k, stop in enumerate(route)):
                return None
            lengths.append(sum(d[a][b] for a, b in pairwise([6, *route, 6])))
        return sum(lengths) if max(lengths) <= 85 else None

    routing, tour = best_tour(presolved(model))
    assert routing.has_requests and sorted(routing.precedences) == [(0, 3), (1, 4), (2, 5)]
    assert length_if_allowed(tour) == min(filter(None, map(length_if_allowed, permutations(range(7)))))


@pytest.mark.parametrize("seed", range(4 * THOROUGH))
def test_precedences_on_one_tour(seed):
    d, pairs = distances(random.Random(seed), 7), [(1, 2), (2, 5), (1, 4), (6, 4)]
    model = f"""include "globals.mzn"; {table("d", d)} array[1..7] of var 0..400: at; array[1..7] of var 1..7: next;
        {FORMS["implications"]} {"".join(f"constraint at[{a + 1}] < at[{b + 1}];" for a, b in pairs)}"""

    def length_if_in_order(order):
        is_in_order = all(order.index(a) < order.index(b) for a, b in pairs)
        return is_in_order and sum(d[a][b] for a, b in pairwise([0, *order, 0]))

    _, tour = best_tour(unreduced(model))
    assert length_if_in_order(tour[1:-1]) == min(filter(None, map(length_if_in_order, permutations(range(1, 7)))))


LONG, MISSED = "sum(i in 1..7)(d[i, next[i]])", "sum(i in 1..7)(prize[i] * (next[i] = i))"
# Each with the cost of a tour, from its length and the prizes that it misses.
VISITS = {
    "prizes": (f"solve minimize {LONG} + {MISSED};", lambda length, missed: length + missed),
    "a budget": (
        f"constraint {LONG} <= 50; solve minimize {MISSED};",
        lambda length, missed: missed if length <= 50 else inf,
    ),
    "a quota": (
        f"constraint {MISSED} <= 30; solve minimize {LONG};",
        lambda length, missed: length if missed <= 30 else inf,
    ),
}


@pytest.mark.parametrize("seed", range(4 * THOROUGH))
@pytest.mark.parametrize("kind", VISITS)
def test_optional_visits(kind, seed):
    rng, (goal, cost_of) = random.Random(seed), VISITS[kind]
    d, prize = distances(rng, 7), [rng.randint(3, 25) for _ in range(7)]
    problem = presolved(f"""include "globals.mzn"; {table("d", d)} array[1..7] of int: prize = {prize};
        array[1..7] of var 1..7: next; constraint subcircuit(next) /\\ next[1] != 1; {goal}""")

    def cost(stops):
        return cost_of(sum(d[a][b] for a, b in pairwise([0, *stops, 0])), sum(prize[1:]) - sum(prize[k] for k in stops))

    routing, tour = best_tour(problem)
    assert cost(tour[1:-1]) == min(cost(stops) for count in range(1, 7) for stops in permutations(range(1, 7), count))
    assert len(routing.assignments(tour)) == 7
