"""increasing, value precedence, circuit and regular against their meanings."""

from itertools import pairwise

import pytest
from global_checks import THOROUGH, Model, check_against_reference, check_against_standard_library
from propagator_harness import check_constraint

CASES = 100 * THOROUGH


def is_increasing(xs, strict):
    return all(a + strict <= b for a, b in pairwise(xs))


def precedes(xs, earlier, later):
    return all(x != later or earlier in xs[:k] for k, x in enumerate(xs))


def is_precedence_chain(xs):
    return all(x <= max([0, *xs[:k]]) + 1 for k, x in enumerate(xs))


def is_subcircuit(xs, first):
    successors = [x - first for x in xs]
    if sorted(successors) != list(range(len(xs))):
        return False
    on_tour = [k for k, successor in enumerate(successors) if successor != k]
    tour = on_tour[:1]
    while tour and successors[tour[-1]] != tour[0]:
        tour.append(successors[tour[-1]])
    return len(tour) == len(on_tour)


def is_circuit(xs, first):
    return is_subcircuit(xs, first) and all(x != first + k for k, x in enumerate(xs))


def is_accepted(xs, states, symbols, first_symbol, moves, state, accepting):
    for x in xs:
        if not state or not 0 <= x - first_symbol < symbols:
            return False
        state = moves[(state - 1) * symbols + x - first_symbol]
    return state in accepting


@pytest.mark.parametrize("strict", [False, True])
def test_increasing(strict):
    check_constraint(
        "symm_increasing_int", lambda c: [c.ints(c.between(0, 5)), strict], is_increasing, "domain", "", CASES
    )
    check_constraint("symm_increasing_bool", lambda c: [c.bools(c.between(0, 4)), strict], is_increasing, "domain")


def test_value_precede():
    def arguments(c):
        return [c.ints(c.between(0, 7), 0, 2), *c.constants(2, 0, 2)]

    check_constraint("symm_value_precede", arguments, precedes, "domain", cases=2 * CASES)


def test_seq_precede_chain():
    def arguments(c):
        return [[c.int(c.between(-1, 1), 2 + k // 2) for k in range(c.between(0, 7))]]

    check_constraint("symm_seq_precede_chain", arguments, is_precedence_chain, "domain", cases=2 * CASES)


def test_unbounded_sequences():
    model = Model()
    xs = [model.int() for _ in range(3)]
    ends = [("int_le", 0, xs[0]), ("int_le", xs[2], 3)]
    assert len(model.solutions([("symm_increasing_int", xs, True), *ends])) == 4
    positive = [("int_le", 1, x) for x in xs]
    assert len(model.solutions([("symm_seq_precede_chain", xs), *positive])) == 5
    assert model.solutions([("symm_value_precede", xs[:2] + [7], 5, 7), ("symm_circuit", xs, 5)]) == []
    assert model.solutions([("symm_circuit", xs, -1)]) == [(0, 1, -1), (1, -1, 0)]
    assert model.solutions([("symm_regular", xs, 2, 2, 8, [2, 0, 0, 1], 1, {2})]) == [(8, 9, 8)]


@pytest.mark.parametrize(("name", "truth"), [("symm_circuit", is_circuit), ("symm_subcircuit", is_subcircuit)])
def test_small_tours(name, truth):
    def arguments(c):
        count, first = c.between(0, 5), c.between(-2, 2)
        return [c.ints(count, first - c.between(0, 1), first + count - 1), first]

    check_constraint(name, arguments, truth, cases=2 * CASES)


def tours(graph, visits_all):
    """The successor lists of a graph's circuits or subcircuits."""
    nodes = range(len(graph))
    required = {k for k in nodes if visits_all or k not in graph[k]}
    found = [] if required else [tuple(nodes)]

    def extend(path):
        for successor in graph[path[-1]]:
            if successor == path[0] and len(path) > 1 and required <= set(path):
                arcs = dict(pairwise([*path, successor]))
                found.append(tuple(arcs.get(k, k) for k in nodes))
            elif successor > path[0] and successor not in path:
                extend([*path, successor])

    for start in range(min(required, default=len(graph) - 1) + 1):
        extend([start])
    return found


@pytest.mark.parametrize("name", ["symm_circuit", "symm_subcircuit"])
@pytest.mark.parametrize(("count", "extra_arcs", "cases"), [(11, 26, 40), (70, 24, 6), (140, 20, 3)])
def test_tours_of_sparse_graphs(name, count, extra_arcs, cases):
    def build(model):
        order = model.random.sample(range(count), count)
        graph = {a: {b} for a, b in pairwise([*order, order[0]])}
        junctions = model.random.sample(range(count), 11)
        for _ in range(extra_arcs):
            graph[model.random.choice(junctions)] |= {order[order.index(model.random.choice(junctions)) - count + 1]}
        optional_share = model.random.choice([0.5, 0.9, 1])
        for k in range(count):
            if model.random.random() < optional_share:
                graph[k].add(k)
        xs = [model.among(successor + 3 for successor in graph[k]) for k in range(count)]
        return [(name, xs, 3)], [tuple(k + 3 for k in tour) for tour in tours(graph, name == "symm_circuit")]

    check_against_reference(build, cases)


def test_a_graph_in_two_parts_fails_without_search():
    model = Model()
    xs = [model.int(0, 59) for _ in range(50)] + [model.int(50, 99) for _ in range(50)]
    answer = model.solve([("symm_circuit", xs, 0)])
    assert (answer.status, answer.statistics["nodes"] <= 1) == ("unsatisfiable", True)


@pytest.mark.parametrize(("most_states", "symbols"), [(5, 3), (150, 2), (3, 70)])
def test_regular(most_states, symbols):
    def arguments(c):
        states, first = c.between(most_states // 2, most_states), c.between(-2, 2)
        moves = [c.between(1, states) if c.between(0, 3) else 0 for _ in range(states * symbols)]
        accepting = {state for state in range(1, states + 2) if c.between(0, 2) == 0}
        xs = c.ints(c.between(0, 6), first + max(0, symbols - 9), first + symbols - c.between(0, 1))
        return [xs, states, symbols, first, moves, c.between(1, states), accepting]

    cases = CASES if most_states * symbols < 99 else CASES // 4
    check_constraint("symm_regular", arguments, is_accepted, "domain", cases=cases)


@pytest.mark.parametrize(
    "text",
    [
        "array[3..7] of var 0..9: x; constraint circuit(x);",
        "array[-1..2] of var -2..3: x; constraint subcircuit(x);",
        "array[0..3] of var 0..4: x; constraint strictly_decreasing(x[0..2]) /\\ increasing(x[2..3]);",
        "array[2..5] of var 0..3: x; constraint value_precede_chain([3, 1, 2], x) /\\ value_precede(0, 1, x);",
        "array[0..3] of var 0..4: x; constraint regular(x, 2, 2..3, array2d(1..2, 2..3, [1, 2, 1, 0]), 1, {1, 2});",
    ],
)
def test_through_minizinc(text, tmp_path):
    check_against_standard_library(text, tmp_path)
