cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *
from fzn_symm._propagators.flow cimport *

@cython.final
cdef class Matching:
    cdef Flow flow
    cdef vector[VarPtr] xs
    cdef vector[i64] hints
    cdef vector[int] narrow
    cdef vector[VarPtr] wide
    cdef vector[i64] values
    cdef vector[int] slots
    cdef int shift
    cdef bint pruned
    cdef i64 count_unmatched(self, bint with_fixed) except -1
    cdef bint prune(self, Store s) except -1
    cdef bint _build(self, bint with_fixed) except -1
    cdef inline int _number(self, i64 value) except -1
