cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.log cimport ChangeLog

ctypedef vector[Gap]* GapsPtr

cdef class DomainStore(ChangeLog):
    cdef Var* first_changed  # the queue of variables whose events are not yet delivered
    cdef Var* last_changed
    cdef void* cause         # the running propagator, if it is idempotent
    cdef vector[Gap] removed_runs
    cdef public bint failed  # set by posting code that finds the problem unsatisfiable
    cdef readonly bint has_doubt  # some failure proved nothing: it was due only to MAX_INT, or to rounding

    cdef bint set_min(self, VarPtr x, i64 value) except -1
    cdef bint set_max(self, VarPtr x, i64 value) except -1
    cdef bint set_bounds(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint fix(self, VarPtr x, i64 value) except -1
    cdef bint remove(self, VarPtr x, i64 value) except -1
    cdef bint remove_range(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint remove_window(self, VarPtr x, i64 start, u64 values) except -1
    cdef bint keep_common(self, VarPtr x, VarPtr y, i64 offset) except -1
    cdef bint enforce(self, Literal a) except -1

    cdef inline bint _set_word(self, VarPtr x, u64 word) except -1
    cdef bint _remove_inner_range(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint _enforce_logged(self, VarPtr x, int op, i64 value) except -1
    cdef bint _remove_range_logged(self, VarPtr x, i64 lo, i64 hi) except -1

    # Trail and queue a variable whose domain is about to change.
    @cython.final
    cdef inline bint mark_changed(self, VarPtr x) except -1:
        if x.queued:
            if x.cause != self.cause:
                x.cause = NULL
            return True
        if x.stamp != self.epoch:
            self.save_var(x)
        x.queued, x.old_lo, x.old_hi, x.cause = True, x.lo, x.hi, self.cause
        x.next = NULL
        if self.first_changed:
            self.last_changed.next = x
        else:
            self.first_changed = x
        self.last_changed = x
        return True

cdef inline GapsPtr _new_gaps() except NULL:
    return new vector[Gap]()
