cimport cython
from libcpp.vector cimport vector
from fzn_symm._symmetry.drawing cimport *

cdef struct Assignment:
    int variable
    i64 value

# Its carrier is the point `first`, and its values follow up to `end`.
cdef struct VariableSpan:
    int first
    int end
    i64 unsaid

@cython.final
cdef class Sketch:
    cdef vector[Digest] colours         # by vertex
    cdef vector[int] block_sizes        # by vertex: how many variables have points in it
    cdef vector[LabelledPair] edges
    cdef vector[VariableSpan] variables
    cdef vector[vector[int]] owners     # by variable: the blocks that it has points in
    cdef vector[i64] values             # this and the next two are by point
    cdef vector[u64] orbits
    cdef vector[vector[int]] blocks
    cdef vector[Assignment] assignments # the first `constant_count` are always there
    cdef size_t constant_count
    cdef vector[int] missing
    cdef Digest form(self, Drawing drawing) except *
    cdef bint _draw(self, Drawing drawing, VariableSpan x, i64 value) except -1

cdef struct Home:
    int sketch
    int variable

@cython.final
cdef class CanonicalForms:
    cdef list sketches
    cdef vector[Home] homes  # by the problem's variable
    cdef Digest unmoved
    cdef Drawing drawing
    cdef bint assign(self, int variable, i64 value) except -1
    cdef Digest form(self) except *
