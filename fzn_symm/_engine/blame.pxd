cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.log cimport BY_BOUND, BY_CLAUSE, BY_TWO_VALUES, BY_VALUE, ChangeLog, Reason
from fzn_symm._engine.reactions cimport CLAUSE, PUSH_MAX, PUSH_MIN, TERNARY, has_propagator, packed_state
from fzn_symm._engine.variable_table cimport VariableTable

@cython.final
cdef class FailureWeights:
    cdef double increment
    cdef void bump_scope(self, VariableTable table, vector[VarPtr]* scope) noexcept
    cdef void bump_watch(self, VariableTable table, VarPtr x, Watch* watch) noexcept
    cdef void _decay(self, VariableTable table) noexcept

cdef bint record_conflict(ChangeLog log, VarPtr x, Watch* watch) except -1

# Make a watch on `source` the reason for the changes, or the failure, that follow.
cdef inline void because_of_watch(ChangeLog log, VarPtr source, Watch* watch) noexcept:
    cdef int reaction = watch.reaction
    cdef i64 other
    if reaction == TERNARY:
        other = watch.value if packed_state(watch.value) == 0 else <i64>watch.target
        log.reason = Reason(BY_TWO_VALUES, 0, source, other)
    elif reaction == CLAUSE:
        log.reason = Reason(BY_CLAUSE, watch.tag, watch.target, 0)
    elif has_propagator(watch):
        log.running = watch.target
        log.hint(0)
    else:
        log.reason = Reason(BY_BOUND if PUSH_MIN <= reaction <= PUSH_MAX else BY_VALUE, 0, source, watch.value)
