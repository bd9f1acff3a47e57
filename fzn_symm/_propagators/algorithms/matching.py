# cython: language_level=3
"""Maximum matchings of variables to distinct values, for domains of any width.

Regin, "A Filtering Algorithm for Constraints of Difference in CSPs".
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.fzn_symm._engine.domain import after, is_fixed
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, highest_bit, i64, u64
from cython.cimports.fzn_symm._propagators.algorithms.flow import Flow

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass

# The flow's first value. Every row has it, and it holds the rows that are left without a real one.
UNMATCHED = cython.declare(cython.int, 0)
GOLDEN_RATIO = cython.declare(u64, 0x9E3779B97F4A7C15)


class Matching:
    """A variable with as many values as there are variables can be matched last, so it stays out of the graph."""

    def __init__(self, s: Store, xs: tuple[int, ...]) -> None:
        self.flow, self.xs = Flow(), s.vars(xs)
        self.hints.assign(len(xs), INFINITE)

    def count_unmatched(self, with_fixed: cython.bint) -> i64:
        """Find a maximum matching, of all the variables or just the open ones."""
        self._build(with_fixed)
        flow = self.flow
        for row in range(flow.rows.size()):
            if flow.rows[row].match < 0 and not flow.place(row):
                flow.attach(row, UNMATCHED)
        for row in range(flow.rows.size()):
            self.hints[self.narrow[row]] = self.values[flow.rows[row].match]
        return flow.values[UNMATCHED].load

    def _build(self, with_fixed: cython.bint) -> cython.bint:
        flow = self.flow
        count: i64 = 0
        for x in self.xs:
            count += with_fixed or not is_fixed(x)
        self.narrow.clear()
        self.wide.clear()
        edges: i64 = 0
        lo, hi = INFINITE, -INFINITE
        for k in range(self.xs.size()):
            x = self.xs[k]
            if with_fixed or not is_fixed(x):
                if x.size >= count:
                    self.wide.push_back(x)
                else:
                    self.narrow.push_back(k)
                    edges, lo, hi = edges + x.size, min(lo, x.lo), max(hi, x.hi)
        slot_bits = highest_bit(min(edges, hi - lo + 1) if edges else 1) + 2
        self.shift = 64 - slot_bits
        self.slots.assign(cast(i64, 1) << slot_bits, UNMATCHED)
        self.values.assign(1, INFINITE)
        flow.clear()
        flow.add_value(0, 0)
        for position in self.narrow:
            x = self.xs[position]
            hint: cython.int = -1
            value = x.lo
            while value <= x.hi:
                flow.edges.push_back(self._number(value))
                if value == self.hints[position]:
                    hint = flow.edges.back()
                value = after(x, value)
            flow.edges.push_back(UNMATCHED)
            flow.add_row(x, hint)
        return True

    def _number(self, value: i64) -> cython.int:
        slot: cython.size_t = (cast(u64, value) * GOLDEN_RATIO) >> self.shift
        while self.slots[slot] != UNMATCHED:
            if self.values[self.slots[slot]] == value:
                return self.slots[slot]
            slot = (slot + 1) & (self.slots.size() - 1)
        self.slots[slot] = self.flow.add_value(0, 1)
        self.values.push_back(value)
        return self.slots[slot]

    def prune(self, s: Store) -> cython.bint:
        """After `count_unmatched`, remove the values that would leave more variables unmatched."""
        flow = self.flow
        flow.find_components()
        nodes = flow.values.data()
        self.pruned = False
        for k in range(flow.rows.size()):
            row = address(flow.rows[k])
            component = nodes[row.match].component
            if component == nodes[UNMATCHED].component:
                continue
            for edge in range(row.first, row.end - 1):
                if nodes[flow.edges[edge]].component != component:
                    self.pruned = True
                    if not s.remove(row.x, self.values[flow.edges[edge]]):
                        return False
        # A matched value that cannot reach the sink is needed by every maximum matching.
        for number in range(1, 1 if self.wide.empty() else self.values.size()):
            if nodes[number].load and nodes[number].component != flow.values.back().component:
                PyErr_CheckSignals()
                for x in self.wide:
                    size = x.size
                    if not s.remove(x, self.values[number]):
                        return False
                    self.pruned |= x.size < size
        return True
