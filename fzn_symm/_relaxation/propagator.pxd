cimport cython
from libcpp.vector cimport vector
from fzn_symm._relaxation.exact cimport *

cdef class Relaxation(Propagator):
    cdef readonly object program
    cdef readonly Matrix matrix
    cdef ExactInequality inequality
    cdef object goal
    cdef object simplex
    cdef vector[int] active          # the rows that the simplex has, in its order
    cdef vector[i64] last_used       # by row: the solve in which it last had a multiplier; -1 if it is not active
    cdef i64 active_entries
    cdef vector[double] multipliers
    cdef vector[double] values       # by column
    cdef readonly bint has_point     # whether the values are optimal for the present domains
    cdef readonly bint is_stuck      # whether the simplex gave no answer of use the last time
    cdef bint is_optimal             # the same for the bounds that the simplex has
    cdef i64 pruned_under            # the greatest cost that was wanted at the last propagation
    cdef i64 epoch
    cdef int runs_in_epoch
    cdef i64 work_seen
    cdef double allowance
    cdef readonly i64 solves
    cdef readonly i64 work
    cdef readonly double solve_work  # what a solve below the root has lately taken
    cdef i64 node_solves
    cdef public int mode
    cdef public double share         # of the work, while it is paced
    cdef public double refund        # for a failure, in multiples of its cost
    cdef public i64 work_per_solve
    cdef public object separate      # gives cuts for a list of values

    cdef bint propagate(self, Store s) except? -1
    cdef double trial_bound(self, Store s, int column, i64 lo, i64 hi) except? -1
    cdef int _run_simplex(self, Store s, i64 work) except -1
    cdef bint _bound_node(self, Store s) except -1
    cdef bint _point_is_lost(self, Store s) except -1
    cdef int _solve(self, Store s) except -1
    cdef bint _refutes(self, Store s) except -1
    cdef bint _activate_violated(self, Store s) except -1
    cdef double _activity(self, LpRow* row) noexcept
