"""The local searches on sums and on arrays reach the optimum that brute force finds."""

import random
from itertools import combinations, pairwise, permutations, product

import pytest
from compilers import under_both
from compiling import flatten
from local_structures import presolved, table, unreduced
from solving import THOROUGH, load

from fzn_symm._local_search.arrangement import as_arrangement
from fzn_symm._local_search.feasibility_jump import FeasibilityJump
from fzn_symm._local_search.rearranging import Rearranging
from fzn_symm._local_search.sums import as_sums
from fzn_symm._presolve.objective import first_cost
from fzn_symm._propagators.posting import build_store
from fzn_symm._strategies.improving.structure import moved_arrays
from fzn_symm._strategies.improving.trial_moves import TrialMoves


def sums_of(problem):
    return as_sums(problem, first_cost(problem))


def arrangement_of(problem):
    return as_arrangement(problem, first_cost(problem).terms)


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


def flow_time(order, p):
    ends = [0, 0, 0]
    for job in order:
        for m in range(3):
            ends[m] = max(ends[m], ends[m - 1] if m else 0) + p[job - 1][m]
    return ends[2]


def padded_length(cells, p):
    rows = [cells[:3], cells[3:]]
    if any(a == 0 != b for row in rows for a, b in pairwise(row)):
        return None
    return sum(p[a][0] * p[b][1] for row in rows for a, b in pairwise(row))


def bins_used(bins, p):
    loads = [sum(p[k][0] for k in range(6) if bins[k] == b) for b in set(bins)]
    return len(loads) if max(loads) <= 12 else None


# Each with all its candidates, and their costs.
ARRAYS = {
    "a sequence": (
        """array[1..6] of var 1..6: x; array[0..6, 0..3] of var 0..200: e; constraint all_different(x);
        constraint forall(k in 0..6, m in 0..3)(
            e[k, m] = if k * m = 0 then 0 else p[x[k], m] + max(e[k - 1, m], e[k, m - 1]) endif);
        solve minimize e[6, 3];""",
        list(permutations(range(1, 7))),
        flow_time,
    ),
    "padded rows": (
        """array[1..6] of var 0..4: x; constraint global_cardinality(x, [1, 2, 3, 4], [1, 1, 1, 1]);
        constraint forall(k in {1, 2, 4, 5})(x[k] = 0 -> x[k + 1] = 0);
        solve minimize sum(k in {1, 2, 4, 5})(p[x[k] + 1, 1] * p[x[k + 1] + 1, 2]);""",
        list(permutations([0, 0, 1, 2, 3, 4])),
        padded_length,
    ),
    "bins": (
        """array[1..6] of var 1..6: x; array[1..6] of var 0..12: load; constraint bin_packing_load(load, x, p[.., 1]);
        solve minimize count(own in load)(own > 0);""",
        list(product(range(1, 7), repeat=6)),
        bins_used,
    ),
}


@pytest.mark.parametrize("seed", range(3 * THOROUGH))
@pytest.mark.parametrize("name", ARRAYS)
def test_trials_reach_the_optimum_from_the_worst_solution(name, seed):
    rng, (model, candidates, cost_of) = random.Random(seed), ARRAYS[name]
    p = [[rng.randint(1, 9) for _ in range(3)] for _ in range(6)]
    costs = {cells: cost for cells in candidates if (cost := cost_of(cells, p)) is not None}
    problem = unreduced(f'include "globals.mzn"; {table("p", p)} {model}')
    store, array = build_store(problem), next(moved_arrays(problem, [], ()))
    root = [store.bounds(x) for x in range(len(problem.domains))]
    moves = TrialMoves(store, array.cells, problem.goals()[0], array.is_sequence, array.loads, seed)
    moves.restart(dict(zip(array.cells, max(costs, key=costs.get))))
    assert int(moves.bound()) == max(costs.values())
    moves.run(3_000_000)
    assert costs[tuple(value for _, value in moves.assignments())] == int(moves.bound()) == min(costs.values())
    assert [store.bounds(x) for x in range(len(problem.domains))] == root
