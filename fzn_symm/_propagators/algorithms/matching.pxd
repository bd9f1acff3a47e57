cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *
from fzn_symm._propagators.algorithms.flow cimport *

@cython.final
cdef class Matching:
    cdef Flow flow
    cdef vector[VarPtr] xs
    cdef vector[i64] hints  # the value that each variable was last matched to
    cdef vector[int] narrow  # the position in `xs` of each row
    cdef vector[VarPtr] wide
    cdef vector[i64] values  # what each of the flow's values stands for
    cdef vector[int] slots  # a hash table of positions in `values`
    cdef int shift
    cdef bint pruned  # whether the last `prune` removed anything
    cdef i64 count_unmatched(self, bint with_fixed) except -1
    cdef bint prune(self, Store s) except -1
    cdef bint _build(self, bint with_fixed) except -1
    cdef inline int _number(self, i64 value) except -1
