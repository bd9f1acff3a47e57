# cython: language_level=3
"""Cuts short the propagation of a cycle such as x < y < x, which would cross a wide domain in small steps.

It reads each linear constraint as differences `x - y <= length`, and looks for a cycle of negative
length (Bellman and Ford): once at the root, and then only at a node that has had suspiciously many events.
"""

from __future__ import annotations

from collections.abc import Iterable, Set
from typing import Any

import cython
from cython import cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.store import CHEAP, Propagator, Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, MAX_INT, ON_BOUNDS, VarPtr, absolute, i64, i128
from cython.cimports.libcpp.vector import vector

from fzn_symm._problem.constraint import Constraint
from fzn_symm._problem.kinds import Linear

Term: Any = cython.struct(x=VarPtr, weight=i64)
# The terms from `start` to `end` sum to at most `total`, if `guard` is absent or has the value `guard_value`.
Row: Any = cython.struct(start=i64, end=i64, total=i64, guard=VarPtr, guard_value=i64)
Edge: Any = cython.struct(source=cython.int, target=cython.int, length=i128)

ROOT_ROUNDS = 16
MAX_TERMS = 4
MAX_WEIGHT = 1 << 60


@cython.final
@cython.cclass
class DifferenceCycles(Propagator):
    terms: vector[Term]
    rows: vector[Row]
    vertex: vector[cython.int]  # by variable number; -1 if the variable is not wide
    vertex_count: cython.int
    epoch: i64
    events: i64
    rounds: i64

    def add_row(
        self, s: Store, numbers: tuple[int, ...], weights: Iterable[int], total: i64, results: Any, guard_value: i64
    ) -> None:
        start: i64 = self.terms.size()
        for number, weight in zip(numbers, weights):
            self.terms.push_back(Term(s.var(number), weight))
        guard: VarPtr = s.var(results[0]) if results else cython.NULL
        self.rows.push_back(Row(start, self.terms.size(), total, guard, guard_value))

    def subscribe(self, s: Store, wide: Set[int]) -> None:
        s.add(self, CHEAP)
        self.epoch = -1
        self.vertex.assign(s.variables.size(), -1)
        for term in self.terms:
            if self.vertex[term.x.id] < 0 and term.x.id in wide:
                self.vertex[term.x.id] = self.vertex_count
                self.vertex_count += 1
                s.advise(term.x, ON_BOUNDS, self, 0)

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        return not _has_negative_cycle(self._edges(), self.vertex_count, ROOT_ROUNDS)

    @cython.cfunc
    @cython.exceptval(-1)
    def notify(self, s: Store, tag: cython.int) -> cython.bint:
        if self.epoch != s.epoch:
            self.epoch, self.events, self.rounds = s.epoch, 0, 4
        self.events += 1
        # Looking may cost no more than the events so far did.
        if self.events < self.rounds * (cast(i64, self.rows.size()) + 16):
            return True
        self.rounds *= 2
        return not _has_negative_cycle(self._edges(), self.vertex_count, self.rounds // 2)

    @cython.cfunc
    def _edges(self) -> vector[Edge]:
        edges = cython.declare(vector[Edge])
        terms = self.terms.data()
        for row in self.rows:
            if row.guard and not row.guard.lo == row.guard.hi == row.guard_value:
                continue
            for plus in range(row.start, row.end):
                for minus in range(row.start, row.end):
                    source, target = self.vertex[terms[minus].x.id], self.vertex[terms[plus].x.id]
                    weight: i64 = terms[plus].weight
                    if source < 0 or target < 0 or weight < 0 or terms[minus].weight != -weight:
                        continue
                    room: i128 = row.total
                    for k in range(row.start, row.end):
                        if k != plus and k != minus:
                            least: i64 = terms[k].x.lo if terms[k].weight > 0 else terms[k].x.hi
                            if absolute(least) == INFINITE:
                                break
                            room -= cast(i128, terms[k].weight) * least
                    else:
                        # Raising a length is safe, and keeps the sums of lengths from overflowing.
                        length: i128 = (room if room >= 0 else room - weight + 1) // weight
                        edges.push_back(Edge(source, target, length if length > -INFINITE else -INFINITE))
        return edges


@cython.cfunc
@cython.exceptval(-1)
def _has_negative_cycle(edges: vector[Edge], count: cython.int, rounds: i64) -> cython.bint:
    """It may miss a cycle that takes more rounds to show. Any cycle among the parents is negative."""
    distance = cython.declare(vector[i128])
    parent = cython.declare(vector[cython.int])
    distance.assign(count, 0)
    parent.assign(count, -1)
    for _ in range(min(rounds, count + 1)):
        PyErr_CheckSignals()
        for edge in edges:
            if distance[edge.source] + edge.length < distance[edge.target]:
                distance[edge.target], parent[edge.target] = distance[edge.source] + edge.length, edge.source
    walker = cython.declare(vector[cython.int])
    walker.assign(count, -1)
    for start in range(count):
        at: cython.int = start
        while at >= 0 and walker[at] < 0:
            walker[at] = start
            at = parent[at]
        if at >= 0 and walker[at] == start:
            return True
    return False


def post_difference_cycles(s: Store, constraints: Iterable[Constraint], wide: Set[int]) -> None:
    cycles = DifferenceCycles()
    for constraint in constraints:
        if type(constraint) is not Linear:
            continue
        numbers, results, weights, relation, total, _ = constraint
        if len(numbers) > MAX_TERMS or sum([v in wide for v in numbers]) < 2:
            continue
        if abs(total) > MAX_INT or max(map(abs, weights)) > MAX_WEIGHT or (relation == "ne" and not results):
            continue
        opposite = [-weight for weight in weights]
        cycles.add_row(s, numbers, weights, total, results, relation != "ne")
        if relation != "le":
            cycles.add_row(s, numbers, opposite, -total, results, relation == "eq")
        elif results:
            cycles.add_row(s, numbers, opposite, -total - 1, results, 0)
    if not cycles.rows.empty():
        cycles.subscribe(s, wide)
