# cython: language_level=3
"""Improves a tour under annealing: strings of nearby nodes are taken out, and each put back where it costs least.

It follows Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing Problems", without
their split strings, and with a reversal now and then. A pickup stands for its delivery too.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.random import draw_below
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.fzn_symm._local_search.annealing import Cooling, begin_round, next_leeway
from cython.cimports.fzn_symm._local_search.tour import Placing, Score, Tour
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector

from fzn_symm._local_search.routing import Bounds, Routing

MOST_STRINGS = cython.declare(cython.int, 3)
LONGEST_STRING = cython.declare(cython.int, 10)
# One in so many steps begins with a reversal.
REVERSAL_ODDS = cython.declare(u64, 8)
# Nodes that were left out are offered again if they are among up to so many that are nearest to the ruin.
MOST_OFFERED = cython.declare(u64, 30)
# A round of cooling goes from about the cost of an arc down to this share of it.
LAST_TEMPERATURE = cython.declare(cython.double, 0.01)
FIRST_STEPS_PER_NODE, MOST_STEPS_PER_NODE = 20, 2000


@cython.final
@cython.cclass
class RuinAndRecreate:
    tour: Tour  # being changed
    movable: vector[cython.int]
    nearest: vector[vector[cython.int]]
    absences: vector[i64]  # by node: for how many steps it has found no place
    has_optional: cython.bint

    removed: vector[cython.int]
    current: vector[cython.int]
    absent: vector[cython.int]  # of the nodes that must be visited
    score: Score
    best: vector[cython.int]  # it has no fault
    best_score: Score
    cooling: Cooling
    has_news = cython.declare(cython.bint, visibility="public")

    def __init__(self, routing: Routing, seed: int) -> None:
        self.tour, self.has_optional = Tour(routing, seed), bool(routing.prizes)
        self.absences.resize(routing.size)
        self.nearest.resize(routing.size)
        for node in routing.movable:
            self.movable.push_back(node)
            for other in routing.nearest(node):
                self.nearest[node].push_back(other)

    def restart(self, routing: Routing, bounds: Bounds, stops: list[int]) -> None:
        """From this tour, which may lack movable nodes, and under these bounds."""
        self.tour.limit(routing, bounds)
        self.tour.stops.clear()
        self.removed.clear()
        for node in stops:
            self.tour.stops.push_back(node)
        for node in sorted(set(routing.movable).difference(stops, routing.prizes)):
            if self.tour.nodes[node].pickup < 0:
                self.removed.push_back(node)
        self.best.clear()
        self.has_news = False
        self._accept(self._scored())

    def best_tour(self) -> list[int]:
        return [self.best[k] for k in range(self.best.size())]

    def run(self, work: i64) -> int:
        """Returns the work done."""
        tour = self.tour
        tour.work = 0
        while tour.work < work:
            if self.cooling.steps_left <= 0 and not self.best.empty():
                self._begin_round()
            tour.stops, self.removed = self.current, self.absent
            self._ruin()
            self._recreate()
            score: Score = self._scored()
            if self._is_acceptable(score, next_leeway(address(self.cooling), address(tour.random_state))):
                self._accept(score)
            for node in self.absent:
                self.absences[node] += 1
                self.score.absences += 1
        return tour.work

    @cython.cfunc
    def _begin_round(self) -> cython.void:
        nodes: i64 = self.movable.size()
        best = address(self.best_score)
        usual = fabs(best.prizes) / best.prized if best.prized else max(fabs(best.length), 1.0) / nodes
        begin_round(
            address(self.cooling), FIRST_STEPS_PER_NODE * nodes, MOST_STEPS_PER_NODE * nodes, usual, LAST_TEMPERATURE
        )
        self.current, self.score = self.best, self.best_score
        self.absent.clear()

    @cython.cfunc
    @cython.exceptval(check=False)
    def _below(self, limit: u64) -> cython.int:
        return draw_below(address(self.tour.random_state), limit)

    @cython.cfunc
    def _ruin(self) -> cython.void:
        tour, seed = self.tour, self.movable[self._below(self.movable.size())]
        if not self.absent.empty() and self._below(2):
            seed = self.absent[self._below(self.absent.size())]
        near = address(self.nearest[seed])
        for k in range(min(near.size(), 1 + self._below(MOST_OFFERED)) if self.has_optional else 0):
            if tour.nodes[near[0][k]].is_optional and not tour.place_of(near[0][k]):
                self.removed.push_back(near[0][k])
        if not self._below(REVERSAL_ODDS):
            self._reverse(tour.place_of(seed), tour.place_of(near[0][self._below(min(near.size(), 12))]))
        strings: cython.int = 1 + self._below(MOST_STRINGS)
        for node in near[0]:
            place = tour.place_of(node)
            if place and self._below(4):
                self._remove_string(place, 1 + self._below(LONGEST_STRING))
                strings -= 1
                if not strings:
                    break

    @cython.cfunc
    def _reverse(self, one: cython.int, other: cython.int) -> cython.void:
        """Makes the two neighbours, if they are on one route."""
        first, last, stops = min(one, other) + 1, max(one, other), address(self.tour.stops)
        for place in range(first - 1, last):
            if not self.tour.nodes[stops[0][place]].is_movable:
                return
        if first < last:
            reverse(stops.begin() + first, stops.begin() + last + 1)

    @cython.cfunc
    def _remove_string(self, place: cython.int, length: cython.int) -> cython.void:
        nodes, stops = self.tour.nodes.data(), address(self.tour.stops)
        first, end, before = place, place + 1, self._below(length)
        while place - first < before and nodes[stops[0][first - 1]].is_movable:
            first -= 1
        while end - first < length and nodes[stops[0][end]].is_movable:
            end += 1
        taken: cython.size_t = self.removed.size()
        self.removed.insert(self.removed.end(), stops.begin() + first, stops.begin() + end)
        stops.erase(stops.begin() + first, stops.begin() + end)
        if self.tour.has_order:
            self._remove_partners(taken)

    @cython.cfunc
    def _remove_partners(self, first: cython.size_t) -> cython.void:
        """Of the nodes that were removed from this one on. Each request is then listed once, by its pickup."""
        tour, kept = self.tour, first
        for k in range(first, self.removed.size()):
            node = self.removed[k]
            pickup, delivery = tour.nodes[node].pickup, tour.nodes[node].delivery
            place = tour.place_of(max(pickup, delivery))
            if place:
                tour.stops.erase(tour.stops.begin() + place)
            if pickup < 0 or place:
                self.removed[kept] = node if pickup < 0 else pickup
                kept += 1
        self.removed.resize(kept)

    @cython.cfunc
    def _recreate(self) -> cython.void:
        tour, detour_per_prize = self.tour, self._detour_per_prize()
        tour.prepare_insertions()
        waiting: cython.int = self.removed.size()
        while waiting:
            at = self._below(waiting)
            waiting -= 1
            node = self.removed[at]
            self.removed[at], self.removed[waiting] = self.removed[waiting], node
            own = address(tour.nodes[node])
            placing: Placing = tour.best_placing(node)
            is_wanted: cython.bint = not own.is_optional or placing.added <= detour_per_prize * own.prize
            if placing.place and (is_wanted or tour.is_overspent()):
                if own.delivery >= 0:
                    tour.insert(own.delivery, placing.delivery_place)
                tour.insert(node, placing.place)
            if placing.place or own.is_optional:
                self.removed.erase(self.removed.begin() + waiting)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _detour_per_prize(self) -> cython.double:
        """What this step will pay. Nodes that are far off but near each other are only worth a visit together."""
        if not self.has_optional or self.score.prizes <= 0:
            return 1e30
        return fabs(self.score.length) / self.score.prizes * (1 << self._below(5)) / 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def _scored(self) -> Score:
        score: Score = self.tour.scored()
        score.faults += self.removed.size()
        for node in self.removed:
            score.absences += self.absences[node]
        return score

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_acceptable(self, score: Score, leeway: cython.double) -> cython.bint:
        """While nodes are left out, those that have been so for longest get their turn."""
        if self.score.faults:
            absent_more = cast(i64, self.removed.size()) - cast(i64, self.absent.size())
            if score.faults - self.score.faults > absent_more:
                return False
            if score.absences == self.score.absences and score.faults == self.score.faults:
                return score.length <= 1.01 * self.score.length
            return score.faults < self.score.faults or score.absences < self.score.absences
        return not score.faults and score.cost < self.score.cost + leeway

    @cython.cfunc
    def _accept(self, score: Score) -> cython.void:
        self.current, self.absent, self.score = self.tour.stops, self.removed, score
        if not score.faults and (self.best.empty() or score.cost < self.best_score.cost):
            self.best, self.best_score, self.has_news = self.tour.stops, score, True
