"""Quantities that grow along a tour, such as time and load, read from the constraints that each arc brings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from fzn_symm._local_search.arcs import Arc, Arcs, Function, implied_booleans
from fzn_symm._problem.kinds import Linear, Maximum
from fzn_symm._problem.problem import Problem
from fzn_symm._symmetry.partition import Partition
from fzn_symm._typing import NamedTuple

MOST_TERMS, MOST_DIMENSIONS = 6, 8
ZERO, LOAD = -1, -2  # in the place of a variable: 0, and any amount from 0 on

# If the arc is chosen, the second variable is at least the first plus the number.
_Difference = tuple[Arc, int, int, int]


class Dimension(NamedTuple):
    """On a chosen arc, the head's entry is at least the tail's exit plus the transit. All are taken times `sign`."""

    sign: int
    entries: dict[int, int]  # by node: its variable. One with none has the value 0
    exits: dict[int, int]
    transits: dict[Arc, int]
    stays: dict[int, int]  # by node: its exit is at least its entry plus this. Without one, the two are unrelated


def find_dimensions(problem: Problem, arcs: Arcs) -> list[Dimension]:
    differences = list(_differences(problem, arcs))
    owners: dict[int, set[int]] = {}
    for arc, *variables, _ in differences:
        for x in variables:
            if x in owners:
                owners[x].intersection_update(arc)
            else:
                owners[x] = set(arc)
    owner = {x: min(nodes) for x, nodes in owners.items() if len(nodes) == 1 and x != ZERO}
    gaps = _plain_gaps(problem, owner)
    # Presolve leaves a forced arc's difference without a condition.
    for (low, high), gap in gaps.items():
        if low in owner and high in owner and owner[low] != owner[high]:
            differences.append(((owner[low], owner[high]), low, high, gap))
    signed: dict[int, list[_Difference]] = {1: [], -1: []}
    for arc, low, high, gap in differences:
        for sign, tail, head in ((1, low, high), (-1, high, low)):
            if (tail == ZERO or owner.get(tail) == arc[0]) and (head == ZERO or owner.get(head) == arc[1]):
                signed[sign].append((arc, tail, head, gap))
    found = [dimension for sign, own in signed.items() for dimension in _assembled(sign, own, gaps)]
    return sorted(found, key=lambda dimension: -len(dimension.transits))[:MOST_DIMENSIONS]


def _assembled(sign: int, differences: list[_Difference], gaps: dict[tuple[int, int], int]) -> Iterator[Dimension]:
    linked: Partition[int] = Partition()
    for pair in {(tail, head) for _, tail, head, _ in differences if ZERO not in (tail, head)}:
        linked.join(*pair)
    parts: dict[int, list[_Difference]] = defaultdict(list)
    for difference in differences:
        parts[linked.leader(max(difference[1:3]))].append(difference)
    for part in parts.values():
        entries = {arc[1]: head for arc, _, head, _ in part if head != ZERO}
        exits = {arc[0]: tail for arc, tail, _, _ in part if tail != ZERO}
        transits: dict[Arc, int] = {}
        for arc, tail, head, gap in part:
            if exits.get(arc[0], ZERO) == tail and entries.get(arc[1], ZERO) == head:
                transits[arc] = max(gap, transits.get(arc, gap))
        pairs = {
            node: (x, exits[node]) if sign > 0 else (exits[node], x) for node, x in entries.items() if node in exits
        }
        stays = {node: gaps.get(pair, 0) for node, pair in pairs.items() if pair[0] == pair[1] or pair in gaps}
        if len(stays) > 1:
            yield Dimension(sign, entries, exits, transits, stays)


def _plain_gaps(problem: Problem, owner: dict[int, int]) -> dict[tuple[int, int], int]:
    """For two variables: by how much the second exceeds the first, whatever the arcs."""
    gaps = {}
    for c in problem.constraints:
        if type(c) is Maximum and c.result in owner:
            gaps.update({(x, c.result): 0 for x in c.xs})
        elif type(c) is Linear and len(c.xs) == 2 and not c.results and c.relation != "ne" and c.xs[0] in owner:
            gaps.update(
                {(low, high): gap for low, high, gap in _as_gaps(dict(zip(c.xs, c.weights)), c.total, c.relation)}
            )
    return gaps


def _differences(problem: Problem, arcs: Arcs) -> Iterator[_Difference]:
    reader, guards = _SumReader(problem, arcs), implied_booleans(problem)
    for result, access in arcs.accesses:
        if result not in reader.options:
            yield from reader.under(access, access.values, [(result, 1)], [(access, -1)], 0, "eq")
    for c in problem.constraints:
        if type(c) is Linear and len(c.xs) <= MOST_TERMS and c.relation != "ne":
            for boolean, truth in guards.get(c.results[0], []) + [(c.results[0], 1)] if c.results else ():
                if (f := arcs.functions.get(boolean)) and f.default != truth:
                    yield from reader.of(c, f, [node for node, value in f.values.items() if value == truth])
                elif f and f.choice.is_forward:
                    heads = arcs.chosen_by[f.choice.node]
                    yield from reader.of(c, f, [node for node in heads if f.values.get(node, truth) == truth])
            if not c.results:
                parts = [f for x in c.xs if (f := reader.options.get(x) or arcs.functions.get(x))]
                if parts:
                    f = max(parts, key=lambda f: len(f.values))
                    yield from reader.of(c, f, f.values)


class _SumReader:
    def __init__(self, problem: Problem, arcs: Arcs) -> None:
        self._functions, self._values = arcs.functions, [domain.single for domain in problem.domains]
        listed = set().union(*[f.values.values() for _, f in arcs.accesses])
        # The others stand for themselves, as in `van[next[i]] = van[i]`.
        self.options = {x: f for x, f in arcs.accesses if x not in listed and self._values[x] is None}

    def of(self, c: Linear, leading: Function, nodes: Iterable[int]) -> Iterator[_Difference]:
        terms = list(zip(c.xs, c.weights))
        options = [(self.options[x], weight) for x, weight in terms if x in self.options]
        if all(f.choice == leading.choice for f, _ in options):
            rest = [(x, weight) for x, weight in terms if x not in self.options]
            yield from self.under(leading, nodes, rest, options, c.total, c.relation)

    def under(
        self,
        leading: Function,
        nodes: Iterable[int],
        terms: list[tuple[int, int]],
        options: list[tuple[Function, int]],
        total: int,
        relation: str,
    ) -> Iterator[_Difference]:
        """What is left of a sum once each of these nodes is chosen."""
        choice, functions, values = leading.choice, self._functions, self._values
        for node in nodes:
            left: dict[int, int] = {}
            rest = total
            for x, weight in terms + [(f.values.get(node, ZERO), weight) for f, weight in options]:
                f = functions.get(x)
                if x == ZERO or (f and f.choice != choice):
                    break
                value = f.values.get(node, f.default) if f else values[x]
                if value is None:
                    left[x] = left.get(x, 0) + weight
                else:
                    rest -= weight * value
            else:
                for low, high, gap in _as_gaps(left, rest, relation):
                    yield choice.arc(node), low, high, gap


def _as_gaps(terms: dict[int, int], total: int, relation: str) -> list[tuple[int, int, int]]:
    low = high = ZERO
    unit = 0
    for x, weight in terms.items():
        if not weight or unit not in (0, abs(weight)) or (low if weight > 0 else high) != ZERO:
            return []
        unit, low, high = abs(weight), x if weight > 0 else low, high if weight > 0 else x
    if not unit:
        return []
    return [(low, high, -(total // unit))] + [(high, low, total // unit)] * (relation == "eq")
