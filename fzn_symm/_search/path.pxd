cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cpdef enum StepKind:
    OPEN = 0        # a decision whose other branch is still to search
    COMPLETING = 1  # the same, made after the outputs were fixed: one solution below it is enough
    ASSUMED = 2     # a decision whose other branch is not this search's job
    REFUTED = 3     # every solution with the decisions before it and this literal is accounted for
    PRUNED = 4      # the same, but added by a breaker, which will add it again when the path is replayed

cdef struct PathEntry:
    Literal literal
    int kind

@cython.final
cdef class Path:
    cdef vector[PathEntry] steps
    cdef i64 size
    cdef bint append(self, Store s, Literal a, int kind) except -1

cdef class Breaker(Propagator):
    cdef Path path
    cdef readonly i64 prunings
    cdef bint adapt(self, Literal* decision) except? -1
    cdef bint settled(self, Store s) except? -1
    cdef bint prune(self, Store s, Literal a) except -1

# The assignment that search would try first under this decision. An unbounded variable has none.
cdef inline Literal as_assignment(Literal a) noexcept:
    if a.op == EQ or not is_bounded(a.var):
        return a
    return literal(a.var, EQ, a.var.lo if a.op == LE or (a.op == NE and a.value == a.var.hi) else a.var.hi)

cdef inline bint is_decision(PathEntry* step) noexcept:
    return step.kind < REFUTED
