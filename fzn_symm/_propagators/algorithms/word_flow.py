# cython: language_level=3
"""The algorithm of `flow.py` for up to 64 values, where a set of values is one word."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.variable import bit, lowest_bit, u64

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    pass


class WordFlow:
    """The caller sets each row's `values`, and `low` and `high`. A row's `match` is kept between runs, or is -1."""

    def solve(self, size: cython.int, values: u64) -> cython.bint:
        """Match the first `size` rows, which lie within `values`, and find the components."""
        self.size = size
        rows = self.rows.data()
        left: u64 = values
        while left:
            self.load[lowest_bit(left)], self.moves[lowest_bit(left)] = 0, 0
            left &= left - 1
        unmatched = 0
        for k in range(size):
            value = rows[k].match
            if value >= 0 and rows[k].values & bit(value) and self.load[value] < self.high[value]:
                self.load[value] += 1
                self.moves[value] |= rows[k].values
            else:
                rows[k].match = -1
                unmatched += 1
        spare: u64 = 0
        surplus: u64 = 0
        lacking: u64 = 0
        left = values
        while left:
            value = lowest_bit(left)
            left &= left - 1
            spare |= cython.cast(u64, self.load[value] < self.high[value]) << value
            surplus |= cython.cast(u64, self.load[value] > self.low[value]) << value
            lacking |= cython.cast(u64, self.load[value] < self.low[value]) << value
        self.spare, self.surplus, self.lacking = spare, surplus, lacking
        for k in range(size if unmatched else 0):
            if rows[k].match < 0:
                value = self._make_room(rows[k].values, (rows[k].values & self.lacking) or self.spare)
                if value < 0:
                    return False
                rows[k].match = value
                self.moves[value] |= rows[k].values
        while self.lacking:
            value = self._make_room(self.surplus, self.lacking)
            if value < 0:
                return False
            self._add_load(value, -1)
        self._find_components(values)
        return True

    def reached_from(self, value: cython.int) -> u64:
        """After `solve`: the values that it leads to. The rows matched to them have no others."""
        reached: u64 = bit(value)
        frontier: u64 = reached
        while frontier:
            value = lowest_bit(frontier)
            found: u64 = (self.moves[value] | (self.surplus if self.spare & bit(value) else 0)) & ~reached
            reached |= found
            frontier = (frontier & (frontier - 1)) | found
        return reached

    def _add_load(self, value: cython.int, change: cython.int) -> cython.void:
        self.load[value] += change
        load, others = self.load[value], ~bit(value)
        self.spare = (self.spare & others) | cython.cast(u64, load < self.high[value]) << value
        self.surplus = (self.surplus & others) | cython.cast(u64, load > self.low[value]) << value
        self.lacking = (self.lacking & others) | cython.cast(u64, load < self.low[value]) << value

    def _make_room(self, sources: u64, goals: u64) -> cython.int:
        """Shift rows along a path from a source to a goal. Returns the source, with its load unchanged, or -1."""
        reached: u64 = sources
        frontier: u64 = sources
        steps = 0
        while not reached & goals:
            if not frontier:
                self.stuck = reached
                return -1
            value = lowest_bit(frontier)
            found: u64 = self.moves[value] & ~reached
            self._expanded[steps], self._masks[steps] = value, found
            steps += 1
            reached |= found
            frontier = (frontier & (frontier - 1)) | found
        value = lowest_bit(reached & goals)
        self._add_load(value, 1)
        while not sources & bit(value):
            steps -= 1
            if self._masks[steps] & bit(value):
                self._move_one(self._expanded[steps], value)
                value = self._expanded[steps]
        return value

    def _move_one(self, source: cython.int, target: cython.int) -> cython.void:
        rows = self.rows.data()
        wanted: u64 = bit(target)
        staying: u64 = 0
        for k in range(self.size):
            if rows[k].match == source:
                if rows[k].values & wanted:
                    rows[k].match, wanted = target, 0
                    self.moves[target] |= rows[k].values
                else:
                    staying |= rows[k].values
        self.moves[source] = staying

    def _find_components(self, values: u64) -> cython.void:
        """Depth-first search with a stack of partial components. Spare values lead to surplus ones through the sink."""
        unvisited: u64 = values
        stacked: u64 = 0  # the values in the partial components below the top one
        depth = 0
        top: u64 = 0
        reach: u64 = values
        while unvisited or depth:
            if reach & unvisited:
                value = lowest_bit(reach & unvisited)
                self._masks[depth], self._reaches[depth] = top, reach
                depth += 1
                stacked |= top
                top = bit(value)
                unvisited ^= top
                reach = self.moves[value] | (self.surplus if self.spare & top else 0)
                continue
            depth -= 1
            if reach & stacked:
                top |= self._masks[depth]
                reach |= self._reaches[depth]
            else:
                left: u64 = top
                while left:
                    self.component[lowest_bit(left)] = top
                    left &= left - 1
                top, reach = self._masks[depth], self._reaches[depth]
            stacked &= ~top
