# cython: language_level=3
"""Takes literals to points and back, and points to their images."""

from __future__ import annotations

import cython
from cython.cimports.fzn_symm._engine.domain import after, has, is_fixed, run_end
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import INFINITE, LE, Literal, i64, u64
from cython.cimports.fzn_symm._search.path import as_assignment
from cython.cimports.fzn_symm._symmetry.digests import mixed

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._breakers.points import Composition, Move, Point

    from fzn_symm._symmetry.group import Elements
    from fzn_symm._symmetry.space import Space

MAX_TABLE_ENTRIES = 1 << 23


class Points:
    def __init__(self, s: Store, space: Space, declared: int) -> None:
        self.declared = declared
        self.carriers.assign(s.variables.size(), -1)
        self.value_counts.resize(s.variables.size())
        for variable, value in space.meanings():
            if value is None:
                self.carriers[variable] = self.points.size()
                self.value_counts[variable] = len(space.values[variable])
            self.points.push_back(
                Point(s.var(variable), INFINITE if value is None else value, space.point(variable, value))
            )

    def point_of(self, a: Literal) -> cython.int:
        """-1 if no image of the literal is known: its variable is not declared, or a bound cuts moving values."""
        carrier = self.carriers[a.var.id]
        count = self.value_counts[a.var.id]
        if carrier < 0 or (count and a.op >= LE):
            return -1
        low, high = carrier + 1, carrier + 1 + count
        while low < high:
            middle = (low + high) >> 1
            if self.points[middle].value == a.value:
                return self.points[middle].leader
            if self.points[middle].value < a.value:
                low = middle + 1
            else:
                high = middle
        return self.points[carrier].leader

    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        """Where values move, branch on them one by one, in the order that splitting would reach them."""
        if decision.op >= LE and self.value_counts[decision.var.id]:
            decision[0] = as_assignment(decision[0])
        return True

    def colour(self, colours: cython.pointer[u64]) -> None:
        """Give each declared point a word that tells what its variable's domain says of it."""
        carrier: cython.int = 0
        while carrier < self.declared:
            x = self.points[carrier].var
            end = carrier + 1 + self.value_counts[x.id]
            others = x.size
            for point in range(carrier + 1, end):
                is_possible: cython.bint = has(x, self.points[point].value)
                colours[point] = is_possible + (is_possible and is_fixed(x))
                others -= is_possible
            colours[carrier] = 0
            value = x.lo
            while others and value <= x.hi:
                last = run_end(x, value)
                colours[carrier] = mixed(mixed(colours[carrier] + value) + last)
                value = after(x, last)
            carrier = end


class Images:
    def __init__(self, elements: Elements, size: i64, declared: int) -> None:
        self.move_count, self.declared = len(elements.moves), declared
        for outer, inner in elements.products:
            self.products.push_back(Composition(outer, inner))
        for is_total in elements.is_total:
            self.is_total.push_back(is_total)
        point: cython.int
        if size * self.move_count <= MAX_TABLE_ENTRIES:
            for point in range(size):
                self.table.resize((point + 1) * self.move_count, point)
        else:
            self.sparse.resize(size)
        for number in range(self.move_count):
            for point, target in elements.moves[number].items():
                if self.table.empty():
                    self.sparse[point].push_back(Move(number, target))
                else:
                    self.table[point * self.move_count + number] = target

    def looked_up(self, move: cython.int, point: cython.int) -> cython.int:
        moves = self.sparse[point].data()
        low: cython.int = 0
        high: cython.int = self.sparse[point].size() if move else 0
        while low < high:
            middle = (low + high) >> 1
            if moves[middle].number == move:
                return moves[middle].image
            if moves[middle].number < move:
                low = middle + 1
            else:
                high = middle
        return point
