cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *

cdef struct Row:
    Var* x
    u64 values
    int match

@cython.final
cdef class WordFlow:
    cdef vector[Row] rows
    cdef int low[64]
    cdef int high[64]
    cdef u64 component[64]  # the values that a row matched to this value can take in some solution
    cdef int load[64]
    cdef u64 moves[64]  # the union of the rows matched to this value
    cdef u64 spare  # the values with a load below `high`
    cdef u64 surplus  # above `low`
    cdef u64 lacking  # below `low`
    cdef u64 stuck  # after a failure: values that no row matched to them can leave
    cdef int size
    cdef bint solve(self, int size, u64 values) noexcept
    cdef u64 reached_from(self, int value) noexcept
    cdef inline void _add_load(self, int value, int change) noexcept
    cdef int _make_room(self, u64 sources, u64 goals) noexcept
    cdef void _move_one(self, int source, int target) noexcept
    cdef void _find_components(self, u64 values) noexcept
    cdef u64 _masks[64]
    cdef u64 _reaches[64]
    cdef int _expanded[64]
