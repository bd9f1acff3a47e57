"""What a problem says about its tour, as tables. Constraints of other shapes are left out, so this is a relaxation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from fzn_symm._local_search.arcs import Arc, Arcs, Assignment
from fzn_symm._local_search.capacities import load_dimensions
from fzn_symm._local_search.dimensions import LOAD, MOST_DIMENSIONS, find_dimensions
from fzn_symm._local_search.tour_rules import arc_amounts, budgets_of, precedences_of
from fzn_symm._problem.problem import Problem

UNRELATED = -1e30  # as a transit or a stay
# How many nodes are tried between two fixed ones, to see whether a route can join those.
SAMPLED_NODES = 4
NEAREST = 60

Bounds = Callable[[int], tuple[int, int]]


class Routing:
    """A tour is a list of nodes that begins and ends with the anchor."""

    def __init__(self, problem: Problem, arcs: Arcs, terms: dict[int, int]) -> None:
        """The terms are those of the cost."""
        self.arcs, self.size, self.dimensions = arcs, len(arcs.chosen_by), find_dimensions(problem, arcs)
        self.dimensions += list(load_dimensions(problem, arcs, self.dimensions))[:MOST_DIMENSIONS]
        self.costs = [dict.fromkeys(heads, 0.0) for heads in arcs.chosen_by]  # by tail and head
        for (tail, head), cost in arc_amounts(arcs, {x: w for x, w in terms.items() if x in arcs.functions})[0].items():
            if head in self.costs[tail]:
                self.costs[tail][head] = cost
        # By node that may be left out: what that costs.
        self.prizes = {node: heads.pop(node) for node, heads in enumerate(self.costs) if node in heads}
        self.budgets = budgets_of(problem, arcs)
        if arcs.depot_visits > 1 and not arcs.uses_all_visits:
            self.costs[0][0] = 0.0
        self._unpriced = {x: w for x, w in terms.items() if x not in arcs.functions and problem.domains[x].size > 1}
        self.weights = [self._take_weights(d.sign, d.entries, d.exits) for d in self.dimensions]
        self.estimates = self._estimates()
        self.anchor, self.movable = self._anchor_and_movable()
        movable = set(self.movable).difference(self.prizes)
        self.precedences = [pair for pair in precedences_of(problem, self.dimensions) if movable.issuperset(pair)]
        # Whether they are pickups and their deliveries.
        self.has_requests = len(set().union(*self.precedences)) == 2 * len(self.precedences)

    @property
    def prices_all(self) -> bool:
        """Whether the cost of a tour is the objective. If not, only bounds on the dimensions lead to better ones."""
        return not self._unpriced

    def limits(self, bounds: Bounds) -> list[list[float]]:
        """By node and then dimension: the bounds of the entry and of the exit, the stay, and the two weights."""
        found = []
        for node in range(self.size):
            for (sign, entries, exits, _, stays), weights in zip(self.dimensions, self.weights):
                ranges = [_range(own.get(node), bounds) for own in (entries, exits)]
                ends = [float(sign * end) for pair in ranges for end in pair[::sign]]
                found.append([*ends, stays.get(node, UNRELATED), *[own.get(node, 0) for own in weights]])
        return found

    def nearest(self, node: int) -> list[int]:
        """Of the movable nodes, itself first."""
        estimates = self.estimates

        def distance(other: int) -> float:
            return min(estimates[node].get(other, -UNRELATED), estimates[other].get(node, -UNRELATED))

        return [node, *sorted([other for other in self.movable if other != node], key=distance)[:NEAREST]]

    def skeleton(self, bounds: Bounds) -> list[int]:
        """A tour of the nodes that cannot move. Each is followed, where possible, by one that a route can reach."""
        limits, tour = self.limits(bounds), [self.anchor] * self.arcs.depot_visits
        left = sorted(set(range(self.size)).difference(self.movable, tour, self.prizes))
        while left:
            heads = self.costs[tour[-1]]
            routed = (b for b in left for m in self.movable[:SAMPLED_NODES] if self._joins(limits, tour[-1], m, b))
            tour.append(next(routed, next((b for b in left if b in heads), left[0])))
            left.remove(tour[-1])
        return [*tour, self.anchor]

    def tour_of(self, values: Sequence[int]) -> list[int] | None:
        heads = [[head for head, (x, v) in own.items() if values[x] == v] for own in self.arcs.chosen_by]
        tour = [self.anchor]
        while heads[tour[-1]]:
            tour.append(heads[tour[-1]].pop())
        left_out = [node for node, own in enumerate(heads) if own == [node]]
        if len(set(tour)) + len(left_out) < self.size or tour[-1] != self.anchor:
            return None
        return tour + [self.anchor] * (self.size - len(left_out) + self.arcs.depot_visits - len(tour))

    def assignments(self, tour: list[int]) -> list[Assignment]:
        arcs = [(tail, head) for tail, head in pairwise(tour) if tail != head]
        arcs += [(node, node) for node in sorted(self.prizes.keys() - set(tour))]
        return [self.arcs.chosen_by[tail][head] for tail, head in arcs]

    def _joins(self, limits: list[list[float]], *route: int) -> bool:
        count = len(self.dimensions)
        if any(head not in self.costs[tail] for tail, head in pairwise(route)):
            return False
        for d, dimension in enumerate(self.dimensions):
            value = limits[route[0] * count + d][2]
            for arc in pairwise(route):
                entry_lo, entry_hi, exit_lo, _, stay = limits[arc[1] * count + d][:5]
                value = max(entry_lo, value + dimension.transits.get(arc, UNRELATED))
                if value > entry_hi:
                    return False
                value = max(exit_lo, value + stay)
        return True

    def _take_weights(self, sign: int, *sides: dict[int, int]) -> list[dict[int, int]]:
        """Of the variables that the objective wants as low as the dimension lets them be."""
        terms = self._unpriced
        return [{node: sign * terms.pop(x) for node, x in own.items() if sign * terms.get(x, 0) > 0} for own in sides]

    def _estimates(self) -> list[dict[int, float]]:
        """What each arc adds to the cost, were there no waiting. With no cost at all, what it uses up."""
        estimates, is_free = [dict(heads) for heads in self.costs], not any(any(h.values()) for h in self.costs)
        rates = [max([0, *entries.values(), *exits.values()]) for entries, exits in self.weights]
        if is_free and not any(rates):
            rates = [
                int(dimension.sign > 0 and len(set(dimension.transits.values())) > 1) for dimension in self.dimensions
            ]
        tables: list[tuple[Mapping[Arc, float], int]] = [(d.transits, rate) for d, rate in zip(self.dimensions, rates)]
        tables += [(budget.amounts, is_free) for budget in self.budgets if min(budget.amounts.values()) >= 0]
        for amounts, rate in tables:
            for (tail, head), amount in amounts.items() if rate else ():
                if head in estimates[tail]:
                    estimates[tail][head] += rate * amount
        return estimates

    def _anchor_and_movable(self) -> tuple[int, list[int]]:
        """A node with a forced arc stays where it is. The anchor is one at which the dimensions start anew."""
        choices = [heads.keys() | {tail} if tail in self.prizes else heads for tail, heads in enumerate(self.costs)]
        forced = {end for tail, heads in enumerate(choices) if len(heads) == 1 for end in (tail, *heads)}

        def merit(node: int) -> tuple[int, ...]:
            starting = sum([node not in d.stays for d in self.dimensions])
            return node not in self.prizes, bool(self.costs[node]), starting, node in forced

        anchor = max(range(self.size if self.arcs.depot_visits == 1 else 1), key=merit)
        return anchor, [node for node in range(self.size) if node != anchor and node not in forced]


def _range(variable: int | None, bounds: Bounds) -> tuple[float, float]:
    return (0, 0) if variable is None else (0, 1e18) if variable == LOAD else bounds(variable)
