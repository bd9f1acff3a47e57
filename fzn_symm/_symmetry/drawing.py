# cython: language_level=3
"""Canonical forms of graphs with coloured vertices and labelled edges, by individualisation and refinement.

The method is that of McKay's nauty. Twin vertices, such as equal columns, are merged first. Colour refinement
then tells all vertices of most drawings apart. Otherwise each vertex of one cell is singled out in turn, and the
automorphisms that turn up spare the equivalent branches.

A cell is known by a hash, its *name*. Names only choose the leaf: the form is a digest of the named graph itself.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.fzn_symm._symmetry.digests import Digest, add_to, are_equal, digest_of, mixed
from cython.cimports.libc.string import memset

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._symmetry.drawing import Arc, LabelledPair


class Drawing:
    """Fill `colours` and `edges`, whose labels must be odd. Taking the form uses them up."""

    def canonical_form(self) -> Digest:
        self._merge_twins()
        self._link()
        self.names.clear()
        for colour in self.colours:
            self.names.push_back(colour.low)
        self.best_traces.clear()
        self.best_names.clear()
        self.automorphisms.clear()
        self._explore(0)
        return self.best

    def _merge_twins(self) -> cython.bint:
        """Vertices with one colour and the same edges become one, whose colour counts them."""
        size: cython.int = self.colours.size()
        self.surroundings = self.colours
        around = self.surroundings.data()
        for edge in self.edges:
            add_to(around + edge.first, digest_of(edge.label + edge.second, edge.label + edge.second))
            add_to(around + edge.second, digest_of(edge.label + edge.first, edge.label + edge.first))
        self.fresh.resize(size)
        for v in range(size):
            self.fresh[v] = around[v].low
        self._find_cells(self.fresh.data(), size)
        self.parents.resize(size)
        numbers, self.size = self.parents.data(), 0
        for v in range(size):
            if around[v].high != around[self.leaders[v]].high:
                self.cell_sizes[self.leaders[v]] -= 1
                self.leaders[v], self.cell_sizes[v] = v, 1
        for v in range(size):
            numbers[v] = self.size if self.leaders[v] == v else -1
            if numbers[v] >= 0:
                colour, copies = self.colours[v], self.cell_sizes[v]
                self.colours[self.size] = digest_of(colour.low + copies, colour.high + copies)
                self.size += 1
        self.colours.resize(self.size)
        kept: cython.size_t = 0
        for k in range(self.edges.size()):
            edge = self.edges[k]
            self.edges[kept] = LabelledPair(numbers[edge.first], numbers[edge.second], edge.label)
            kept += numbers[edge.first] >= 0 and numbers[edge.second] >= 0
        self.work += size + 2 * self.edges.size()
        self.edges.resize(kept)
        return True

    def _link(self) -> cython.bint:
        self.starts.assign(self.size + 1, 0)
        self.arcs.resize(2 * self.edges.size())
        starts = self.starts.data()
        for edge in self.edges:
            starts[edge.first] += 1
            starts[edge.second] += 1
        for v in range(self.size):
            starts[v + 1] += starts[v]
        for edge in self.edges:
            starts[edge.first] -= 1
            self.arcs[starts[edge.first]] = Arc(edge.second, edge.label)
            starts[edge.second] -= 1
            self.arcs[starts[edge.second]] = Arc(edge.first, edge.label)
        return True

    def _find_cells(self, names: cython.pointer[u64], size: cython.int) -> cython.int:
        """Returns their number."""
        mask: u64 = 15
        while mask < cast(u64, 3 * size):
            mask = 2 * mask + 1
        self.table.resize(mask + 1)
        self.leaders.resize(size)
        self.cell_sizes.resize(size)
        table = self.table.data()
        memset(table, -1, (mask + 1) * cython.sizeof(cython.int))
        cells: cython.int = 0
        for v in range(size):
            at = names[v] & mask
            while table[at] >= 0 and names[table[at]] != names[v]:
                at = (at + 1) & mask
            if table[at] < 0:
                table[at] = v
                cells += 1
            self.leaders[v], self.cell_sizes[v] = table[at], 0
            self.cell_sizes[table[at]] += 1
        return cells

    def _refine(self, names: cython.pointer[u64]) -> cython.int:
        """Mix in the neighbours' names until no cell splits. Returns the number of cells."""
        fresh, arcs, starts = self.fresh.data(), self.arcs.data(), self.starts.data()
        cells: cython.int = 0
        while True:
            for v in range(self.size):
                total = names[v]
                for k in range(starts[v], starts[v + 1]):
                    total += names[arcs[k].target] * arcs[k].label
                fresh[v] = mixed(total)
            for v in range(self.size):
                names[v] = fresh[v]
            self.work += self.size + self.edges.size()
            before, cells = cells, self._find_cells(names, self.size)
            if cells <= before or cells == self.size:
                return cells

    def _explore(self, depth: cython.int) -> cython.int:
        """Search below the node whose names stand at this depth. Returns the depth at which to go on."""
        size: i64 = self.size
        names = self.names.data() + depth * size
        cells = self._refine(names)
        trace: u64 = 0
        for v in range(size):
            trace += names[v]
        if depth < cast(i64, self.best_traces.size()) and trace > self.best_traces[depth]:
            return depth - 1
        if depth == cast(i64, self.best_traces.size()) or trace < self.best_traces[depth]:
            self.best_traces.resize(depth)
            self.best_traces.push_back(trace)
            self.best_names.clear()
        if cells < size and not self._keep_cyclic_cells():
            # In a forest the cells are the orbits, so one choice is as good as another.
            while cells < size:
                PyErr_CheckSignals()
                names[self._largest_cell(names)] += 1
                cells = self._refine(names)
        if cells == size:
            return self._reach_leaf(depth)
        PyErr_CheckSignals()
        first = self._largest_cell(names)
        self.names.resize(max(cast(i64, self.names.size()), (depth + 2) * size))
        for v in range(first, size):
            names = self.names.data() + depth * size
            if names[v] != names[first] or (v != first and self._root(v) != v):
                continue
            for w in range(size):
                names[size + w] = names[w]
            names[size + v] = mixed(names[v])
            self.path.resize(depth)
            self.path.push_back(v)
            back = self._explore(depth + 1)
            if back < depth:
                return back
            self._find_orbits(depth)
        return depth - 1

    def _reach_leaf(self, depth: cython.int) -> cython.int:
        size: i64 = self.size
        names = self.names.data() + depth * size
        digest = self._digest(names)
        if self.best_names.empty() or digest.low < self.best.low:
            self.best, self.best_path = digest, self.path
            self.best_names.resize(2 * size)
            for v in range(size):
                self.best_names[v] = names[v]
        elif are_equal(digest, self.best):
            # Each vertex shares a cell with the one that had its name at the best leaf.
            for v in range(size):
                self.best_names[size + v] = names[v]
            self._find_cells(self.best_names.data(), 2 * size)
            for v in range(size):
                self.automorphisms.push_back(self.leaders[size + v])
            for above in range(depth):
                if self.path[above] != self.best_path[above]:
                    return above
        return depth - 1

    def _largest_cell(self, names: cython.pointer[u64]) -> cython.int:
        """The leader of the largest cell, and among those of the one with the least name."""
        chosen: cython.int = -1
        sizes = self.cell_sizes.data()
        for v in range(self.size):
            if sizes[v] > 1 and (
                chosen < 0 or sizes[v] > sizes[chosen] or (sizes[v] == sizes[chosen] and names[v] < names[chosen])
            ):
                chosen = v
        return chosen

    def _keep_cyclic_cells(self) -> cython.bint:
        """Among the vertices that are not alone in their cells, strike the trees from `cell_sizes`, so that search
        leaves them to the end. False, with nothing struck, if there are only trees."""
        self._part_all()
        self.on_cycles.clear()
        for edge in self.edges:
            if self.cell_sizes[self.leaders[edge.first]] > 1 and self.cell_sizes[self.leaders[edge.second]] > 1:
                if not self._join(edge.first, edge.second):
                    self.on_cycles.push_back(edge.first)
        if self.on_cycles.empty():
            return False
        # Refinement never puts a tree's vertex in one cell with that of another kind of component.
        self.table.assign(self.size, False)
        for v in self.on_cycles:
            self.table[self._root(v)] = True
        for v in range(self.size):
            self.cell_sizes[v] *= self.table[self._root(v)]
        return True

    def _find_orbits(self, depth: cython.int) -> cython.bint:
        """Under the known automorphisms that fix the path down to this depth. An orbit's root is its first vertex."""
        self._part_all()
        for row in range(self.automorphisms.size() // self.size):
            images = self.automorphisms.data() + row * self.size
            for above in range(depth):
                if images[self.path[above]] != self.path[above]:
                    break
            else:
                for v in range(self.size):
                    self._join(v, images[v])
        return True

    def _part_all(self) -> cython.bint:
        self.parents.resize(self.size)
        for v in range(self.size):
            self.parents[v] = v
        return True

    def _join(self, v: cython.int, w: cython.int) -> cython.bint:
        """Whether they were apart."""
        v, w = self._root(v), self._root(w)
        self.parents[max(v, w)] = min(v, w)
        return v != w

    def _root(self, v: cython.int) -> cython.int:
        parents = self.parents.data()
        while parents[v] != v:
            parents[v] = parents[parents[v]]
            v = parents[v]
        return v

    def _digest(self, names: cython.pointer[u64]) -> Digest:
        total = Digest(0, 0)
        for v in range(self.size):
            add_to(address(total), digest_of(names[v] + self.colours[v].low, names[v] + self.colours[v].high))
        for edge in self.edges:
            lesser, greater = min(names[edge.first], names[edge.second]), max(names[edge.first], names[edge.second])
            add_to(address(total), digest_of(lesser * edge.label + greater, greater * edge.label + 3 * lesser))
        return total
