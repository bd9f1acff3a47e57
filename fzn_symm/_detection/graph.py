# cython: language_level=3
"""A directed graph with coloured vertices and labelled edges, in flat arrays.

It is built from the bottom up: `link` pushes a child, and `vertex` or `node` takes the children above a mark.
There is only one *node* for each colour and multiset of children, so a repeated constraint counts once.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import cython
from cython.cimports.fzn_symm._engine.variable import i64, u64
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._detection.graph import Edge, high_half, low_half, packed, scrambled


class Graph:
    def __init__(self) -> None:
        self.names = {}
        self.first_link.push_back(0)
        self.shared.assign(256, -1)

    def name(self, key: object) -> cython.int:
        """The number that stands for this colour or label."""
        found = self.names.get(key)
        if found is None:
            found = self.names[key] = len(self.names)
        return found

    def add(self, colour: Hashable, links: Iterable[tuple[int, Hashable]] = (), shared: bool = True) -> int:
        """A node, or else a vertex of its own, over children with their labels."""
        mark: cython.size_t = self.pending.size()
        for child, label in links:
            self.link(child, self.name(label))
        return self.node(self.name(colour), mark) if shared else self.vertex(self.name(colour), mark)

    def close(self) -> None:
        """Ends the building, and lists each vertex's edges."""
        self.first_edge.assign(self.size + 2, 0)
        v: cython.int
        for v in range(self.size):
            self.first_edge[v + 2] += self.first_link[v + 1] - self.first_link[v]
        for link in self.links:
            self.first_edge[high_half(link) + 2] += 1
        for v in range(self.size):
            self.first_edge[v + 2] += self.first_edge[v + 1]
        self.edges.resize(2 * self.links.size())
        for v in range(self.size):
            for k in range(self.first_link[v], self.first_link[v + 1]):
                child, label = high_half(self.links[k]), low_half(self.links[k])
                self.edges[self.first_edge[v + 1]] = Edge(child, 2 * label)
                self.edges[self.first_edge[child + 1]] = Edge(v, 2 * label + 1)
                self.first_edge[v + 1] += 1
                self.first_edge[child + 1] += 1
        no_links = cython.declare(vector[u64])
        self.links.swap(no_links)

    def extent(self) -> int:
        """The vertices and edges of a closed graph: the unit in which work on it is allowed."""
        return self.size + self.edges.size()

    def link(self, child: cython.int, label: cython.int) -> cython.bint:
        self.pending.push_back(packed(child, label))
        return True

    def vertex(self, colour: cython.int, mark: cython.size_t) -> cython.int:
        self._tidy(mark)
        return self._append(colour, mark)

    def node(self, colour: cython.int, mark: cython.size_t) -> cython.int:
        self._tidy(mark)
        slot = self._slot(colour, self.pending.data() + mark, self.pending.size() - mark)
        if self.shared[slot] >= 0:
            self.pending.resize(mark)
            return self.shared[slot]
        self.shared[slot] = self._append(colour, mark)
        self.shared_count += 1
        if 2 * self.shared_count > self.shared.size():
            self._grow()
        return self.size - 1

    def _tidy(self, mark: cython.size_t) -> cython.bint:
        """Sorts the links. Those to one child become one, whose label stands for all of theirs."""
        sort(self.pending.begin() + mark, self.pending.end())
        kept: cython.size_t = mark
        for k in range(mark, self.pending.size()):
            link = self.pending[k]
            if kept > mark and high_half(self.pending[kept - 1]) == high_half(link):
                both = self.name(("both", low_half(self.pending[kept - 1]), low_half(link)))
                self.pending[kept - 1] = packed(high_half(link), both)
            else:
                self.pending[kept] = link
                kept += 1
        self.pending.resize(kept)
        return True

    def _slot(self, colour: cython.int, links: cython.pointer[u64], count: i64) -> cython.size_t:
        """Where the table has this node, or would."""
        code: u64 = scrambled(colour)
        k: i64
        for k in range(count):
            code = scrambled(code ^ links[k])
        while True:
            slot: cython.size_t = code & (self.shared.size() - 1)
            v = self.shared[slot]
            if v < 0:
                return slot
            if self.colours[v] == colour and self.first_link[v + 1] - self.first_link[v] == count:
                k = 0
                while k < count and self.links[self.first_link[v] + k] == links[k]:
                    k += 1
                if k == count:
                    return slot
            code += 1

    def _append(self, colour: cython.int, mark: cython.size_t) -> cython.int:
        for k in range(mark, self.pending.size()):
            self.links.push_back(self.pending[k])
        self.pending.resize(mark)
        self.first_link.push_back(self.links.size())
        self.colours.push_back(colour)
        self.size += 1
        return self.size - 1

    def _grow(self) -> cython.bint:
        old = cython.declare(vector[cython.int])
        old.assign(4 * self.shared.size(), -1)
        old.swap(self.shared)
        for v in old:
            if v >= 0:
                start = self.first_link[v]
                self.shared[self._slot(self.colours[v], self.links.data() + start, self.first_link[v + 1] - start)] = v
        return True
