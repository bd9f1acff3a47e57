# cython: language_level=3
"""Matches each row (a variable) to one of its values, so that every value's load is within its limits.

A row can take another value in some such matching exactly when that value and its match are in one strongly
connected component of the residual graph. Regin, "Generalized Arc Consistency for Global Cardinality Constraint".
"""

from __future__ import annotations

import cython
from cython import address
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.variable import VarPtr

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._propagators.algorithms.flow import FlowRow, FlowValue


class Flow:
    """The graph is built for each run, with the last run's matching as a hint. -1 stands for no row or value."""

    def clear(self) -> cython.bint:
        self.rows.clear()
        self.values.clear()
        self.edges.clear()
        self.search = 1
        return True

    def add_value(self, low: cython.int, high: cython.int) -> cython.int:
        self.values.push_back(FlowValue(low, high, 0, -1, 0, -1, -1, 0, 0, -1, 0))
        return self.values.size() - 1

    def add_row(self, x: VarPtr, hint: cython.int) -> cython.bint:
        """Its values are the edges pushed since the last row. `hint` is one of them, or -1."""
        if self.rows.size() & 255 == 255:
            PyErr_CheckSignals()
        self.rows.push_back(FlowRow(x, 0 if self.rows.empty() else self.rows.back().end, self.edges.size(), -1, -1))
        if hint >= 0 and self.values[hint].load < self.values[hint].high:
            self.attach(self.rows.size() - 1, hint)
        return True

    def attach(self, row: cython.int, value: cython.int) -> cython.bint:
        self.rows[row].match, self.rows[row].next_member = value, self.values[value].first_member
        self.values[value].first_member = row
        self.values[value].load += 1
        return True

    def _detach(self, row: cython.int) -> cython.bint:
        value = address(self.values[self.rows[row].match])
        link = address(value.first_member)
        while link[0] != row:
            link = address(self.rows[link[0]].next_member)
        link[0] = self.rows[row].next_member
        value.load -= 1
        return True

    def place(self, row: cython.int) -> cython.bint:
        """Match a row that has no match, moving others if need be."""
        self.queue.clear()
        return self._shift(False, self._reach_from(row, False))

    def meet_lows(self) -> cython.bint:
        """With every row matched, move rows until no value lacks any."""
        for lacking in range(self.values.size()):
            while self.values[lacking].load < self.values[lacking].low:
                self.queue.clear()
                for k in range(self.values.size()):
                    if self.values[k].load > self.values[k].low:
                        self.values[k].seen, self.values[k].via = self.search, -1
                        self.queue.push_back(k)
                if not self._shift(True, -1):
                    return False
        return True

    def _reach_from(self, row: cython.int, to_lacking: cython.bint) -> cython.int:
        """Queue the row's unseen values, until one of them can end the path."""
        for edge in range(self.rows[row].first, self.rows[row].end):
            value = address(self.values[self.edges[edge]])
            if value.seen != self.search:
                value.seen, value.via = self.search, row
                if value.load < (value.low if to_lacking else value.high):
                    return self.edges[edge]
                self.queue.push_back(self.edges[edge])
        return -1

    def _shift(self, to_lacking: cython.bint, goal: cython.int) -> cython.bint:
        """Search on from the queue until there is a goal, then move each row on the path to it."""
        head: cython.size_t = 0
        while goal < 0:
            if head == self.queue.size():
                # These values stay seen: no later path can pass through them either.
                return False
            if head & 255 == 255:
                PyErr_CheckSignals()
            row = self.values[self.queue[head]].first_member
            head += 1
            while row >= 0 and goal < 0:
                goal = self._reach_from(row, to_lacking)
                row = self.rows[row].next_member
        while goal >= 0 and self.values[goal].via >= 0:
            row = self.values[goal].via
            source = self.rows[row].match
            if source >= 0:
                self._detach(row)
            self.attach(row, goal)
            goal = source
        self.search += 1
        return True

    def find_components(self) -> cython.bint:
        """Tarjan's algorithm. It adds the sink as the last value."""
        self.add_value(0, 0)
        values = self.values.data()
        self.queue.clear()
        self.path.clear()
        visited: cython.int = 0
        for root in range(cython.cast(cython.int, self.values.size())):
            if values[root].order == 0:
                self.path.push_back(root)
            while not self.path.empty():
                at = self.path.back()
                value = address(values[at])
                if value.order == 0:
                    visited += 1
                    value.order, value.lowlink, value.member = visited, visited, value.first_member
                    value.edge = self.rows[value.member].first if value.member >= 0 else 0
                    self.queue.push_back(at)
                successor = self._next_successor(at)
                while successor >= 0 and values[successor].order:
                    if values[successor].component < 0:
                        value.lowlink = min(value.lowlink, values[successor].order)
                    successor = self._next_successor(at)
                if successor >= 0:
                    self.path.push_back(successor)
                    continue
                self.path.pop_back()
                if value.lowlink < value.order:
                    values[self.path.back()].lowlink = min(values[self.path.back()].lowlink, value.lowlink)
                    continue
                while value.component < 0:
                    values[self.queue.back()].component = at
                    self.queue.pop_back()
        return True

    def _next_successor(self, value: cython.int) -> cython.int:
        """A value leads to its members' values, and to the sink if it has room. The sink leads to any surplus."""
        node = address(self.values[value])
        sink: cython.int = self.values.size() - 1
        while node.member >= 0:
            if node.edge < self.rows[node.member].end:
                node.edge += 1
                return self.edges[node.edge - 1]
            node.member = self.rows[node.member].next_member
            node.edge = self.rows[node.member].first if node.member >= 0 else 0
        if value != sink:
            node.edge += 1
            return sink if node.edge == 1 and node.load < node.high else -1
        while node.edge + 1 < self.values.size():
            node.edge += 1
            if self.values[node.edge - 1].load > self.values[node.edge - 1].low:
                return node.edge - 1
        return -1
