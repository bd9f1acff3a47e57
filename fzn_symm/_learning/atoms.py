# cython: language_level=3
"""Numbers for the literals that learnt clauses name, with a copy of their truth that takes one byte to read.

An atom is made when it is first needed, so a wide domain costs nothing by itself.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Literal, VarPtr, i64
from cython.cimports.libcpp.vector import vector

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.atoms import UNKNOWN, Atom, Slot


class Atoms:
    def __init__(self, s: Store) -> None:
        self.clear(s)

    def clear(self, s: Store) -> cython.bint:
        """Only at the root."""
        self.atoms.clear()
        self.truths.clear()
        self.falsified.clear()
        self.of_boolean.assign(s.variables.size(), -1)
        self.bounds.clear()
        self.bounds.resize(s.variables.size())
        self.equalities.clear()
        self.equalities.resize(s.variables.size())
        self.latest.assign(1, -1)
        return True

    def code_of(self, s: Store, a: Literal) -> cython.int:
        """On a Boolean, the literal must say which value it has."""
        x = a.var
        if x.boolean:
            if self.of_boolean[x.id] < 0:
                self.of_boolean[x.id] = self._create(s, x, LE, 0)
            return 2 * self.of_boolean[x.id] + cast(cython.int, 1 - a.value if a.op == NE else a.value)
        slots = address(self.equalities[x.id]) if a.op <= NE else address(self.bounds[x.id])
        value = a.value - (a.op == GE)
        at = _first_from(slots, value)
        if at == cast(cython.int, slots.size()) or slots.data()[at].value != value:
            slots.insert(slots.begin() + at, Slot(value, self._create(s, x, a.op & ~1, value)))
        return 2 * slots.data()[at].atom + (a.op & 1)

    def _create(self, s: Store, x: VarPtr, op: cython.int, value: i64) -> cython.int:
        number: cython.int = self.atoms.size()
        self.atoms.push_back(Atom(x, value, op, AT_ROOT, -1, True))
        self.truths.resize(2 * number + 2, UNKNOWN)
        a = literal(x, op, value)
        if is_true(a) or is_false(a):
            place = s.place_of(a if is_true(a) else negated(a))
            self.settle(2 * number + is_false(a), place, 0 if place == AT_ROOT else s.changes[place].level)
            self.falsified.pop_back()
        return number

    def read_log(self, s: Store) -> cython.bint:
        level: cython.int = s.log_marks.size()
        if cast(cython.int, self.latest.size()) <= level:
            self.latest.resize(level + 1, -1)
        for place in range(s.unread, cast(cython.int, s.changes.size())):
            change = address(s.changes[place])
            x, value = change.var, change.value
            if x.boolean:
                code: cython.int = 2 * self.of_boolean[x.id] + value
                if code >= 0 and self.truths[code] == UNKNOWN:
                    self.settle(code, place, level)
                continue
            equalities = address(self.equalities[x.id])
            if change.op == GE:
                self._settle_range(address(self.bounds[x.id]), change.old, value - 1, 1, place, level)
                self._settle_range(equalities, change.old, value - 1, 1, place, level)
            elif change.op == LE:
                self._settle_range(address(self.bounds[x.id]), value, change.old - 1, 0, place, level)
                self._settle_range(equalities, value + 1, change.old, 1, place, level)
            else:
                self._settle_range(equalities, value, change.old, change.op != EQ, place, level)
        s.unread = s.changes.size()
        return True

    def _settle_range(
        self,
        slots: cython.pointer[vector[Slot]],
        lo: i64,
        hi: i64,
        sign: cython.int,
        place: cython.int,
        level: cython.int,
    ) -> cython.bint:
        slot, end = slots.data() + _first_from(slots, lo), slots.data() + slots.size()
        while slot != end and slot.value <= hi:
            if self.truths[2 * slot.atom] == UNKNOWN:
                self.settle(2 * slot.atom + sign, place, level)
            slot += 1
        return True

    def undo_to(self, level: cython.int) -> cython.bint:
        self.falsified.clear()
        self.freed.clear()
        while cast(cython.int, self.latest.size()) > level + 1:
            number = self.latest.back()
            self.latest.pop_back()
            while number >= 0:
                self.truths[2 * number] = self.truths[2 * number + 1] = UNKNOWN
                self.freed.push_back(number)
                number = self.atoms[number].next
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _first_from(slots: cython.pointer[vector[Slot]], value: i64) -> cython.int:
    """The first slot whose value is at least this."""
    items = slots.data()
    first: cython.int = 0
    count: cython.int = slots.size()
    while count > 1:
        half = count >> 1
        first += half if items[first + half - 1].value < value else 0
        count -= half
    return first + (count and items[first].value < value)
