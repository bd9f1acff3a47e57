cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *

ctypedef i64* CellPtr

cdef struct SavedCell:
    i64* cell
    i64 value

cdef struct SavedVar:
    Var* var
    i64 lo
    i64 hi
    i64 size
    u64 word

cdef struct SavedGap:
    Var* var
    int index

cdef struct Mark:
    size_t cells
    size_t variables
    size_t gaps

cdef class Trail:
    cdef vector[SavedCell] saved_cells
    cdef SavedCell* next_cell
    cdef SavedCell* cells_end
    cdef vector[SavedVar] saved_vars
    cdef SavedVar* next_var
    cdef SavedVar* vars_end
    cdef vector[SavedGap] saved_gaps
    cdef vector[Mark] levels
    cdef i64 epoch  # changes with every push and pop
    cdef bint make_room(self) except -1
    cdef bint _drop_repeats(self) except -1
    cpdef bint push(self) except -1
    cdef bint undo(self) except -1

    # Write a cell until backtracking. Its address must stay valid as long as the store is searched.
    @cython.final
    cdef inline bint assign(self, CellPtr cell, i64 value) except -1:
        if self.next_cell == self.cells_end:
            self.make_room()
        cdef SavedCell* saved = self.next_cell
        self.next_cell = saved + 1
        saved.cell = cell
        saved.value = cell[0]
        cell[0] = value
        return True

    @cython.final
    cdef inline bint assign_word(self, u64* cell, u64 value) except -1:
        return self.assign(<CellPtr>cell, <i64>value)

    @cython.final
    cdef inline bint save_var(self, VarPtr x) except -1:
        if self.next_var == self.vars_end:
            self.make_room()
        cdef SavedVar* saved = self.next_var
        self.next_var = saved + 1
        saved.var = x
        saved.lo = x.lo
        saved.hi = x.hi
        saved.size = x.size
        saved.word = x.word
        x.stamp = self.epoch
        return True
