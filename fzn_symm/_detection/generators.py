# cython: language_level=3
"""Finds generators of a graph's automorphism group, as whole symmetric groups wherever it can.

It walks down a chain of stabilisers: it finds every image of one vertex, pins that vertex, and takes the next.
Where two vertices can be swapped, it looks for others that stand to them as they stand to each other. One swap,
and one automorphism that shifts that list along, then prove all its permutations, however long it is.
The idea of reading rows from refined cells is from Anders, Brenner and Rattan, "Satsuma: Structure-Based
Symmetry Breaking in SAT".
"""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._detection.cells import Cells
from cython.cimports.fzn_symm._detection.graph import high_half, low_half, packed
from cython.cimports.fzn_symm._detection.matcher import Matcher
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import Any

# The vertices that move, with their images.
Automorphism = dict[int, int]
# The swap of the first two of some things, the cycle of all, and their number. If that is 2, both are one
# automorphism, which may be of any order.
GeneratorPair = tuple[Automorphism, Automorphism, int]

# The search ends early if this part of its work goes by without a new generator.
PATIENCE_DIVISOR = cython.declare(cython.int, 5)

Move: Any = cython.struct(image=cython.int, generator=cython.int, next=cython.int)


@cython.final
@cython.cclass
class GeneratorSearch:
    """Only vertices below `leaves` are reported. Their images must settle those of all others."""

    matcher: Matcher
    leaves: cython.int
    families: list[GeneratorPair]
    first_move: vector[cython.int]  # by vertex: its images under the known generators, as a linked list
    moves: vector[Move]
    is_alive: vector[cython.char]  # by generator: whether it fixes all that is pinned
    waiting: vector[cython.int]  # the things of known families, which are pinned next, and in order
    settled: vector[i64]  # by vertex: the last level at which its orbit was known, or known to be another
    level: i64
    may_defer: cython.bint
    has_deferred: cython.bint
    final_limit: i64  # on the matcher's work
    patience: i64
    reached: vector[cython.int]
    candidates: vector[u64]
    things: vector[cython.int]
    swap: vector[u64]  # vertices with their images

    def __init__(self, matcher: Matcher, leaves: cython.int) -> None:
        self.matcher, self.leaves, self.families = matcher, leaves, []
        self.first_move.assign(matcher.graph.size, -1)
        self.settled.resize(matcher.graph.size)

    def run(self) -> list[GeneratorPair]:
        """Once the matcher's work is spent, it returns what it has."""
        cells: Cells = self.matcher.left
        self.final_limit = self.matcher.work_limit
        self.patience = (self.final_limit - self.matcher.work()) // PATIENCE_DIVISOR
        self._renew_patience()
        # The smallest cells come first: they tend to hold one vertex for each row, column or value.
        by_size = cython.declare(vector[u64])
        at: cython.int = 0
        while at < cells.graph.size:
            if cells.end[at] - at > 1:
                by_size.push_back(packed(cells.end[at] - at, at))
            at = cells.end[at]
        sort(by_size.begin(), by_size.end())
        vertices = cython.declare(vector[cython.int])
        for cell in by_size:
            for at in range(low_half(cell), low_half(cell) + high_half(cell)):
                vertices.push_back(cells.order[at])
            sort(vertices.end() - high_half(cell), vertices.end())
        done: cython.size_t = 0
        for vertex in vertices:
            while cells.size_at(vertex) > 1 and not self.matcher.is_spent():
                is_waiting: cython.bint = done < self.waiting.size()
                done += is_waiting
                self._descend(self.waiting[done - 1] if is_waiting else vertex, not is_waiting)
        self.matcher.pinned = 0
        self.matcher.undo(0)
        return self.families

    @cython.cfunc
    @cython.exceptval(-1)
    def _renew_patience(self) -> cython.bint:
        self.matcher.work_limit = min(self.final_limit, self.matcher.work() + self.patience)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _descend(self, vertex: cython.int, may_defer: cython.bint) -> cython.bint:
        """Finds generators for the vertex's orbit and pins it; or puts a better vertex on the waiting list."""
        matcher = self.matcher
        size = matcher.left.size_at(vertex)
        if size == 1:
            return True
        self.may_defer, self.has_deferred = may_defer, False
        self.level += 1
        self.things.clear()
        self._settle(vertex)
        if self.reached.size() < size:
            self._find_images(vertex)
        if self.has_deferred:
            return True
        if self.things.size() < size:
            self.things.assign(1, vertex)
        for thing in self.things:
            matcher.pin(thing)
            k = self.first_move[thing]
            while k >= 0:
                self.is_alive[self.moves[k].generator] = False
                k = self.moves[k].next
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _find_images(self, vertex: cython.int) -> cython.bint:
        matcher, left = self.matcher, self.matcher.left
        start = left.cell[vertex]
        end = left.end[start]
        left.single_out(vertex)
        # The nearest relatives come first. They differ in one index only, as two cells of a column do.
        self.candidates.clear()
        for at in range(start, end):
            if left.order[at] != vertex:
                self.candidates.push_back(packed(left.size_at(left.order[at]), left.order[at]))
        sort(self.candidates.begin(), self.candidates.end())
        matcher.own_work += end - start
        # Swaps are easier to break and to explain than other generators, so they go first.
        for wants_swap in range(1, -1, -1):
            for k in range(self.candidates.size()):
                other = low_half(self.candidates[k])
                if self.settled[other] == self.level or self.has_deferred or matcher.is_spent():
                    continue
                if self._find_image(vertex, other, k, wants_swap):
                    self._settle(vertex)
                else:
                    self._settle(other)
            self.level += 1
            self._settle(vertex)
        return matcher.undo(matcher.pinned)

    @cython.cfunc
    @cython.exceptval(-1)
    def _find_image(self, vertex: cython.int, other: cython.int, at: cython.size_t, swap: cython.bint) -> cython.bint:
        """The vertex is singled out on the left, before and after."""
        matcher = self.matcher
        mark: cython.size_t = matcher.left.splits.size()
        if not matcher.right.follow(other, matcher.left, mark):
            return False
        found: cython.bint = (not swap or matcher.pair(other, vertex)) and matcher.complete()
        matcher.undo(mark)
        if found and swap and self.may_defer:
            matcher.right.undo(matcher.pinned)
            self.has_deferred = self._defer(vertex)
            found = not self.has_deferred and matcher.right.follow(other, matcher.left, mark)
        if found:
            self.swap.clear()
            for moved in matcher.support:
                self.swap.push_back(packed(moved, matcher.image[moved]))
                swap = swap and matcher.image[matcher.image[moved]] == moved
            self.things.assign(1, vertex)
            self.things.push_back(other)
            if swap:
                self._renew_patience()
                self._grow_family(at)
            self._keep_family()
            self._renew_patience()
            matcher.undo(mark)
        matcher.right.undo(matcher.pinned)
        return found

    @cython.cfunc
    @cython.exceptval(-1)
    def _defer(self, vertex: cython.int) -> cython.bint:
        """A swap moves twice as large a part of a cell of pairs as of a cell of single things, and only a cell
        of single things shows their whole family. If the swap just found points to one, its vertex goes first."""
        cells, support = self.matcher.right, self.matcher.support
        for moved in support:
            cells.hits[cells.cell[moved]] += 1
        best, in_own_cell = vertex, cells.hits[cells.cell[vertex]]
        for moved in support:
            ours = cython.cast(i64, cells.hits[cells.cell[moved]]) * cells.size_at(best)
            theirs = cython.cast(i64, cells.hits[cells.cell[best]]) * cells.size_at(moved)
            if ours < theirs or (ours == theirs and best != vertex and moved < best):
                best = moved
        for moved in support:
            cells.hits[cells.cell[moved]] = 0
        if in_own_cell <= 2 or best == vertex:
            return False
        self.waiting.push_back(best)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _grow_family(self, at: cython.size_t) -> cython.bint:
        """Lists more things that the swap leaves alone, and finds an automorphism that takes each to the next."""
        matcher = self.matcher
        for k in range(at + 1, self.candidates.size()):
            thing, last = low_half(self.candidates[k]), self.things.back()
            if matcher.is_spent():
                break
            if matcher.image[thing] == thing and matcher.left.cell[thing] == matcher.left.cell[last]:
                if matcher.pair(last, thing):
                    self.things.push_back(thing)
        if self.things.size() > 2 and not matcher.complete():
            self.things.resize(2)
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _keep_family(self) -> cython.bint:
        """The shift, which the matcher still holds, turns each swap into the next. Their product is the cycle."""
        shift = self.matcher.image.data()
        first: dict[int, int] = {}
        cycle: dict[int, int] = {}
        for k in range(1, self.things.size()):
            self._keep_swap()
            self.waiting.push_back(self.things[k])
            on_leaves = {high_half(move): low_half(move) for move in self.swap if high_half(move) < self.leaves}
            first = first or on_leaves
            cycle.update({leaf: cycle.get(image, image) for leaf, image in on_leaves.items()})
            for at in range(self.swap.size()):
                self.swap[at] = packed(shift[high_half(self.swap[at])], shift[low_half(self.swap[at])])
        if first:
            self.families.append((first, cycle, self.things.size()))
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _keep_swap(self) -> cython.bint:
        for move in self.swap:
            self.moves.push_back(Move(low_half(move), self.is_alive.size(), self.first_move[high_half(move)]))
            self.first_move[high_half(move)] = self.moves.size() - 1
        self.is_alive.push_back(True)
        self.matcher.own_work += 4 * self.swap.size()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _settle(self, vertex: cython.int) -> cython.bint:
        """Marks the vertex's orbit under the living generators, and lists it in `reached`."""
        matcher = self.matcher
        matcher.stamp += 1
        matcher.stamps[vertex] = matcher.stamp
        self.reached.assign(1, vertex)
        done: cython.size_t = 0
        while done < self.reached.size():
            self.settled[self.reached[done]] = self.level
            k = self.first_move[self.reached[done]]
            while k >= 0:
                move = self.moves[k]
                if self.is_alive[move.generator] and matcher.stamps[move.image] != matcher.stamp:
                    matcher.stamps[move.image] = matcher.stamp
                    self.reached.push_back(move.image)
                k = move.next
                matcher.own_work += 1
            done += 1
        return True
