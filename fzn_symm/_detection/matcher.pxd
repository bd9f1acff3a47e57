cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64
from fzn_symm._detection.cells cimport Cells
from fzn_symm._detection.graph cimport Graph

cdef struct Choice:
    int vertex
    int cell
    int image    # the one being tried
    int first    # the one that was tried first; the others follow in ascending order
    i64 cursor
    size_t mark  # the number of splits before it

@cython.final
cdef class Matcher:
    cdef Graph graph
    cdef Cells left
    cdef Cells right
    cdef size_t pinned        # the splits that both sides have in common
    cdef vector[int] image    # by vertex: the last candidate
    cdef vector[int] support  # the vertices that it moves
    cdef vector[Choice] choices
    cdef vector[u64] sources
    cdef vector[u64] targets
    cdef vector[i64] stamps
    cdef vector[int] labels
    cdef i64 stamp
    cdef i64 own_work
    cdef public i64 work_limit

    cpdef i64 work(self) noexcept
    cpdef bint is_spent(self) noexcept
    cdef bint pin(self, int vertex) except -1
    cdef bint pair(self, int source, int target) except -1
    cdef bint undo(self, size_t mark) noexcept
    cdef bint complete(self) except -1
    cdef bint _choose(self) except -1
    cdef bint _try_images(self) except -1
    cdef bint _guess(self) except -1
    cdef bint _note_differences(self, Cells side) except -1
    cdef bint _keeps_edges(self) noexcept
