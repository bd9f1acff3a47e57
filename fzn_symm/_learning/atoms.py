# cython: language_level=3
"""Numbers for the literals that learnt clauses name, with a copy of their truth that takes one byte to read.

An atom is made when it is first needed, so a wide domain costs nothing by itself.
"""

from __future__ import annotations

import cython
from cython import address, cast
from cython.cimports.fzn_symm._engine.domain import is_false, is_true, literal, negated
from cython.cimports.fzn_symm._engine.log import AT_ROOT
from cython.cimports.fzn_symm._engine.store import Store
from cython.cimports.fzn_symm._engine.variable import EQ, GE, LE, NE, Literal, VarPtr, bit, i64, lowest_bit, u64
from cython.cimports.libcpp.vector import vector

from fzn_symm._typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cython.cimports.fzn_symm._learning.atoms import UNKNOWN, Atom, AtomTable, Slot


class Atoms:
    def __init__(self, s: Store) -> None:
        self.clear(s)

    def clear(self, s: Store) -> cython.bint:
        """Only at the root."""
        self.atoms.clear()
        self.truths.clear()
        self.falsified.clear()
        self.tables.assign(s.variables.size(), AtomTable(0, 0, -1))
        self.tabled.clear()
        self.slots.clear()
        self.latest.assign(1, -1)
        return True

    def code_of(self, s: Store, a: Literal) -> cython.int:
        """The literal must not hold for all the values that its variable ever had, or for none."""
        x = a.var
        table = address(self.tables[x.id])
        if x.boolean:
            if table.first < 0:
                table.first = self._create(s, x, LE, 0)
            return 2 * table.first + cast(cython.int, 1 - a.value if a.op == NE else a.value)
        value: i64 = a.value - 1 if a.op == GE else a.value
        is_equality: cython.int = a.op <= NE
        if x.width <= 64:
            if table.first < 0:
                table.first = self.tabled.size()
                self.tabled.resize(table.first + 2 * x.width)
            known = address(table.equalities) if is_equality else address(table.bounds)
            entry: cython.int = table.first + is_equality * x.width + (value - x.base)
            if not known[0] & bit(value - x.base):
                known[0] |= bit(value - x.base)
                self.tabled[entry] = self._create(s, x, a.op & ~1, value)
            return 2 * self.tabled[entry] + (a.op & 1)
        if table.first < 0:
            table.first = self.slots.size()
            self.slots.resize(table.first + 2)
        slots = address(self.slots[table.first + is_equality])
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
        waiting: i64 = self.falsified.size()
        for place in range(s.unread, cast(cython.int, s.changes.size())):
            change = address(s.changes[place])
            x, op = change.var, change.op
            table = address(self.tables[x.id])
            if table.first < 0:
                continue
            if x.boolean:
                code: cython.int = 2 * table.first + change.value
                if self.truths[code] == UNKNOWN:
                    self.settle(code, place, level)
                continue
            # The values that it is about, and for a bound how far below them its atoms lie.
            lo: i64 = change.old if op == GE else change.value + 1 if op == LE else change.value
            hi: i64 = change.value - 1 if op == GE else change.old
            shift: cython.int = op == LE
            if x.width <= 64:
                bits: u64 = (bit(hi - x.base) << 1) - bit(lo - x.base)
                numbers = self.tabled.data() + table.first
                if op > NE:
                    self._settle_bits(numbers, table.bounds & (bits >> shift), 1 - shift, place, level)
                self._settle_bits(numbers + x.width, table.equalities & bits, op != EQ, place, level)
            else:
                if op > NE:
                    self._settle_range(
                        address(self.slots[table.first]), lo - shift, hi - shift, 1 - shift, place, level
                    )
                self._settle_range(address(self.slots[table.first + 1]), lo, hi, op != EQ, place, level)
        s.effort += 3 * (cast(i64, s.changes.size()) - s.unread) + 2 * (cast(i64, self.falsified.size()) - waiting)
        s.unread = s.changes.size()
        return True

    def _settle_bits(
        self, numbers: cython.pointer[cython.int], bits: u64, sign: cython.int, place: cython.int, level: cython.int
    ) -> cython.bint:
        while bits:
            code: cython.int = 2 * numbers[lowest_bit(bits)] + sign
            bits &= bits - 1
            if self.truths[code] == UNKNOWN:
                self.settle(code, place, level)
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
        half: cython.int = count >> 1
        first += half if items[first + half - 1].value < value else 0
        count -= half
    return first + 1 if count and items[first].value < value else first
