cimport cython
from libcpp.vector cimport vector
from fzn_symm._relaxation.matrix cimport *

# How far the columns from `column` on, which are one variable's, have raised the sum since the root.
cdef struct Rise:
    i128 amount
    i128 level  # for indicators: the least weight of those that are left
    int column

@cython.final
cdef class ExactInequality:
    cdef Matrix matrix
    cdef VarPtr goal
    cdef i64 sign
    cdef i128 scale     # the weight of the goal's cost; 0 where there is none
    cdef i128 constant
    cdef vector[i128] weights
    cdef vector[long double] real_weights  # by column: what the real rows add
    cdef vector[double] real_sizes         # and the sizes of its parts
    cdef bint is_void   # whether a real variable had no bound, so that it says nothing
    cdef vector[Rise] rises
    cdef double bound   # on the cost, at the last propagation

    cdef bint combine(self, Store s, vector[int]* rows, vector[double]* multipliers, bint with_cost) except -1
    cdef bint propagate(self, Store s) except -1
    cdef i64 most_cost(self) noexcept
    cdef double ceiling(self) noexcept
    cdef bint _add_real_rows(self, Store s, vector[int]* rows, vector[double]* multipliers, int bits) except -1
    cdef i128 least(self) noexcept
    cdef i128 _least_left(self, int first) noexcept
    cdef bint _prune(self, Store s, i128 room) except -1
    cdef bint _give_reason(self, Store s, i128 spare, bint with_cost) except -1
    cdef bint _note_rises(self, Store s) except -1
    cdef bint _cite_absences(self, Store s, int first, i128 level) except -1
