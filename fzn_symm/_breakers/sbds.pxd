from libcpp.vector cimport vector
from fzn_symm._search.watches cimport *
from fzn_symm._breakers.points cimport *

cdef class SymmetricNogoods(LiteralWatcher):
    cdef Points points
    cdef Images images
    cdef vector[int] step_points  # beside the path
    cdef vector[int] decisions  # the places of the decisions in the path
    cdef i64 decision_count
    cdef i64 absorbed  # how many steps the filter has been shown
    cdef vector[i64] live  # the first `live_count` symmetries still need to see new steps
    cdef i64 live_count
    cdef bint appends_prunings
    cdef bint absorb(self, Store s, int at) except? -1
    cdef bint filter(self, Store s) except? -1
    cdef bint refute(self, Store s, Literal a) except -1
    cdef bint drop(self, Store s, i64 place) except -1
    cdef bint needs_nogood(self, Store s, i64 place, int at) except -1
    cdef bint is_broken(self, int symmetry) noexcept
