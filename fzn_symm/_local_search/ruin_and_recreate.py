# cython: language_level=3
"""Improves a tour under annealing: strings of nearby nodes are taken out, and each put back where it costs least.

It follows Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems", without
their split strings, and with a reversal now and then. Each insertion is tested in constant time for each dimension.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.libc.math import log
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector

from fzn_symm._local_search.routing import UNRELATED, Bounds, Routing
from fzn_symm._typing import Any

MOST_STRINGS = cython.declare(cython.int, 3)
LONGEST_STRING = cython.declare(cython.int, 10)
# One in so many best places is passed over, and one in so many steps begins with a reversal.
BLINK_ODDS = cython.declare(u64, 50)
REVERSAL_ODDS = cython.declare(u64, 8)
# A cooling goes from about the cost of an arc down to this share of it. The next one is longer, up to a limit.
LAST_TEMPERATURE = cython.declare(cython.double, 0.01)
FIRST_STEPS_PER_NODE, MOST_STEPS_PER_NODE = 20, 2000

Limits: Any = cython.struct(
    entry_lo=cython.double,
    entry_hi=cython.double,
    exit_lo=cython.double,
    exit_hi=cython.double,
    stay=cython.double,
    entry_weight=cython.double,
    exit_weight=cython.double,
)
Score: Any = cython.struct(faults=i64, absences=i64, cost=cython.double, length=cython.double)


@cython.final
@cython.cclass
class RuinAndRecreate:
    """Tables are by tail, head and dimension, or by node and dimension. A forbidden arc has a huge estimate."""

    size: cython.int
    count: cython.int  # of dimensions
    costs: vector[cython.double]
    estimates: vector[cython.double]
    estimates_into: vector[cython.double]  # by head and tail
    transits: vector[cython.double]
    limits: vector[Limits]
    forbidden: cython.double
    movable: vector[cython.int]
    is_movable: vector[cython.char]
    nearest: vector[vector[cython.int]]
    absences: vector[i64]  # by node: for how many steps it has been left out

    tour: vector[cython.int]  # being changed
    removed: vector[cython.int]
    earliest_exits: vector[cython.double]  # by place in the tour, and dimension
    latest_entries: vector[cython.double]
    current: vector[cython.int]
    absent: vector[cython.int]
    score: Score
    best: vector[cython.int]  # it has no fault
    best_score: Score

    random_state: u64
    steps_left: i64
    steps_of_cooling: i64
    temperature: cython.double
    cooling: cython.double
    work: i64
    has_news = cython.declare(cython.bint, visibility="public")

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
        self.is_movable.resize(size)
        self.absences.resize(size)
        self.nearest.resize(size)
        for node in routing.movable:
            self.movable.push_back(node)
            self.is_movable[node] = True
            for other in routing.nearest(node):
                self.nearest[node].push_back(other)

    def restart(self, routing: Routing, bounds: Bounds, tour: list[int]) -> None:
        """From this tour, which may lack movable nodes, and under these bounds."""
        self.limits.clear()
        for a, b, c, d, e, f, g in routing.limits(bounds):
            self.limits.push_back(Limits(a, b, c, d, e, f, g))
        self.tour.clear()
        self.removed.clear()
        for node in tour:
            self.tour.push_back(node)
        for node in sorted(set(routing.movable).difference(tour)):
            self.removed.push_back(node)
        self.best.clear()
        self.has_news = False
        self._accept(self._scored())

    def best_tour(self) -> list[int]:
        return [self.best[k] for k in range(self.best.size())]

    def run(self, work: i64) -> int:
        """Returns the work done."""
        self.work = 0
        while self.work < work:
            if self.steps_left <= 0 and not self.best.empty():
                self._begin_cooling()
            self.steps_left -= 1
            self.temperature *= self.cooling
            self.tour, self.removed = self.current, self.absent
            self._ruin()
            self._recreate()
            score: Score = self._scored()
            if self._is_acceptable(score):
                self._accept(score)
            for node in self.absent:
                self.absences[node] += 1
                self.score.absences += 1
        return self.work

    @cython.cfunc
    def _begin_cooling(self) -> cython.void:
        nodes: i64 = self.movable.size()
        self.steps_left = min(max(2 * self.steps_of_cooling, FIRST_STEPS_PER_NODE * nodes), MOST_STEPS_PER_NODE * nodes)
        self.steps_of_cooling, self.cooling = self.steps_left, LAST_TEMPERATURE ** (1.0 / self.steps_left)
        self.temperature = max(abs(self.best_score.length), 1.0) / nodes
        self.current, self.score = self.best, self.best_score
        self.absent.clear()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _below(self, limit: u64) -> cython.int:
        return draw_below(address(self.random_state), limit)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _place_of(self, node: cython.int) -> cython.int:
        """0 if it is not in the tour."""
        place: cython.int = self.tour.size() - 1
        while place and self.tour[place] != node:
            place -= 1
        return place

    @cython.cfunc
    def _ruin(self) -> cython.void:
        seed = self.movable[self._below(self.movable.size())]
        if not self.absent.empty() and self._below(2):
            seed = self.absent[self._below(self.absent.size())]
        near = address(self.nearest[seed])
        if not self._below(REVERSAL_ODDS):
            self._reverse(self._place_of(seed), self._place_of(near[0][self._below(min(near.size(), 12))]))
        strings: cython.int = 1 + self._below(MOST_STRINGS)
        for node in near[0]:
            place = self._place_of(node)
            if place and self._below(4):
                self._remove_string(place, 1 + self._below(LONGEST_STRING))
                strings -= 1
                if not strings:
                    break

    @cython.cfunc
    def _reverse(self, one: cython.int, other: cython.int) -> cython.void:
        """Makes the two neighbours, if they are on one route."""
        first, last = min(one, other) + 1, max(one, other)
        for place in range(first - 1, last):
            if not self.is_movable[self.tour[place]]:
                return
        if first < last:
            reverse(self.tour.begin() + first, self.tour.begin() + last + 1)

    @cython.cfunc
    def _remove_string(self, place: cython.int, length: cython.int) -> cython.void:
        first, end, before = place, place + 1, self._below(length)
        while place - first < before and self.is_movable[self.tour[first - 1]]:
            first -= 1
        while end - first < length and self.is_movable[self.tour[end]]:
            end += 1
        self.removed.insert(self.removed.end(), self.tour.begin() + first, self.tour.begin() + end)
        self.tour.erase(self.tour.begin() + first, self.tour.begin() + end)

    @cython.cfunc
    def _recreate(self) -> cython.void:
        self.earliest_exits.resize(self.tour.size() * self.count)
        self.latest_entries.resize(self.tour.size() * self.count)
        for d in range(self.count):
            self._pass_forward(d, 0, False)
            self._pass_backward(d, self.tour.size() - 1, False)
        waiting: cython.int = self.removed.size()
        while waiting:
            at = self._below(waiting)
            waiting -= 1
            node = self.removed[at]
            self.removed[at], self.removed[waiting] = self.removed[waiting], node
            place = self._best_place(node)
            if place:
                self._insert(node, place)
                self.removed.erase(self.removed.begin() + waiting)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _best_place(self, node: cython.int) -> cython.int:
        """0 if there is none."""
        into, out = address(self.estimates_into[node * self.size]), address(self.estimates[node * self.size])
        tour, least = self.tour.data(), self.forbidden / 2
        best: cython.int = 0
        for place in range(1, cast(cython.int, self.tour.size())):
            added = into[tour[place - 1]] + out[tour[place]]
            if added < self.forbidden / 2:
                added -= self.estimates[tour[place - 1] * self.size + tour[place]]
                if added < least and self._fits(node, place) and self._below(BLINK_ODDS):
                    best, least = place, added
        self.work += 20 + self.tour.size() // 3
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def _fits(self, node: cython.int, place: cython.int) -> cython.bint:
        count, size = self.count, self.size
        into, out = (self.tour[place - 1] * size + node) * count, (node * size + self.tour[place]) * count
        self.work += count
        for d in range(count):
            own = address(self.limits[node * count + d])
            entry = max(own.entry_lo, self.earliest_exits[(place - 1) * count + d] + self.transits[into + d])
            leaving = max(own.exit_lo, entry + own.stay)
            if entry > own.entry_hi or leaving > own.exit_hi:
                return False
            if leaving + self.transits[out + d] > self.latest_entries[place * count + d]:
                return False
        return True

    @cython.cfunc
    def _insert(self, node: cython.int, place: cython.int) -> cython.void:
        self.tour.insert(self.tour.begin() + place, node)
        room: cython.size_t = self.count
        unset: cython.double = 1e300
        self.earliest_exits.insert(self.earliest_exits.begin() + place * self.count, room, unset)
        self.latest_entries.insert(self.latest_entries.begin() + place * self.count, room, unset)
        for d in range(self.count):
            self._pass_forward(d, place, True)
            self._pass_backward(d, place, True)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _transit_into(self, place: cython.int, d: cython.int) -> cython.double:
        return self.transits[(self.tour[place - 1] * self.size + self.tour[place]) * self.count + d]

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pass_forward(self, d: cython.int, first: cython.int, stops_early: cython.bint) -> cython.void:
        count, exits = self.count, self.earliest_exits.data()
        for place in range(first, cast(cython.int, self.tour.size())):
            own = address(self.limits[self.tour[place] * count + d])
            entry = own.entry_lo
            if place:
                entry = max(entry, exits[(place - 1) * count + d] + self._transit_into(place, d))
            leaving = max(own.exit_lo, entry + own.stay)
            if stops_early and exits[place * count + d] == leaving:
                break
            exits[place * count + d] = leaving
            self.work += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pass_backward(self, d: cython.int, last: cython.int, stops_early: cython.bint) -> cython.void:
        count, entries = self.count, self.latest_entries.data()
        for place in range(last, 0, -1):
            own = address(self.limits[self.tour[place] * count + d])
            leaving = own.exit_hi
            if place + 1 < cast(cython.int, self.tour.size()):
                leaving = min(leaving, entries[(place + 1) * count + d] - self._transit_into(place + 1, d))
            entry = min(own.entry_hi, leaving - own.stay)
            if stops_early and entries[place * count + d] == entry:
                break
            entries[place * count + d] = entry

    @cython.cfunc
    @cython.exceptval(check=False)
    def _scored(self) -> Score:
        score: Score = Score(self.removed.size(), 0, 0, 0)
        tour, end = self.tour.data(), cast(cython.int, self.tour.size())
        for node in self.removed:
            score.absences += self.absences[node]
        for place in range(1, end):
            arc = tour[place - 1] * self.size + tour[place]
            score.faults += self.estimates[arc] == self.forbidden
            score.cost += self.costs[arc]
            score.length += self.estimates[arc]
        for d in range(self.count):
            own = address(self.limits[tour[0] * self.count + d])
            leaving = max(own.exit_lo, own.entry_lo + own.stay)
            for place in range(1, end):
                own = address(self.limits[tour[place] * self.count + d])
                entry = max(own.entry_lo, leaving + self._transit_into(place, d))
                leaving = max(own.exit_lo, entry + own.stay)
                score.faults += entry > own.entry_hi or leaving > own.exit_hi
                score.cost += own.entry_weight * entry + own.exit_weight * leaving
        score.cost += 1e-7 * score.length  # it decides where nothing has a price
        self.work += 30 + end * (1 + self.count) // 2
        return score

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_acceptable(self, score: Score) -> cython.bint:
        """While nodes are left out, those that have been so for longest get their turn."""
        if self.score.faults:
            absent_more = cast(i64, self.removed.size()) - cast(i64, self.absent.size())
            if score.faults - self.score.faults > absent_more:
                return False
            if score.absences == self.score.absences and score.faults == self.score.faults:
                return score.length <= 1.01 * self.score.length
            return score.faults < self.score.faults or score.absences < self.score.absences
        leeway = -self.temperature * log((1 + self._below(1 << 20)) / 1048576.0)
        return not score.faults and score.cost < self.score.cost + leeway

    @cython.cfunc
    def _accept(self, score: Score) -> cython.void:
        self.current, self.absent, self.score = self.tour, self.removed, score
        if not score.faults and (self.best.empty() or score.cost < self.best_score.cost):
            self.best, self.best_score, self.has_news = self.tour, score, True
