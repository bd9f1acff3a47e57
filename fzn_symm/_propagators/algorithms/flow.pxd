cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *

cdef struct FlowRow:
    Var* x
    size_t first
    size_t end
    int match
    int next_member

cdef struct FlowValue:
    int low
    int high
    int load
    int first_member
    int seen
    int via
    int component
    int order
    int lowlink
    int member
    size_t edge

@cython.final
cdef class Flow:
    cdef vector[FlowRow] rows  # the values of a row are `edges[first:end]`
    cdef vector[FlowValue] values  # the rows matched to a value are its members, in a linked list
    cdef vector[int] edges
    cdef vector[int] queue
    cdef vector[int] path
    cdef int search  # a value is `seen` with this number, and was then reached `via` a row
    cdef bint clear(self) noexcept
    cdef int add_value(self, int low, int high) except -1
    cdef bint add_row(self, VarPtr x, int hint) except -1
    cdef bint attach(self, int row, int value) noexcept
    cdef bint place(self, int row) except -1
    cdef bint meet_lows(self) except -1
    cdef bint find_components(self) except -1
    cdef bint _detach(self, int row) noexcept
    cdef int _reach_from(self, int row, bint to_lacking) except -2
    cdef bint _shift(self, bint to_lacking, int goal) except -1
    cdef inline int _next_successor(self, int value) noexcept
