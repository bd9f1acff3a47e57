cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64
from fzn_symm._detection.graph cimport Graph

cdef struct Split:
    int parent
    int start
    int key

@cython.final
cdef class Cells:
    cdef Graph graph
    cdef vector[int] order    # the vertices, cell after cell
    cdef vector[int] place    # by vertex: where it is in `order`
    cdef vector[int] cell     # by vertex: where its cell starts, which names the cell
    cdef vector[int] end      # by cell
    cdef vector[Split] splits
    cdef int count
    cdef i64 work
    cdef Cells guide          # whose splits these must repeat
    cdef size_t guided_until
    cdef bint is_guided
    cdef bint astray
    cdef vector[int] queue
    cdef vector[char] queued
    cdef vector[u64] keys     # by vertex: a sum over its edges from the splitting cell
    cdef vector[int] hits     # by cell: how many of its vertices have a key
    cdef vector[int] touched
    cdef vector[int] touched_cells
    cdef vector[u64] sorting

    cdef bint start(self) except -1
    cdef Cells copy(self)
    cdef int size_at(self, int vertex) noexcept
    cdef bint single_out(self, int vertex) except -1
    cdef bint follow(self, int vertex, Cells guide, size_t until) except -1
    cdef bint undo(self, size_t mark) noexcept
    cdef bint _refine(self) except -1
    cdef bint _count_edges(self, int splitter) except -1
    cdef bint _divide(self, int cell) except -1
    cdef bint _split(self, int parent, int start, int key) except -1
    cdef bint _enqueue(self, int cell) except -1
    cdef inline bint _move(self, int vertex, int place) noexcept
