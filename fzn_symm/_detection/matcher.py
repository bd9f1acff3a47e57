# cython: language_level=3
"""Extends a few pairs of vertices to an automorphism, by individualising and refining two partitions in step.

It moves as little as it can, so that swapping two rows leaves the columns alone, and it stops as soon as the cells
that differ can be matched (Darga, Sakallah and Markov, "Faster Symmetry Discovery Using Sparsity of Symmetries").
Every candidate is checked edge by edge. Nothing else here or in the refinement bears on soundness.
"""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython import address
from cython.cimports.fzn_symm._detection.cells import Cells
from cython.cimports.fzn_symm._detection.graph import Graph, low_half, packed
from cython.cimports.fzn_symm._engine.variable import i64
from cython.cimports.libcpp.algorithm import sort

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._detection.matcher import Choice

MAX_DEAD_ENDS = cython.declare(cython.int, 200)


class Matcher:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.left = graph, Cells(graph)
        self.left.start()
        self.right = self.left.copy()
        for vertex in range(graph.size):
            self.image.push_back(vertex)
        self.stamps.resize(graph.size)
        self.labels.resize(graph.size)

    def work(self) -> i64:
        """Roughly the edges visited so far."""
        return self.left.work + self.right.work + self.own_work

    def is_spent(self) -> cython.bint:
        return self.work() > self.work_limit

    def is_rigid(self) -> bool:
        """Whether refinement alone shows that there is no automorphism."""
        return self.left.count == self.graph.size

    def with_lookalikes(self, vertices: Iterable[int]) -> list[int]:
        """All the vertices in the cells of these. No automorphism leads out of them."""
        cells = {self.left.cell[vertex] for vertex in vertices}
        return [self.left.order[at] for cell in cells for at in range(cell, self.left.end[cell])]

    def extension(self, pairs: Iterable[tuple[int, int]]) -> dict[int, int] | None:
        """What moves under an automorphism with these pairs; None if none is found."""
        found: cython.bint = True
        for source, target in pairs:
            found = not self.is_spent() and self.pair(source, target)
            if not found:
                break
        found = found and self.complete()
        self.undo(self.pinned)
        return {vertex: self.image[vertex] for vertex in self.support} if found else None

    def pin(self, vertex: cython.int) -> cython.bint:
        """From now on, only automorphisms that fix this vertex are found."""
        self.pair(vertex, vertex)
        self.pinned = self.left.splits.size()
        return True

    def pair(self, source: cython.int, target: cython.int) -> cython.bint:
        """False, with nothing changed, if refinement shows that the source cannot go to the target."""
        if self.left.cell[source] != self.right.cell[target]:
            return False
        mark: cython.size_t = self.left.splits.size()
        self.left.single_out(source)
        if self.right.follow(target, self.left, self.left.splits.size()):
            return True
        self.left.undo(mark)
        return False

    def undo(self, mark: cython.size_t) -> cython.bint:
        return self.left.undo(mark) and self.right.undo(mark)

    def complete(self) -> cython.bint:
        """Searches for an automorphism with the pairs so far. It is left in `image` and `support`."""
        self.choices.clear()
        dead_ends: cython.int = 0
        next_guess: i64 = 0
        while not self.is_spent():
            is_leaf: cython.bint = self.left.count == self.graph.size
            if is_leaf or self.work() >= next_guess:
                before = self.work()
                if self._guess() and self._keeps_edges():
                    return True
                # Guesses get no more than half of the work.
                next_guess = 2 * self.work() - before
            if not is_leaf:
                self._choose()
            while self.choices.size() and not self._try_images():
                self.left.undo(self.choices.back().mark)
                self.choices.pop_back()
                dead_ends += 1
                if dead_ends > MAX_DEAD_ENDS:
                    return False
            if self.choices.empty():
                return False
        return False

    def _choose(self) -> cython.bint:
        """Singles out one more vertex on the left: first those that can stay, then the others, in swaps if possible."""
        left, right, size = self.left, self.right, self.graph.size
        choice = Choice(-1, 0, -1, -1, 0, left.splits.size())
        if self.choices.size():
            last = self.choices.back()
            choice.cursor = last.cursor
            if left.size_at(last.image) > 1 and left.cell[last.image] == right.cell[last.vertex]:
                choice.vertex, choice.first = last.image, last.vertex
        while choice.vertex < 0:
            vertex: cython.int = choice.cursor % size
            can_stay: cython.bint = left.cell[vertex] == right.cell[vertex]
            if left.size_at(vertex) > 1 and (can_stay or choice.cursor >= size):
                choice.vertex, choice.first = vertex, vertex if can_stay else -1
            choice.cursor += 1
            self.own_work += 1
        choice.cell = left.cell[choice.vertex]
        self.choices.push_back(choice)
        return left.single_out(choice.vertex)

    def _try_images(self) -> cython.bint:
        """Moves the last choice on to the next image that refinement allows."""
        right, choice = self.right, address(self.choices.back())
        right.undo(choice.mark)
        while not self.is_spent():
            if choice.image < 0 and choice.first >= 0:
                choice.image = choice.first
            else:
                after: cython.int = -1 if choice.image == choice.first else choice.image
                choice.image = self.graph.size
                for at in range(choice.cell, right.end[choice.cell]):
                    if after < right.order[at] < choice.image and right.order[at] != choice.first:
                        choice.image = right.order[at]
                self.own_work += right.end[choice.cell] - choice.cell
                if choice.image == self.graph.size:
                    return False
            if right.follow(choice.image, self.left, self.left.splits.size()):
                return True
        return False

    def _guess(self) -> cython.bint:
        """What is in the same cell on both sides stays. The rest is matched in ascending order, cell by cell."""
        for vertex in self.support:
            self.image[vertex] = vertex
        self.support.clear()
        self.sources.clear()
        self.targets.clear()
        self.stamp += 1
        self._note_differences(self.left)
        self._note_differences(self.right)
        sort(self.sources.begin(), self.sources.end())
        sort(self.targets.begin(), self.targets.end())
        for k in range(self.sources.size()):
            self.support.push_back(low_half(self.sources[k]))
            self.image[low_half(self.sources[k])] = low_half(self.targets[k])
        self.own_work += 4 * self.sources.size()
        return True

    def _note_differences(self, side: Cells) -> cython.bint:
        for k in range(self.pinned, side.splits.size()):
            start = side.splits[k].start
            self.own_work += side.end[start] - start
            for at in range(start, side.end[start]):
                vertex = side.order[at]
                if self.left.cell[vertex] != self.right.cell[vertex] and self.stamps[vertex] != self.stamp:
                    self.stamps[vertex] = self.stamp
                    self.sources.push_back(packed(self.left.cell[vertex], vertex))
                    self.targets.push_back(packed(self.right.cell[vertex], vertex))
        return True

    def _keeps_edges(self) -> cython.bint:
        edges, first = self.graph.edges.data(), self.graph.first_edge.data()
        for vertex in self.support:
            target = self.image[vertex]
            degree = first[vertex + 1] - first[vertex]
            if self.graph.colours[vertex] != self.graph.colours[target] or first[target + 1] - first[target] != degree:
                return False
            self.stamp += 1
            self.own_work += 1 + degree
            for k in range(first[target], first[target + 1]):
                self.stamps[edges[k].target], self.labels[edges[k].target] = self.stamp, edges[k].label
            for k in range(first[vertex], first[vertex + 1]):
                other = self.image[edges[k].target]
                if self.stamps[other] != self.stamp or self.labels[other] != edges[k].label:
                    return False
        return True
