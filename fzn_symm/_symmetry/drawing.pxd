cimport cython
from libcpp.vector cimport vector
from fzn_symm._symmetry.digests cimport *

cdef struct LabelledPair:
    int first
    int second
    u64 label

cdef struct Arc:
    int target
    u64 label

@cython.final
cdef class Drawing:
    cdef vector[Digest] colours     # by vertex
    cdef vector[LabelledPair] edges
    cdef readonly i64 work
    # The graph without its twins.
    cdef int size
    cdef vector[int] starts         # by vertex: where its arcs start
    cdef vector[Arc] arcs
    # The cells of the last partition that was looked at. A cell's leader is its first vertex.
    cdef vector[int] leaders
    cdef vector[int] cell_sizes     # by leader
    cdef vector[int] table
    # The search.
    cdef vector[u64] names          # by depth, then by vertex. Vertices of one cell have one name.
    cdef vector[u64] fresh
    cdef vector[int] path           # the vertices that were singled out
    cdef vector[u64] best_traces    # by depth
    cdef vector[int] best_path
    cdef vector[u64] best_names     # empty while no leaf has the best traces
    cdef Digest best
    cdef vector[int] automorphisms  # one in each row
    cdef vector[int] parents        # a union-find forest
    cdef vector[int] on_cycles
    cdef vector[Digest] surroundings

    cdef Digest canonical_form(self) except *
    cdef bint _merge_twins(self) except -1
    cdef bint _link(self) except -1
    cdef int _find_cells(self, u64* names, int size) except -1
    cdef int _refine(self, u64* names) except -1
    cdef int _explore(self, int depth) except -2
    cdef int _reach_leaf(self, int depth) except -2
    cdef int _largest_cell(self, u64* names) noexcept
    cdef bint _keep_cyclic_cells(self) except -1
    cdef bint _find_orbits(self, int depth) except -1
    cdef bint _part_all(self) except -1
    cdef bint _join(self, int v, int w) noexcept
    cdef int _root(self, int v) noexcept
    cdef Digest _digest(self, u64* names) noexcept
