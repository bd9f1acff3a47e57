cimport cython
from libcpp.vector cimport vector
from fzn_symm._symmetry.digests cimport *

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
    # These two are made on demand, by `survey`.
    cdef vector[int] last_levels    # by point: the last level whose subgroup moves it, or -1
    cdef vector[vector[int]] settling  # by level: the points for which it is the last
    cdef vector[u64] scratch
    cdef bint survey(self) except -1
    cdef u64 greedy_key(self, u64* colours, int depth) except? 0
    cdef Digest least_image(self, u64* colours) except *
    cdef u64 _score(self, u64* colours, int depth, i64 coset) noexcept
    cdef void _pull_back(self, u64* colours, int depth, i64 coset, u64* result) noexcept
    cdef Chain stabiliser(self)
    cdef Level with_base(self, int point)
    cdef bint _sift(self, int* element) except -1
    cdef int _strip(self, int* element) noexcept
    cdef bint _grow_orbit(self, int depth) except -1
    cdef bint _add_level(self, int base) except -1
    cdef double _log_order(self) noexcept
    cdef u64 _random_below(self, u64 limit) noexcept
    cdef bint _fill(self, object generators) except -1
