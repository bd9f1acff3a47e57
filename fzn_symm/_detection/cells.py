# cython: language_level=3
"""Colour refinement: an ordered partition of a graph's vertices that no automorphism can disturb.

A cell is split wherever its vertices differ in their edges to another cell. Each step depends only on the
places of cells, never on the numbers of vertices, so two refinements that an automorphism links make the
same splits. Edges are compared by a hash: a collision leaves a cell too large, and does no other harm.
McKay and Piperno, "Practical Graph Isomorphism, II".
"""

from __future__ import annotations

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._detection.graph import Graph, high_half, low_half, packed, scrambled
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._detection.cells import Split


class Cells:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.queued.resize(graph.size)
        self.keys.resize(graph.size)
        self.hits.resize(graph.size)

    def start(self) -> cython.bint:
        """Makes a cell for each colour, and refines them."""
        graph = self.graph
        starts = cython.declare(vector[cython.int])
        starts.resize(len(graph.names) + 1)
        for colour in graph.colours:
            starts[colour + 1] += 1
        for colour in range(len(graph.names)):
            starts[colour + 1] += starts[colour]
        self.order.resize(graph.size)
        self.end.resize(graph.size)
        for vertex in range(graph.size):
            cell = starts[graph.colours[vertex]]
            if not self.queued[cell]:
                self._enqueue(cell)
                self.end[cell] = cell
                self.count += 1
            self.cell.push_back(cell)
            self.place.push_back(self.end[cell])
            self.order[self.end[cell]] = vertex
            self.end[cell] += 1
        self._refine()
        self.splits.clear()
        return True

    def copy(self) -> Cells:
        twin: Cells = Cells(self.graph)
        twin.order, twin.place, twin.cell, twin.end = self.order, self.place, self.cell, self.end
        twin.splits, twin.count = self.splits, self.count
        return twin

    def size_at(self, vertex: cython.int) -> cython.int:
        return self.end[self.cell[vertex]] - self.cell[vertex]

    def single_out(self, vertex: cython.int) -> cython.bint:
        """Gives the vertex a cell of its own, and refines."""
        if self.size_at(vertex) > 1:
            cell = self.cell[vertex]
            last = self.end[cell] - 1
            self._move(vertex, last)
            self._split(cell, last, 0)
            self._enqueue(last)
            self._refine()
        return True

    def follow(self, vertex: cython.int, guide: Cells, until: cython.size_t) -> cython.bint:
        """As `single_out`, if that repeats the guide's splits up to this count. If not, nothing changes."""
        mark: cython.size_t = self.splits.size()
        self.guide, self.guided_until, self.is_guided = guide, until, True
        self.single_out(vertex)
        alike: cython.bint = not self.astray and self.splits.size() == until
        self.is_guided, self.astray = False, False
        if not alike:
            self.undo(mark)
        return alike

    def undo(self, mark: cython.size_t) -> cython.bint:
        while self.splits.size() > mark:
            split = self.splits.back()
            self.splits.pop_back()
            for at in range(split.start, self.end[split.start]):
                self.cell[self.order[at]] = split.parent
            self.end[split.parent] = self.end[split.start]
            self.count -= 1
        return True

    def _refine(self) -> cython.bint:
        done: cython.size_t = 0
        while done < self.queue.size():
            splitter = self.queue[done]
            self.queued[splitter] = False
            done += 1
            if not self.astray and self.count < self.graph.size:
                if done % 1024 == 1:
                    PyErr_CheckSignals()
                self._count_edges(splitter)
                for cell in self.touched_cells:
                    self._divide(cell)
        self.queue.clear()
        return True

    def _count_edges(self, splitter: cython.int) -> cython.bint:
        """Gives a key to each neighbour of the splitter, and moves it to the end of its cell."""
        edges, first = self.graph.edges.data(), self.graph.first_edge.data()
        keys, cells, ends = self.keys.data(), self.cell.data(), self.end.data()
        self.touched.clear()
        self.touched_cells.clear()
        for at in range(splitter, ends[splitter]):
            vertex = self.order[at]
            self.work += 1 + first[vertex + 1] - first[vertex]
            for k in range(first[vertex], first[vertex + 1]):
                other = edges[k].target
                if ends[cells[other]] - cells[other] > 1:
                    if keys[other] == 0:
                        self.touched.push_back(other)
                    keys[other] += (scrambled(edges[k].label) >> 32) + 1
        for vertex in self.touched:
            cell = cells[vertex]
            if self.hits[cell] == 0:
                self.touched_cells.push_back(cell)
            self.hits[cell] += 1
            self._move(vertex, ends[cell] - self.hits[cell])
        sort(self.touched_cells.begin(), self.touched_cells.end())
        self.work += self.touched.size()
        return True

    def _divide(self, cell: cython.int) -> cython.bint:
        """Splits a cell by its keys. The vertices without one keep its name, so that they cost nothing."""
        end = self.end[cell]
        first = end - self.hits[cell]
        self.hits[cell] = 0
        self.sorting.clear()
        mixed: cython.bint = False
        for at in range(first, end):
            vertex = self.order[at]
            self.sorting.push_back(packed(scrambled(self.keys[vertex]) >> 33, vertex))
            self.keys[vertex] = 0
            mixed |= high_half(self.sorting.back()) != high_half(self.sorting[0])
        if mixed:
            sort(self.sorting.begin(), self.sorting.end())
            for at in range(first, end):
                self.order[at] = low_half(self.sorting[at - first])
                self.place[self.order[at]] = at
        elif first == cell:
            return True
        at = end - 1
        while at >= first and at > cell:
            key = high_half(self.sorting[at - first])
            if at == first or key != high_half(self.sorting[at - first - 1]):
                self._split(cell, at, key)
            at -= 1
        # What the largest piece would split, the whole cell and the other pieces have split or will.
        largest, piece = cell, self.end[cell]
        while piece < end and not self.queued[cell]:
            if self.end[piece] - piece > self.end[largest] - largest:
                largest = piece
            piece = self.end[piece]
        piece = cell
        while piece < end:
            if piece != largest:
                self._enqueue(piece)
            piece = self.end[piece]
        return True

    def _split(self, parent: cython.int, start: cython.int, key: cython.int) -> cython.bint:
        if self.is_guided:
            if self.splits.size() >= self.guided_until:
                self.astray = True
            else:
                wanted = self.guide.splits[self.splits.size()]
                self.astray |= wanted.parent != parent or wanted.start != start or wanted.key != key
        self.splits.push_back(Split(parent, start, key))
        self.end[start], self.end[parent] = self.end[parent], start
        for at in range(start, self.end[start]):
            self.cell[self.order[at]] = start
        self.count += 1
        return True

    def _enqueue(self, cell: cython.int) -> cython.bint:
        self.queued[cell] = True
        self.queue.push_back(cell)
        return True

    def _move(self, vertex: cython.int, place: cython.int) -> cython.bint:
        other = self.order[place]
        self.order[self.place[vertex]], self.place[other] = other, self.place[vertex]
        self.order[place], self.place[vertex] = vertex, place
        return True
