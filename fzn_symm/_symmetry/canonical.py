# cython: language_level=3
"""Canonical forms of assignments, which are drawn on a group's skeleton.

Once twin vertices, such as equal columns, are merged, colour refinement tells all vertices of most drawings
apart. BLISS orders the rest. Hashes only choose the order: the form lists the graph itself.
"""

from __future__ import annotations

from hashlib import blake2b
from typing import TYPE_CHECKING, Any

import cython
from cython import cast
from cython.cimports.fzn_symm._engine.variable import INFINITE, i64, u64
from cython.cimports.libcpp.algorithm import lower_bound, sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._symmetry.bliss import Graph

if TYPE_CHECKING:
    from fzn_symm._symmetry.skeleton import Skeleton

Vertex: Any = cython.struct(kind=i64, value=i64, copies=i64)
# Its carrier is the point `first`, and its values follow up to `end`.
Variable: Any = cython.struct(first=cython.int, end=cython.int, unsaid=i64, as_edge=i64)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mixed(word: u64) -> u64:
    """The step of SplitMix64."""
    word += cast(u64, 0x9E3779B97F4A7C15)
    word = (word ^ (word >> 30)) * cast(u64, 0xBF58476D1CE4E5B9)
    word = (word ^ (word >> 27)) * cast(u64, 0x94D049BB133111EB)
    return word ^ (word >> 31)


@cython.final
@cython.cclass
class Drawing:
    """A coloured graph."""

    vertices: vector[Vertex]
    neighbours: vector[vector[cython.int]]  # may be longer than `vertices`, to keep its memory

    @cython.cfunc
    @cython.exceptval(-1)
    def add_vertex(self, kind: i64, value: i64) -> cython.int:
        self.vertices.push_back(Vertex(kind, value, 1))
        self.neighbours.resize(max(self.vertices.size(), self.neighbours.size()))
        self.neighbours[self.vertices.size() - 1].clear()
        return self.vertices.size() - 1

    @cython.cfunc
    @cython.exceptval(-1)
    def add_edge(self, first: cython.int, second: cython.int) -> cython.bint:
        self.neighbours[first].push_back(second)
        self.neighbours[second].push_back(first)
        return True

    @cython.cfunc
    def canonical_form(self) -> bytes:
        self._merge_twins()
        size: i64 = self.vertices.size()
        hashes = cython.declare(vector[u64])
        for vertex in self.vertices:
            hashes.push_back(_mixed(_mixed(_mixed(vertex.kind) + vertex.value) + vertex.copies))
        is_discrete: cython.bint = self._refine(hashes.data()) == size
        position = self._ranks(hashes) if is_discrete else self._positions_by_bliss(hashes)
        code = cython.declare(vector[i64])
        code.assign(1 + 3 * size, size)
        for v in range(size):
            at: i64 = 1 + 3 * position[v]
            code[at], code[at + 1], code[at + 2] = (
                self.vertices[v].kind,
                self.vertices[v].value,
                self.vertices[v].copies,
            )
            for w in self.neighbours[v]:
                if position[v] < position[w]:
                    code.push_back(position[v] * size + position[w])
        sort(code.begin() + 1 + 3 * size, code.end())
        raw: bytes = cast(cython.p_char, code.data())[: code.size() * 8]
        return blake2b(raw, digest_size=16).digest()

    @cython.cfunc
    @cython.exceptval(-1)
    def _merge_twins(self) -> cython.bint:
        """Vertices with one colour and the same neighbours become one, which counts them."""
        size: cython.int = self.vertices.size()
        keys = cython.declare(vector[u64])
        for v in range(size):
            sort(self.neighbours[v].begin(), self.neighbours[v].end())
            key = _mixed(_mixed(self.vertices[v].kind) + self.vertices[v].value)
            for w in self.neighbours[v]:
                key += _mixed(w)
            keys.push_back(key)
        ranks = self._ranks(keys)
        leaders = cython.declare(vector[cython.int])
        leaders.assign(size, -1)
        numbers = leaders
        count: cython.int = 0
        for v in range(size):
            twin = leaders[ranks[v]]
            if twin >= 0 and self._are_twins(v, twin):
                self.vertices[twin].copies += 1
            else:
                leaders[ranks[v]], numbers[v] = v, count
                count += 1
        kept = cython.declare(vector[cython.int])
        for v in range(size):
            if numbers[v] >= 0:
                kept.clear()
                for w in self.neighbours[v]:
                    if numbers[w] >= 0:
                        kept.push_back(numbers[w])
                self.vertices[numbers[v]] = self.vertices[v]
                self.neighbours[numbers[v]].swap(kept)
        self.vertices.resize(count)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _are_twins(self, v: cython.int, w: cython.int) -> cython.bint:
        ours, theirs = self.vertices[v], self.vertices[w]
        return ours.kind == theirs.kind and ours.value == theirs.value and self.neighbours[v] == self.neighbours[w]

    @cython.cfunc
    def _ranks(self, hashes: vector[u64]) -> vector[cython.int]:
        """For each hash, how many are less."""
        ascending = hashes
        sort(ascending.begin(), ascending.end())
        ranks = cython.declare(vector[cython.int])
        for word in hashes:
            ranks.push_back(lower_bound(ascending.begin(), ascending.end(), word) - ascending.begin())
        return ranks

    @cython.cfunc
    @cython.exceptval(-1)
    def _refine(self, hashes: cython.pointer[u64]) -> i64:
        """Mix in the neighbours' hashes until no cell splits. Returns the number of cells."""
        size: i64 = self.vertices.size()
        fresh = cython.declare(vector[u64])
        fresh.resize(size)
        cells: i64 = 0
        while True:
            for v in range(size):
                total: u64 = _mixed(hashes[v])
                for w in self.neighbours[v]:
                    total += hashes[w]
                fresh[v] = _mixed(total)
            for v in range(size):
                hashes[v] = fresh[v]
            sort(fresh.begin(), fresh.end())
            before, cells = cells, 1
            for v in range(1, size):
                cells += fresh[v] != fresh[v - 1]
            if cells <= before or cells == size:
                return cells

    @cython.cfunc
    def _positions_by_bliss(self, hashes: vector[u64]) -> vector[cython.int]:
        size: cython.int = hashes.size()
        edges = [(v, w) for v in range(size) for w in self.neighbours[v] if v < w]
        positions = self._ranks(hashes)
        for position, vertex in enumerate(Graph(size, edges).canonical_order(list(positions))):
            positions[vertex] = position
        return positions


@cython.final
@cython.cclass
class CanonicalForms:
    colours: vector[cython.int]
    edge_ends: vector[cython.int]
    block_sizes: vector[cython.int]
    variables: vector[Variable]
    owners: vector[vector[cython.int]]  # by variable: the blocks that it has points in
    values: vector[i64]  # this and the next two are by point
    orbits: vector[cython.int]
    blocks: vector[vector[cython.int]]
    constants: dict[int, int]
    drawing: Drawing

    def __init__(self, skeleton: Skeleton) -> None:
        self.constants, self.drawing = skeleton.constants, Drawing()
        for colour in skeleton.colours:
            self.colours.push_back(colour)
        for end in [end for edge in skeleton.edges for end in edge]:
            self.edge_ends.push_back(end)
        self.block_sizes.resize(self.colours.size())
        self.variables.resize(max(skeleton.points, default=0) + 1)
        self.owners.resize(self.variables.size())
        for x, points in skeleton.points.items():
            first: cython.int = self.values.size()
            for value, point in points.items():
                orbit, blocks = skeleton.places[point]
                self.values.push_back(INFINITE if value is None else value)
                self.orbits.push_back(orbit)
                self.blocks.resize(self.values.size())
                for block in blocks:
                    self.blocks.back().push_back(block)
            for block in {block for point in points.values() for block in skeleton.places[point][1]}:
                self.owners[x].push_back(block)
                self.block_sizes[block] += 1
            orbit = self.orbits[first]
            unsaid, as_edge = skeleton.unsaid.get(orbit, INFINITE), skeleton.as_edge.get(orbit, INFINITE)
            self.variables[x] = Variable(first, self.values.size(), unsaid, as_edge)

    def of(self, assignment: dict[int, int]) -> bytes:
        """A 128-bit digest that is equal just for symmetric assignments to declared variables."""
        x: cython.int
        value: i64
        drawing, missing = self.drawing, self.block_sizes
        if self.constants:
            assignment = assignment | self.constants
        for x in assignment:
            for block in self.owners[x]:
                missing[block] -= 1
        drawing.vertices.clear()
        for k in range(self.colours.size()):
            drawing.add_vertex(-1 - self.colours[k], missing[k] == 0)
        for k in range(self.edge_ends.size() // 2):
            drawing.add_edge(self.edge_ends[2 * k], self.edge_ends[2 * k + 1])
        for x, value in assignment.items():
            self._draw(self.variables[x], value, missing.data())
        return drawing.canonical_form()

    @cython.cfunc
    @cython.exceptval(-1)
    def _draw(self, x: Variable, value: i64, missing: cython.pointer[cython.int]) -> cython.bint:
        start = self.values.begin()
        point: cython.int = lower_bound(start + x.first + 1, start + x.end, value) - start
        if point == x.end or self.values[point] != value:
            point = x.first
        if value == x.as_edge:
            return self.drawing.add_edge(self.blocks[point][0], self.blocks[point][1])
        if value == x.unsaid:
            # A value may go unsaid only in a block that is marked as wholly assigned.
            for block in self.blocks[point]:
                if missing[block] == 0:
                    return True
        vertex = self.drawing.add_vertex(self.orbits[point], value if point == x.first else 0)
        for block in self.blocks[point]:
            self.drawing.add_edge(vertex, block)
        return True
