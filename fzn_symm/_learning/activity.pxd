cimport cython
from libcpp.vector cimport vector

@cython.final
cdef class Activity:
    cdef vector[double] scores  # by atom
    cdef vector[int] heap
    cdef vector[int] places     # by atom: where it is in the heap, or -1
    cdef double step
    cdef public double decay

    cdef bint clear(self) noexcept
    cdef bint bump(self, int atom) except -1
    cdef bint fade(self) noexcept
    cdef bint offer(self, vector[int]* atoms) except -1
    cdef bint drop_first(self) noexcept
    cdef inline void _rise(self, int atom, int place) noexcept
