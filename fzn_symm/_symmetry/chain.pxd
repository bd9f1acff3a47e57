cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64

@cython.final
cdef class Level:
    cdef int base
    cdef vector[int] orbit
    cdef vector[int] place          # by point: its index in `orbit`, or -1
    cdef vector[int] transversal    # row k takes the base to orbit[k]
    cdef vector[int] inverses

@cython.final
cdef class Chain:
    cdef readonly int degree
    cdef list levels
    cdef vector[int] strong         # one generator in each row
    cdef vector[int] strong_depth   # how many base points each one fixes
    cdef i64 entries
    cdef u64 random_state
    cdef Chain stabiliser(self)
    cdef Level with_base(self, int point)
    cdef bint _sift(self, int* element) except -1
    cdef int _strip(self, int* element) noexcept
    cdef bint _grow_orbit(self, int depth) except -1
    cdef bint _add_level(self, int base) except -1
    cdef double _log_order(self) noexcept
    cdef u64 _random_below(self, u64 limit) noexcept
    cdef bint _fill(self, object generators) except -1
