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

# The atoms of a variable of up to 64 values: a bit for each that exists, by value. Their numbers start at `first` in
# `tabled`. For a Boolean, `first` is the number of its one atom. It is -1 while there is none.
cdef struct AtomTable:
    u64 bounds
    u64 equalities
    int first

@cython.final
cdef class Atoms:
    cdef vector[Atom] atoms
    cdef vector[char] truths           # by code
    cdef vector[AtomTable] tables          # by variable
    cdef vector[int] tabled
    cdef vector[vector[Slot]] slots    # for a wider variable, in order of value: at `first` and the next
    cdef vector[int] latest            # by level: its last atom, or -1
    cdef vector[int] falsified         # codes whose watchers have yet to hear of it
    cdef vector[int] freed             # the atoms that the last `undo_to` made unknown

    cdef bint clear(self, Store s) except -1
    cdef int code_of(self, Store s, Literal a) except -1
    cdef int _create(self, Store s, VarPtr x, int op, i64 value) except -1
    cdef bint read_log(self, Store s) except -1
    cdef inline bint _settle_range(self, vector[Slot]* slots, i64 lo, i64 hi, int sign, int place, int level) except -1
    cdef inline bint _settle_bits(self, int* numbers, u64 bits, int sign, int place, int level) except -1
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

    # In a full log, a bound may have moved without a change of its own to read. `place` made the code true.
    @cython.final
    cdef inline bint catch_up(self, Store s, int code, int place) except -1:
        return place == NOW or self.truths[code] != UNKNOWN or self.settle(code, place, s.changes[place].level)

    @cython.final
    cdef inline Literal literal_of(self, int code) noexcept:
        cdef Atom* atom = &self.atoms[code >> 1]
        return literal(atom.var, atom.op ^ (code & 1), atom.value + (code & 1 if atom.op == LE else 0))
