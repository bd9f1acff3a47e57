# cython: language_level=3
"""A tour that is being changed: where a node fits best, and what the whole costs.

Each insertion of a node is tested in constant time for each dimension. Tables are by tail, head and dimension, or by
node and dimension. A forbidden arc has a huge estimate.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64

from fzn_symm._local_search.routing import UNRELATED, Bounds, Routing
from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._local_search.tour import NodeLimits, Placing, Score, TourNode

# One in so many best places is passed over.
BLINK_ODDS = cython.declare(u64, 50)


class Tour:
    def __init__(self, routing: Routing, seed: int) -> None:
        size = self.size = routing.size
        self.count, self.random_state = len(routing.dimensions), seed
        self.forbidden = 1e4 * (1 + max([max(map(abs, heads.values()), default=0) for heads in routing.estimates]))
        self.costs.resize(size * size)
        self.estimates.resize(size * size, self.forbidden)
        self.estimates_into.resize(size * size, self.forbidden)
        self.transits.resize(size * size * self.count, UNRELATED)
        for tail, heads in enumerate(routing.estimates):
            for head, estimate in heads.items():
                self.estimates[tail * size + head] = self.estimates_into[head * size + tail] = estimate
                self.costs[tail * size + head] = routing.costs[tail][head]
        for d, dimension in enumerate(routing.dimensions):
            for (tail, head), transit in dimension.transits.items():
                self.transits[(tail * size + head) * self.count + d] = transit
        self.spending.resize(len(routing.budgets))
        for b, (amounts, most) in enumerate(routing.budgets):
            self.budgets.push_back(most)
            self.spending[b].resize(size * size)
            for (tail, head), amount in amounts.items():
                self.spending[b][tail * size + head] = amount
        self.carried.resize(self.count)
        self._describe_nodes(routing)

    def _describe_nodes(self, routing: Routing) -> None:
        self.nodes.resize(self.size, TourNode(False, False, 0, -1, -1, 0, 0))
        for node in routing.movable:
            own = address(self.nodes[node])
            own.is_movable, own.is_optional, own.prize = True, node in routing.prizes, routing.prizes.get(node, 0)
        self.earlier.resize(self.size)
        self.later.resize(self.size)
        self.has_order = bool(routing.precedences)
        for first, second in routing.precedences:
            self.later[first].push_back(second)
            self.earlier[second].push_back(first)
            if routing.has_requests:
                self.nodes[first].delivery, self.nodes[second].pickup = second, first

    def limit(self, routing: Routing, bounds: Bounds) -> None:
        self.limits.clear()
        for a, b, c, d, e, f, g in routing.limits(bounds):
            self.limits.push_back(NodeLimits(a, b, c, d, e, f, g))

    def place_of(self, node: cython.int) -> cython.int:
        """0 if it is not in the tour."""
        place: cython.int = self.stops.size() - 1
        while place and self.stops[place] != node:
            place -= 1
        return place

    # Insertion

    def prepare_insertions(self) -> cython.void:
        """After any other change to the stops."""
        self.earliest_exits.resize(self.stops.size() * self.count)
        self.latest_entries.resize(self.stops.size() * self.count)
        for d in range(self.count):
            self._pass_forward(d, 0, False)
            self._pass_backward(d, self.stops.size() - 1, False)
        self._count_spending()

    def best_placing(self, node: cython.int) -> Placing:
        if self.nodes[node].delivery >= 0:
            return self._best_for_request(node, self.nodes[node].delivery)
        into, out = address(self.estimates_into[node * self.size]), address(self.estimates[node * self.size])
        stops, exits = self.stops.data(), self.earliest_exits.data()
        best: Placing = Placing(0, 0, self.forbidden / 2)
        first: cython.int = 1
        end: cython.int = self.stops.size()
        if not (self.earlier[node].empty() and self.later[node].empty()):
            self._locate()
            for other in self.earlier[node]:
                first = max(first, self.nodes[other].place + 1)
            for other in self.later[node]:
                end = min(end, self.nodes[other].place + 1) if self.nodes[other].place else end
        for place in range(first, end):
            added = into[stops[place - 1]] + out[stops[place]]
            if added < self.forbidden / 2:
                added -= self.estimates[stops[place - 1] * self.size + stops[place]]
                if added < best.added and self._fits(stops[place - 1], exits + (place - 1) * self.count, node, place):
                    if self._affords(node, place) and self._is_seen():
                        best.place, best.added = place, added
        self.work += 20 + self.stops.size() // 3
        return best

    def _best_for_request(self, pickup: cython.int, delivery: cython.int) -> Placing:
        """Both go on one route. What lies between them is carried forward, since the delivery may undo the pickup."""
        stops, size, estimates = self.stops.data(), self.size, self.estimates.data()
        best: Placing = Placing(0, 0, self.forbidden / 2)
        end: cython.int = self.stops.size()
        for place in range(1, end):
            before, previous = stops[place - 1], pickup
            if estimates[before * size + pickup] == self.forbidden:
                continue
            if not self._carry(before, self.earliest_exits.data() + (place - 1) * self.count, pickup):
                continue
            # As if the pickup were followed by the stop at this place.
            detour = estimates[before * size + pickup] + estimates[pickup * size + stops[place]]
            detour -= estimates[before * size + stops[place]]
            for later in range(place, end):
                passed = estimates[previous * size + stops[later]]
                added = estimates[previous * size + delivery] + estimates[delivery * size + stops[later]]
                if added < self.forbidden / 2 and detour + added - passed < best.added:
                    if self._fits(previous, self.carried.data(), delivery, later) and self._is_seen():
                        best = Placing(place, later, detour + added - passed)
                self.work += 1
                if detour >= best.added or passed == self.forbidden or not self.nodes[stops[later]].is_movable:
                    break
                if not self._carry(previous, self.carried.data(), stops[later]):
                    break
                previous = stops[later]
        self.work += 20 + end // 3
        return best

    def insert(self, node: cython.int, place: cython.int) -> cython.void:
        for b in range(self.budgets.size()):
            self.unspent[b] -= self._extra_spending(b, node, place)
        self.stops.insert(self.stops.begin() + place, node)
        room: cython.size_t = self.count
        unset: cython.double = 1e300
        self.earliest_exits.insert(self.earliest_exits.begin() + place * self.count, room, unset)
        self.latest_entries.insert(self.latest_entries.begin() + place * self.count, room, unset)
        for d in range(self.count):
            self._pass_forward(d, place, True)
            self._pass_backward(d, place, True)

    def is_overspent(self) -> cython.bint:
        for left in self.unspent:
            if left < 0:
                return True
        return False

    def _is_seen(self) -> cython.bint:
        return draw_below(address(self.random_state), BLINK_ODDS) != 0

    def _fits(
        self, previous: cython.int, exits: cython.pointer[cython.double], node: cython.int, place: cython.int
    ) -> cython.bint:
        """Whether the node can come between one that is left at `exits`, and the stop at that place."""
        count, size = self.count, self.size
        into, out = (previous * size + node) * count, (node * size + self.stops[place]) * count
        self.work += count
        for d in range(count):
            own = address(self.limits[node * count + d])
            entry = max(own.entry_lo, exits[d] + self.transits[into + d])
            leaving = max(own.exit_lo, entry + own.stay)
            if entry > own.entry_hi or leaving > own.exit_hi:
                return False
            if leaving + self.transits[out + d] > self.latest_entries[place * count + d]:
                return False
        return True

    def _carry(self, previous: cython.int, exits: cython.pointer[cython.double], node: cython.int) -> cython.bint:
        """Sets `carried` to the node's exits. False if it is reached too late."""
        self.work += self.count
        for d in range(self.count):
            own = address(self.limits[node * self.count + d])
            entry = max(own.entry_lo, exits[d] + self.transits[(previous * self.size + node) * self.count + d])
            self.carried[d] = max(own.exit_lo, entry + own.stay)
            if entry > own.entry_hi or self.carried[d] > own.exit_hi:
                return False
        return True

    def _extra_spending(self, budget: cython.int, node: cython.int, place: cython.int) -> cython.double:
        amounts, before, after = self.spending[budget].data(), self.stops[place - 1] * self.size, self.stops[place]
        return amounts[before + node] + amounts[node * self.size + after] - amounts[before + after]

    def _affords(self, node: cython.int, place: cython.int) -> cython.bint:
        """A node that must be visited is put in at any price."""
        for b in range(self.budgets.size() if self.nodes[node].is_optional else 0):
            if self._extra_spending(b, node, place) > max(self.unspent[b], 0):
                return False
        return True

    def _transit_into(self, place: cython.int, d: cython.int) -> cython.double:
        return self.transits[(self.stops[place - 1] * self.size + self.stops[place]) * self.count + d]

    def _pass_forward(self, d: cython.int, first: cython.int, stops_early: cython.bint) -> cython.void:
        count, exits = self.count, self.earliest_exits.data()
        for place in range(first, cast(cython.int, self.stops.size())):
            own = address(self.limits[self.stops[place] * count + d])
            entry = own.entry_lo
            if place:
                entry = max(entry, exits[(place - 1) * count + d] + self._transit_into(place, d))
            leaving = max(own.exit_lo, entry + own.stay)
            if stops_early and exits[place * count + d] == leaving:
                break
            exits[place * count + d] = leaving
            self.work += 1

    def _pass_backward(self, d: cython.int, last: cython.int, stops_early: cython.bint) -> cython.void:
        count, entries = self.count, self.latest_entries.data()
        for place in range(last, 0, -1):
            own = address(self.limits[self.stops[place] * count + d])
            leaving = own.exit_hi
            if place + 1 < cast(cython.int, self.stops.size()):
                leaving = min(leaving, entries[(place + 1) * count + d] - self._transit_into(place + 1, d))
            entry = min(own.entry_hi, leaving - own.stay)
            if stops_early and entries[place * count + d] == entry:
                break
            entries[place * count + d] = entry

    # The whole tour

    def scored(self) -> Score:
        score: Score = Score(self._disorder(), 0, 0, 0, 0, 0)
        stops, end = self.stops.data(), cast(cython.int, self.stops.size())
        self._count_spending()
        score.faults += self.is_overspent()
        for place in range(1, end):
            arc = stops[place - 1] * self.size + stops[place]
            score.faults += self.estimates[arc] == self.forbidden
            score.cost += self.costs[arc]
            score.length += self.estimates[arc]
            score.prizes += self.nodes[stops[place]].prize
            score.prized += self.nodes[stops[place]].prize != 0
        for d in range(self.count):
            own = address(self.limits[stops[0] * self.count + d])
            leaving = max(own.exit_lo, own.entry_lo + own.stay)
            for place in range(1, end):
                own = address(self.limits[stops[place] * self.count + d])
                entry = max(own.entry_lo, leaving + self._transit_into(place, d))
                leaving = max(own.exit_lo, entry + own.stay)
                score.faults += entry > own.entry_hi or leaving > own.exit_hi
                score.cost += own.entry_weight * entry + own.exit_weight * leaving
        score.cost += 1e-7 * score.length - score.prizes  # the length decides where nothing has a price
        self.work += 30 + end * (1 + self.count + self.budgets.size()) // 2
        return score

    def _count_spending(self) -> cython.void:
        self.unspent = self.budgets
        for b in range(self.budgets.size()):
            for place in range(1, self.stops.size()):
                self.unspent[b] -= self.spending[b][self.stops[place - 1] * self.size + self.stops[place]]

    def _locate(self) -> cython.void:
        route: cython.int = 0
        for node in range(self.size):
            self.nodes[node].place = 0
        for place in range(1, self.stops.size()):
            own = address(self.nodes[self.stops[place]])
            route += not own.is_movable
            own.place, own.route = place, route
        self.work += self.size // 2

    def _disorder(self) -> i64:
        """How many precedences fail. A delivery must be on the route of its pickup."""
        faults: i64 = 0
        if self.has_order:
            self._locate()
            for node in self.stops:
                own = address(self.nodes[node])
                for other in self.earlier[node]:
                    before = address(self.nodes[other])
                    faults += before.place > own.place or (own.pickup >= 0 and before.route != own.route)
        return faults
