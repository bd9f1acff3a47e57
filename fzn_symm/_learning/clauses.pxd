cimport cython
from libcpp.vector cimport vector
from fzn_symm._learning.atoms cimport *

# A clause is a header and then its codes, in one array. The first two codes are watched.
cdef enum:
    SIZE = 0
    LBD = 1        # literal block distance: on how many levels its literals were
    LAST_USE = 2   # the count of clauses when a conflict last used it
    RESUME = 3     # where the search for a new watch goes on
    HEADER = 4

cdef struct Watcher:
    int clause
    int blocker  # if this code is true, the clause need not be read

cdef class LearntClauses(Propagator):
    cdef Atoms atoms
    cdef vector[int] arena
    cdef vector[vector[Watcher]] watchers  # by code
    cdef readonly i64 learnt
    cdef int count
    cdef public int room
    cdef int reductions
    # If there is an observer, it is scheduled for what gathers in these, and empties them.
    cdef Propagator observer
    cdef vector[int] new_reasons
    cdef vector[int] new_false
    cdef vector[Literal] new_units
    cdef public object audit  # for tests: called with the negation of each clause that is derived

    cdef bint propagate(self, Store s) except? -1
    @cython.final
    cdef inline bint _visit(self, Store s, int code) except -1
    cdef int add(self, vector[int]* codes, int lbd) except -1
    cdef bint add_at_root(self, Store s, vector[Literal]* literals, int lbd) except -1
    @cython.final
    cdef bint assert_first(self, Store s, int clause) except -1
    @cython.final
    cdef inline bint _watch(self, int clause) except -1
    cdef bint report(self, vector[Literal]* literals) except -1
    cdef bint is_full(self) noexcept
    cdef bint reduce(self, Store s) except -1
    cdef bint renumber(self, Store s) except -1
