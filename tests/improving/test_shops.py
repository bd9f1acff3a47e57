"""Tabu search reads a shop from the constraints, and reaches the optimum that brute force finds."""

import random
from itertools import permutations, product

import pytest
from compilers import under_both
from local_structures import presolved, table
from solving import THOROUGH

from fzn_symm._local_search.block_moves import BlockMoves
from fzn_symm._local_search.shop import as_shop
from fzn_symm._propagators.posting import build_store


def shop_of(problem):
    def least_given(x, assignment):
        store = build_store(problem)
        return store.bounds(x)[0] if store.restrict(*assignment, assignment[1]) else 0

    return as_shop(problem, least_given)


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

    moves = BlockMoves(shop_of(problem), seed)
    moves.restart([])
    moves.run(1_000_000)
    starts = dict(moves.assignments())
    start = [[starts[x] for x in problem.shown[0].terms[3 * j : 3 * j + 3]] for j in range(4)]
    orders = [sorted(range(4), key=lambda j: start[j][machine[j].index(m)]) for m in range(3)]
    assert makespan(orders) == min(filter(None, map(makespan, product(permutations(range(4)), repeat=3))))
    assert makespan(orders) == max(start[j][2] + length[j][2] for j in range(4))


CHOSEN = """array[Task] of var 1..3: on; constraint forall(t in Task)(d[t] = p[t, on[t]]);"""
EACH = "t in Task where p[t, m] > 0"
CHOICES = {
    "optional starts": CHOSEN
    + f"""constraint forall(m in 1..3)(
        disjunctive([if on[t] = m then s[t] else <> endif | {EACH}], [p[t, m] | {EACH}]));""",
    "alternative": f"""array[Task, 1..3] of var opt 0..90: at; constraint forall(t in Task)(
        alternative(s[t], d[t], [at[t, m] | m in 1..3 where p[t, m] > 0], [p[t, m] | m in 1..3 where p[t, m] > 0]));
        constraint forall(m in 1..3)(disjunctive([at[t, m] | {EACH}], [p[t, m] | {EACH}]));""",
    "heights": CHOSEN
    + f"""constraint forall(m in 1..3)(
        cumulative([s[t] | {EACH}], [d[t] | {EACH}], [on[t] = m | {EACH}], 1));""",
    "boxes": CHOSEN + "constraint diffn(s, on, d, [1 | t in Task]);",
}


@under_both
@pytest.mark.parametrize("form", CHOICES)
def test_a_choice_of_machines_in_each_form(compiler, form):
    rng = random.Random(form)
    p = [rng.sample([rng.randint(2, 9), rng.randint(2, 9), 0], 3) for _ in range(6)]
    problem = presolved(f"""include "globals.mzn"; set of int: Task = 1..6; {table("p", p)}
        array[Task] of var 0..90: s; array[Task] of var 1..9: d; {CHOICES[form]}
        constraint forall(t in {{1, 3, 5}})(s[t] + d[t] <= s[t + 1]);
        solve minimize max(t in {{2, 4, 6}})(s[t] + d[t]);""")

    def makespan(jobs, machines):
        done, job_free, machine_free = [0] * 3, [0] * 3, [0] * 3
        for job in jobs:
            task, done[job] = 2 * job + done[job], done[job] + 1
            m = machines[task]
            job_free[job] = machine_free[m] = max(job_free[job], machine_free[m]) + p[task][m]
        return max(job_free)

    choices = product(*[[m for m in range(3) if row[m]] for row in p])
    optimum = min(makespan(*plan) for plan in product(set(permutations([0, 0, 1, 1, 2, 2])), choices))
    moves, store = BlockMoves(shop_of(problem), 1), build_store(problem)
    moves.restart([])
    moves.run(300_000)
    assert all(store.restrict(x, value, value) for x, value in moves.assignments())
    assert store.bounds(problem.objective)[0] == optimum
