cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef enum:
    FALSE = 0
    UNKNOWN = 1
    TRUE = 2

# `var = value` or `var <= value`. Its code is twice its number, and that of its negation one more.
cdef struct Atom:
    Var* var
    i64 value
    int op
    int place  # of the change that decided it
    int next   # the atom before it among those of its level
    bint held  # whether it was true when it was last decided

cdef struct Slot:
    i64 value
    int atom

@cython.final
cdef class Atoms:
    cdef vector[Atom] atoms
    cdef vector[char] truths           # by code
    cdef vector[int] of_boolean        # by variable, or -1
    cdef vector[vector[Slot]] bounds   # by variable, in order of value
    cdef vector[vector[Slot]] equalities
    cdef vector[int] latest            # by level: its last atom, or -1
    cdef vector[int] falsified         # codes whose watchers have yet to hear of it
    cdef vector[int] freed             # the atoms that the last `undo_to` made unknown

    cdef bint clear(self, Store s) except -1
    cdef int code_of(self, Store s, Literal a) except -1
    cdef int _create(self, Store s, VarPtr x, int op, i64 value) except -1
    cdef bint read_log(self, Store s) except -1
    cdef inline bint _settle_range(self, vector[Slot]* slots, i64 lo, i64 hi, int sign, int place, int level) except -1
    cdef bint undo_to(self, int level) except -1

    @cython.final
    cdef inline bint settle(self, int code, int place, int level) except -1:
        cdef Atom* atom = &self.atoms[code >> 1]
        self.truths[code] = TRUE
        self.truths[code ^ 1] = FALSE
        atom.place = place if level else AT_ROOT
        atom.held = not code & 1
        atom.next = self.latest[level]
        self.latest[level] = code >> 1
        self.falsified.push_back(code ^ 1)
        return True

    @cython.final
    cdef inline Literal literal_of(self, int code) noexcept:
        cdef Atom* atom = &self.atoms[code >> 1]
        return literal(atom.var, atom.op ^ (code & 1), atom.value + (code & 1 if atom.op == LE else 0))
