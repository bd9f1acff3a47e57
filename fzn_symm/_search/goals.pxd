from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef class LexicographicBound(Propagator):
    cdef vector[VarPtr] xs
    cdef vector[i64] signs   # -1 where the goal is maximized
    cdef vector[i64] limits  # the worst cost that is still wanted; empty while any is
    cdef bint propagate(self, Store s) except? -1
    cdef bint note_solution(self) except -1
    cdef bint _tighten(self, vector[i64]* cost) except -1
    cdef i64 _least_cost(self, size_t k) noexcept
