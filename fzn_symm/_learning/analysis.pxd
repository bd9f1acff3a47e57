cimport cython
from libcpp.vector cimport vector
from fzn_symm._learning.activity cimport Activity
from fzn_symm._learning.reasons cimport *

cdef enum:
    UNSEEN = 0
    NEEDED = 1     # the nogood has a literal of this change
    RESOLVED = 2   # it had, but the reason took its place
    IMPLIED = 3    # the nogood's earlier literals imply all of it
    REDUNDANT = 4  # they imply the literal that was needed of it
    FREE = 5       # no more could be shown

cdef struct Need:
    i64 value
    int op
    int state

@cython.final
cdef class ConflictAnalysis:
    cdef Store s
    cdef Reasons reasons
    cdef LearntClauses clauses
    cdef Activity activity
    cdef bint bumps
    cdef int floor  # the levels up to this one have many decisions each, so their failures are not analysed
    cdef vector[Need] needs   # by place
    cdef vector[int] touched
    cdef vector[int] lower    # the needed places below the conflict's level
    cdef vector[int] strongest  # by variable and side: the last needed bound that minimisation has kept, or -1
    cdef vector[i64] level_stamps
    cdef i64 stamp
    cdef int open_count
    cdef int patience

    # The result: literals that cannot all hold. The first is alone on its level, and the second is on the next one down.
    cdef vector[Fact] nogood
    cdef int conflict_level
    cdef int jump_level
    cdef int lbd

    cdef bint analyse(self) except -1
    cdef bint find_decisions(self, Literal a) except -1
    cdef inline bint _begin(self) except -1
    cdef bint _take_facts(self) except -1
    cdef bint _bump(self, Fact fact) except -1
    cdef bint _minimise(self) except -1
    cdef bint _is_implied(self, Fact fact, int limit, int depth) except -1
    cdef inline bint _is_covered(self, Fact fact, int first, int limit) noexcept
    cdef inline int* _strongest(self, int place) noexcept
    cdef inline void _keep(self, int place) noexcept
    cdef bint _finish(self, int pivot) except -1

    @cython.final
    cdef inline Fact _needed(self, int place) noexcept:
        cdef Fact fact
        fact.value = self.needs[place].value
        fact.op = self.needs[place].op
        fact.place = place
        return fact
