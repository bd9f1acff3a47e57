cimport cython
from libcpp.vector cimport vector
from fzn_symm._learning.analysis cimport *
from fzn_symm._search.search cimport *

cdef class LearningSearch(Search)

cdef class Listener:
    cdef bint at_root(self, LearningSearch search) except? -1
    cdef bint after_decision(self, LearningSearch search) except? -1
    cdef bint after_analysis(self, LearningSearch search) except? -1
    cdef bint at_solution(self, LearningSearch search) except? -1

@cython.final
cdef class LearningSearch(Search):
    cdef Atoms atoms
    cdef readonly LearntClauses clauses
    cdef Activity activity
    cdef ConflictAnalysis analysis
    cdef readonly list listeners
    cdef vector[int] codes
    cdef vector[i64] best  # the values of the last solution
    cdef vector[Literal] assumptions
    cdef i64 assumed       # how many of them have been dealt with
    cdef vector[i64] decided  # by level: the place of its decision among the assumptions, while there are any
    cdef bint is_lenient
    cdef bint only_assumes
    cdef bint by_activity
    cdef bint follows_best

    cdef i64 counted_work(self) noexcept
    cdef bint confine(self, vector[Literal]* literals) except -1
    cdef bint _open_level(self) except -1
    cdef bint _settle(self) except -1
    cdef bint _next_assumption(self, Literal* decision) except -1
    cdef bint _choose(self, Literal* decision) except -1
    cdef bint _decide(self, Literal a) except -1
    cdef bint _jump_to(self, int level) except -1
    cdef bint _learn(self) except -1
    cdef bint _shed_atoms(self) except -1
    cdef bint _accept_solution(self) except -1

cdef inline tuple triple_of(Literal a):
    return a.var.id, a.op, a.value
