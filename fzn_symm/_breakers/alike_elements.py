# cython: language_level=3
"""Interchangeable elements of sets, under a search that may turn from one unfinished set to another.

Each element is a column of Booleans. One column *fits* another if the decisions on it are true of the other. A
refutation holds for every column that lies on a cycle of fits with its own, since rotating the cycle keeps all the
decisions true. Where search takes the sets in turn, those cycles are just the clusters of `labelling.py`.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import address
from cython.cimports.fzn_symm._engine.domain import is_fixed, literal
from cython.cimports.fzn_symm._engine.store import LAST, Store
from cython.cimports.fzn_symm._engine.variable import ALL_BITS, EQ, Literal, VarPtr, bit, i64, u64
from cython.cimports.fzn_symm._search.path import Breaker, Path, as_assignment, is_decision
from cython.cimports.libcpp.vector import vector

UNDECLARED = cython.declare(cython.int, -1)
STAYS = cython.declare(cython.int, -2)


@cython.final
@cython.cclass
class AlikeElements(Breaker):
    width: i64
    words: i64  # in a bitset of columns
    booleans: vector[VarPtr]  # by set, then by element
    places: vector[cython.int]  # by variable: its place in `booleans`, or UNDECLARED or STAYS
    holding: vector[u64]  # by set and truth value: the columns that are fixed to it
    fits: vector[u64]  # by column: the columns that it fits
    leads_back: vector[cython.char]
    pending: vector[cython.int]

    def __init__(self, s: Store, path: Path, rows: Sequence[Sequence[int]], staying: Sequence[int]) -> None:
        """Each row holds one set's Booleans, for one class of elements."""
        self.path, self.width, self.words = path, len(rows[0]), (len(rows[0]) + 63) >> 6
        self.booleans = s.vars([boolean for row in rows for boolean in row])
        self.places.assign(s.variables.size(), UNDECLARED)
        for variable in staying:
            self.places[variable] = STAYS
        for place in range(self.booleans.size()):
            self.places[self.booleans[place].id] = place
        self.holding.resize(2 * len(rows) * self.words)
        s.add(self, LAST)

    @cython.cfunc
    @cython.exceptval(-1)
    def adapt(self, decision: cython.pointer[Literal]) -> cython.bint:
        if self.places[decision.var.id] >= 0:
            decision[0] = as_assignment(decision[0])
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def propagate(self, s: Store) -> cython.bint:
        words, before = self.words, self.prunings
        self._read_domains()
        self.fits.assign(self.width * words, ALL_BITS)
        s.effort += self.booleans.size() >> 2
        for at in range(self.path.size):
            step = address(self.path.steps[at])
            place = self.places[step.literal.var.id]
            if place < 0 or step.literal.op != EQ:
                if place != STAYS and is_decision(step):
                    break
            elif is_decision(step):
                holding = self.holding.data() + (place // self.width * 2 + step.literal.value) * words
                for k in range(words):
                    self.fits[place % self.width * words + k] &= holding[k]
            elif not self._refute_cycles(s, place, step.literal.value):
                return False
        return self.prunings == before or s.schedule(self)

    @cython.cfunc
    @cython.exceptval(-1)
    def _read_domains(self) -> cython.bint:
        self.holding.assign(self.holding.size(), 0)
        x = self.booleans.data()
        row: i64
        for row in range(self.booleans.size() // self.width):
            for column in range(self.width):
                if is_fixed(x[0]):
                    self.holding[(2 * row + x[0].lo) * self.words + (column >> 6)] |= bit(column & 63)
                x += 1
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _refute_cycles(self, s: Store, place: i64, value: i64) -> cython.bint:
        words, own = self.words, place % self.width
        row, ours = self.booleans.data() + place - own, self.fits.data() + own * words
        is_traced: cython.bint = False
        for column in range(self.width):
            if ours[column >> 6] & bit(column & 63) and row[column].lo <= value <= row[column].hi:
                is_traced = is_traced or self._trace_back(s, own)
                if self.leads_back[column] and not self.prune(s, literal(row[column], EQ, value)):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def _trace_back(self, s: Store, own: cython.int) -> cython.bint:
        """Mark the columns from which a chain of fits leads to this one."""
        self.leads_back.assign(self.width, False)
        self.leads_back[own] = True
        self.pending.assign(1, own)
        while not self.pending.empty():
            target = self.pending.back()
            self.pending.pop_back()
            s.effort += self.width >> 2
            for column in range(self.width):
                if not self.leads_back[column] and self.fits[column * self.words + (target >> 6)] & bit(target & 63):
                    self.leads_back[column] = True
                    self.pending.push_back(column)
        return True
