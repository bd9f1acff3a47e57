# cython: language_level=3
"""Subtour cuts: a circuit takes fewer arcs inside a set of nodes than the set has nodes.

Dantzig, Fulkerson and Johnson, "Solution of a Large-Scale Traveling-Salesman Problem". The sets come from Stoer and
Wagner, "A Simple Min-Cut Algorithm".
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import cython

from fzn_symm._relaxation.program import CONSTANT, CircuitArc, Inequality, combined, inequality

LEAST_FLOW = cython.declare(cython.double, 1e-6)
LEAST_VIOLATION = 0.02
MOST_CUTS = 30

Graph = dict[int, dict[int, float]]


def subtour_cuts(nodes: int, arcs: list[CircuitArc], point: Sequence[float]) -> list[Inequality]:
    graph: Graph = {node: {} for node in range(nodes)}
    leaving: list[list[CircuitArc]] = [[] for _ in range(nodes)]
    for arc in arcs:
        tail, head, taken = cython.cast(tuple, arc)
        leaving[tail].append(arc)
        flow: cython.double = 0
        for column, weight in cython.cast(dict, taken).items():
            flow += cython.cast(cython.double, weight) * (1.0 if column == CONSTANT else point[column])
        if flow > LEAST_FLOW and tail != head:
            graph[tail][head] = graph[head][tail] = graph[tail].get(head, 0) + flow
    everything = frozenset(graph)
    sides = [side if 2 * len(side) <= nodes else everything - side for side in _light_cuts(graph)]
    cuts = []
    for side in sorted(dict.fromkeys(sides), key=len)[:MOST_CUTS]:
        inside = combined([(1, arc[2]) for tail in sorted(side) for arc in leaving[tail] if arc[1] in side])
        cuts.append(inequality(inside, None, len(side) - 1, is_cut=True) if side else None)
    return [cut for cut in cuts if cut]


def _light_cuts(graph: Graph) -> Iterator[frozenset[int]]:
    """Sets whose edges to the rest weigh less than 2. The graph is used up."""
    members = {node: frozenset([node]) for node in graph}
    while len(graph) > 1:
        heavy = [(a, b) for a in graph for b, weight in graph[a].items() if a < b and weight >= 1 - LEAST_FLOW]
        for kept, gone in heavy or [_last_two(graph)]:
            if kept not in graph or gone not in graph or len(graph) == 1:
                continue
            for node in (kept, gone):
                if sum(graph[node].values()) < 2 - LEAST_VIOLATION:
                    yield members[node]
            members[kept] |= members.pop(gone)
            for other, weight in graph.pop(gone).items():
                del graph[other][gone]
                if other != kept:
                    graph[kept][other] = graph[other][kept] = graph[kept].get(other, 0) + weight


def _last_two(graph: Graph) -> tuple[int, int]:
    """In an order that always takes the node most tied to those before it. No cut between them beats the last alone."""
    ties, order = dict.fromkeys(graph, 0.0), []
    while ties:
        order.append(node := max(ties, key=ties.__getitem__))
        del ties[node]
        for other, weight in graph[node].items():
            if other in ties:
                ties[other] += weight
    return order[-2], order[-1]
