cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64

cdef struct Edge:
    int target
    int label  # even towards a child, odd towards a parent

@cython.final
cdef class Graph:
    cdef readonly int size
    cdef dict names
    cdef vector[int] colours
    cdef vector[u64] pending      # the links of the vertices being made: a child, then its label
    cdef vector[u64] links
    cdef vector[i64] first_link   # by vertex
    cdef vector[int] shared       # a hash table of the nodes
    cdef int shared_count
    cdef vector[Edge] edges       # in both directions, once the graph is closed
    cdef vector[i64] first_edge

    cpdef int name(self, object key) except -1
    cdef bint link(self, int child, int label) except -1
    cdef int vertex(self, int colour, size_t mark) except -1
    cdef int node(self, int colour, size_t mark) except -1
    cdef bint _tidy(self, size_t mark) except -1
    cdef size_t _slot(self, int colour, u64* links, i64 count) noexcept
    cdef int _append(self, int colour, size_t mark) except -1
    cdef bint _grow(self) except -1

cdef inline u64 scrambled(u64 value) noexcept:
    value = (value + 1) * 0x9E3779B97F4A7C15ULL
    value = (value ^ (value >> 29)) * 0xBF58476D1CE4E5B9ULL
    return value ^ (value >> 32)

cdef inline u64 packed(u64 high, u64 low) noexcept:
    return high << 32 | low

cdef inline int high_half(u64 pair) noexcept:
    return <int>(pair >> 32)

cdef inline int low_half(u64 pair) noexcept:
    return <int>pair
