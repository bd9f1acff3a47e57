cimport cython
from libcpp.vector cimport vector
from fzn_symm._learning.clauses cimport *

# A true literal on the variable of the change at `place`, which made it true.
cdef struct Fact:
    i64 value
    int op
    int place

cdef struct Stretch:
    int first
    int end

@cython.final
cdef class Reasons:
    cdef Store s
    cdef LearntClauses clauses
    cdef Atoms atoms
    cdef vector[Fact] facts  # a stack: each explanation is pushed on it
    cdef vector[int] spans
    cdef vector[char] is_listed  # by place: whether it is among the spans
    cdef vector[Fact] kept
    cdef vector[Stretch] kept_at  # by place, up to those that have been undone; `end` is -1 if there is nothing
    cdef i64 next_poll  # for signals, in the store's effort
    cdef bint is_strict  # for tests: whether to check that what is cited is true

    cdef bint explain(self, Fact fact) except -1
    cdef bint recall(self, Fact fact) except -1
    cdef bint explain_failure(self) except -1
    cdef bint push_literal(self, Literal a) except -1
    cdef inline bint _push(self, int place, int op, i64 value) except -1
    cdef inline bint _unfold(self, Reason* reason, Literal a, int place) except -1
    cdef bint _unfold_spans(self) except -1
    cdef bint _cite(self, Reason* reason, Literal a, int place) except -1

    @cython.final
    cdef inline Literal literal_of(self, Fact fact) noexcept:
        return literal(self.s.changes[fact.place].var, fact.op, fact.value)
