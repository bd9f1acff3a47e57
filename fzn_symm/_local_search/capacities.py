"""A limit on all that has one vehicle's number, restated as a load that grows along that vehicle's route."""

from __future__ import annotations

from collections.abc import Iterator

from fzn_symm._local_search.arcs import Arcs
from fzn_symm._local_search.dimensions import LOAD, MOST_DIMENSIONS, Dimension
from fzn_symm._problem.kinds import BinPacking, Linear, Member
from fzn_symm._problem.problem import Problem

# A vehicle's number, the weight of each node, and the most that it takes.
_Limit = tuple[int, dict[int, int], int]


def load_dimensions(problem: Problem, arcs: Arcs, dimensions: list[Dimension]) -> Iterator[Dimension]:
    """A number is a dimension that arcs hand on unchanged. It is fixed where a route ends."""
    for sign, entries, _, transits, stays in dimensions:
        if sign < 0 or any(gap for (tail, head), gap in transits.items() if tail in stays and head in stays):
            continue
        numbers = {head: -gap for (tail, head), gap in transits.items() if tail in stays and head not in entries}
        # Limits that agree on the weights are about one kind of load.
        kinds: list[tuple[dict[int, int], dict[int, int]]] = []
        for number, weights, most in _limits(problem, {x: node for node, x in entries.items()}):
            alike = [kind for kind in kinds if all(kind[0].get(node, w) == w for node, w in weights.items())]
            if not alike:
                kinds.append(({}, {}))
            weight_of, capacities = (alike or kinds[-1:])[0]
            weight_of.update(weights)
            capacities[number] = min(most, capacities.get(number, most))
        for weight_of, capacities in kinds[:MOST_DIMENSIONS]:
            carrying = dict.fromkeys(stays, LOAD)
            gaps = dict.fromkeys(stays, 0) | weight_of
            gaps |= {end: -capacities[number] for end, number in numbers.items() if number in capacities}
            loads = {
                (tail, head): gaps[head] for tail, heads in enumerate(arcs.chosen_by) for head in heads if head in gaps
            }
            yield Dimension(1, carrying, carrying, loads, dict.fromkeys(stays, 0))


def _limits(problem: Problem, nodes: dict[int, int]) -> Iterator[_Limit]:
    domains = problem.domains
    tests = {
        c.result: (nodes[c.x], c.values.lo)
        for c in problem.constraints
        if isinstance(c, Member) and c.x in nodes and c.values.single is not None
    }
    for c in problem.constraints:
        if isinstance(c, BinPacking):
            weights = {nodes[x]: weight for x, weight in zip(c.bins, c.weights) if x in nodes}
            yield from [(c.first + k, weights, domains[load].hi) for k, load in enumerate(c.loads) if weights]
        elif isinstance(c, Linear) and not c.results and c.relation != "ne" and not tests.keys().isdisjoint(c.xs):
            for sign in (1, -1) if c.relation == "eq" else (1,):
                terms = [(x, sign * weight) for x, weight in zip(c.xs, c.weights)]
                weights = {tests[x][0]: weight for x, weight in terms if x in tests}
                numbers = {tests[x][1] for x in c.xs if x in tests}
                rest = sum([min(w * domains[x].lo, w * domains[x].hi) for x, w in terms if x not in tests])
                if len(numbers) == 1 < len(weights) and min(weights.values()) > 0:
                    yield min(numbers), weights, sign * c.total - rest
