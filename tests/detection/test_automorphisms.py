"""The search for generators, on plain graphs."""

import random
from itertools import combinations, permutations, product
from math import factorial

import pytest
from solving import THOROUGH

from fzn_symm._detection.generators import GeneratorSearch
from fzn_symm._detection.graph import Graph
from fzn_symm._detection.matcher import Matcher
from fzn_symm._symmetry.chain import chain_of


def matcher_of(size, edges, colours=None, work=10**9):
    graph = Graph()
    for vertex in range(size):
        graph.add(("vertex", colours and colours[vertex]), shared=False)
    for edge in edges:
        graph.add("edge", [(end, "end") for end in edge])
    graph.close()
    matcher = Matcher(graph)
    matcher.work_limit = work
    return matcher


def families_of(size, edges, colours=None):
    return GeneratorSearch(matcher_of(size, edges, colours), size).run()


def moved(edges, images):
    return {frozenset(images.get(end, end) for end in edge) for edge in edges}


def group_order(size, edges, colours=None):
    generators = [generator for family in families_of(size, edges, colours) for generator in family[:2]]
    assert all(moved(edges, generator) == moved(edges, {}) for generator in generators)
    return chain_of(size, [{p: q for p, q in generator.items() if p != q} for generator in generators]).order()


def shuffled(rng, size, edges):
    return sorted(map(tuple, moved(edges, dict(enumerate(rng.sample(range(size), size))))), key=lambda _: rng.random())


def test_the_whole_group_of_small_graphs_is_found():
    rng = random.Random(0)
    for _ in range(150 * THOROUGH):
        size, width, density = rng.randint(1, 6), rng.choice([2, 2, 3]), rng.random()
        edges = [edge for edge in combinations(range(size), width) if rng.random() < density]
        colours = [rng.random() < 0.15 for _ in range(size)]
        alike = (dict(enumerate(p)) for p in permutations(range(size)) if [colours[v] for v in p] == colours)
        assert group_order(size, edges, colours) == sum(moved(edges, p) == moved(edges, {}) for p in alike), edges


def graph_on(things, are_joined):
    things = list(things)
    return len(things), [(a, b) for a, b in combinations(range(len(things)), 2) if are_joined(things[a], things[b])]


def side_by_side(*graphs):
    size, edges = 0, []
    for own_size, own in graphs:
        size, edges = size + own_size, edges + [(a + size, b + size) for a, b in own]
    return size, edges


def on_a_torus(steps):
    return graph_on(product(range(4), repeat=2), lambda a, b: ((a[0] - b[0]) % 4, (a[1] - b[1]) % 4) in steps)


ROOK = on_a_torus({step for k in (1, 2, 3) for step in [(0, k), (k, 0)]})
SHRIKHANDE = on_a_torus({(0, 1), (0, 3), (1, 0), (3, 0), (1, 1), (3, 3)})
TRIANGLE, HEXAGON = (graph_on(range(n), lambda a, b, n=n: (a - b) % n in (1, n - 1)) for n in (3, 6))
# Brouwer and Van Maldeghem, "Strongly Regular Graphs", give the orders of the first five.
KNOWN = {
    "Petersen": (graph_on(map(set, combinations(range(5), 2)), set.isdisjoint), 120),
    "rook": (ROOK, 1152),
    "Shrikhande": (SHRIKHANDE, 192),
    "Paley": (graph_on(range(17), lambda a, b: pow(a - b, 8, 17) == 1), 136),
    "Clebsch": (graph_on(range(16), lambda a, b: (a ^ b).bit_count() in (1, 4)), 1920),
    "two that refinement cannot tell apart": (side_by_side(ROOK, SHRIKHANDE), 1152 * 192),
    "rings": (side_by_side(TRIANGLE, HEXAGON, TRIANGLE, TRIANGLE, HEXAGON), 6**3 * 6 * 12**2 * 2),
    "cube": (graph_on(range(32), lambda a, b: (a ^ b).bit_count() == 1), 2**5 * factorial(5)),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_orders_under_any_numbering(name):
    (size, edges), order = KNOWN[name]
    assert {group_order(size, shuffled(random.Random(seed), size, edges)) for seed in range(4)} == {order}


@pytest.mark.parametrize("seed", range(4))
def test_rows_and_columns_are_found_whole_from_their_cells_alone(seed):
    size, edges = graph_on(product(range(5), range(8)), lambda a, b: a[0] == b[0] or a[1] == b[1])
    assert sorted(degree for _, _, degree in families_of(size, shuffled(random.Random(seed), size, edges))) == [5, 8]


def test_work_grows_linearly_with_a_matrix():
    def work(columns):
        lines = [range(row * columns, (row + 1) * columns) for row in range(6)]
        matcher = matcher_of(6 * columns, lines + [range(k, 6 * columns, columns) for k in range(columns)])
        assert [degree for _, _, degree in GeneratorSearch(matcher, 6 * columns).run()] == [6, columns]
        return matcher.work()

    assert work(2000) < 11 * work(200)


def test_a_spent_search_returns_what_it_has_and_does_so_again():
    size, edges = side_by_side(*[SHRIKHANDE] * 8)
    everything = families_of(size, edges)
    first, second = (matcher_of(size, edges, work=60_000) for _ in range(2))
    found = GeneratorSearch(first, size).run()
    assert first.is_spent() and first.work() < 80_000
    assert found == GeneratorSearch(second, size).run() == everything[: len(found)]
    assert 0 < len(found) < len(everything)
