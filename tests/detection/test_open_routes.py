"""Routes are made to end at their own depots only where that loses no objective value."""

import random

from compilers import under_both
from compiling import flatten
from form_models import Text
from random_models import solutions_of
from solving import THOROUGH, load, solve

import fzn_symm
from fzn_symm._deciding import without_goals
from fzn_symm._detection.open_routes import closed_routes

VANS = """include "circuit.mzn";
    set of int: Node = 1..11; set of int: Van = 1..4;
    array[Node] of var Node: next; array[Node] of var Node: prev; array[Node] of var Van: van;
    array[Node] of int: place = [3, 7, 12] ++ [0 | i in 4..11];
    constraint circuit(next) /\\ circuit(prev) /\\ forall(i in Node)(prev[next[i]] = i /\\ next[prev[i]] = i);
    constraint forall(v in Van)(next[7 + v] = 4 + v mod 4 /\\ van[3 + v] = v /\\ van[7 + v] = v);
    constraint forall(i in 1..3)(van[next[i]] = van[i] /\\ van[prev[i]] = van[i]) /\\ van[1] != van[3];
    solve minimize sum(i in 1..7)([abs(place[i] - place[j]) | j in Node][next[i]]);"""


def fleet(rng):
    """Two customers, then the starts and the ends of three vans. Now and then something tells the starts apart."""
    m = Text(rng)
    successors, labels = [*m.own(5, "1..8"), 4, 5, 3], [*m.own(2, "1..3"), 1, 2, 3, *m.usually([1, 2, 3], [2, 1, 3])]
    m.post("symm_circuit", successors, 1)
    for node in m.usually([0, 1], [0], [0, 1, 2]):
        m.post("symm_element_int", successors[node], 1, labels, labels[node])
    if rng.random() < 0.6:
        predecessors = [*m.own(2, "1..8"), 8, 6, 7, *m.own(3, "1..8")]
        m.post("symm_circuit", predecessors, 1)
        if rng.random() < 0.4:
            m.post("symm_inverse", successors, predecessors, 1, 1)
        else:
            for node in m.usually(range(5), range(1, 5), range(3)):
                m.post("symm_element_int", successors[node], 1, predecessors, node + 1)
        for node in m.usually(rng.choice([[0, 1], []]), [0], [2], [5]):
            m.post("symm_element_int", predecessors[node], 1, labels, labels[node])
        m.post("int_ne", *m.usually((1, 2), (predecessors[5], 3), (predecessors[0], 4)))
    m.post("int_ne", *m.usually((1, 2), (successors[2], 6), (successors[3], labels[0]), (labels[0], labels[1])))
    from_a_depot = [rng.randrange(5) for _ in range(8)]
    rows = [[rng.randrange(5) for _ in range(8)] for _ in range(2)]
    rows += [m.usually(from_a_depot, [rng.randrange(5) for _ in range(8)]) for _ in range(3)]
    costs = [m.new("0..4") for _ in rows]
    for x, row, cost in zip(successors, rows, costs):
        m.post("array_int_element", x, row, cost)
    weights = [1, 1, 1, 1, m.usually(1, 2), rng.randrange(3)]
    m.post("int_lin_eq", [*weights, -1], [*costs, labels[0], total := m.new("0..40")], 0)
    return str(m).replace("solve satisfy", f"solve minimize {total}")


def test_closing_keeps_every_objective_value():
    narrowed = 0
    for seed in range(300 * THOROUGH):
        problem = load(text := fleet(random.Random(seed)))
        if closed := closed_routes(problem):
            before, after = solutions_of(without_goals(problem)), solutions_of(without_goals(closed.problem))
            assert after <= before and set(map(problem.cost, after)) == set(map(problem.cost, before)), text
            narrowed += after != before
    assert narrowed >= 40


@under_both
def test_a_run_closes_the_routes_and_finds_the_vans(compiler):
    text = flatten(VANS)
    closed, plain = solve(text).statistics, solve(text, symmetry="none").statistics
    assert (closed["symmetryGroupOrder"], closed["objective"], plain["objective"]) == ("24", 30, 30)


def test_a_listing_keeps_the_open_routes():
    text = flatten(VANS.partition("solve")[0].replace("van[1] != van[3]", "forall(i in 1..3)(van[i] = 1)"))
    # The customers come in any order, and the three empty vans can be joined in two ways.
    assert len(solve(text, all_solutions=True).solutions) == 6 * 2


def test_explain_names_the_vans_and_says_what_it_took():
    explanation = fzn_symm.explain(VANS)
    assert explanation.total_group_order == 24 and "the 4 vans are interchangeable" in str(explanation)
    assert "[next[i] | i in 4..7] do not pass van on" in explanation.notes[0]
