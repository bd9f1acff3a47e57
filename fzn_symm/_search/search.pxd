cimport cython
from fzn_symm._search.branching cimport *
from fzn_symm._search.goals cimport LexicographicBound

cdef class Search:
    cdef Store s
    cdef Brancher brancher
    cdef VarPtr objective
    cdef bint maximize
    cdef i64 bound      # the worst objective still wanted, negated if maximizing
    cdef LexicographicBound lexicographic  # it takes the place of `bound` if there are several goals
    cdef Propagator relaxation
    cdef i64 next_look  # the work at which the limits are looked at again
    cdef readonly i64 least_cost       # of the first goal, that is still possible
    cdef readonly bint is_refuted      # whether nothing is left to search
    cdef public i64 fail_limit
    cdef readonly i64 nodes
    cdef readonly i64 failures
    cdef readonly i64 nogoods
    cdef readonly i64 backjumps
    cdef readonly i64 peak_depth

    cdef void begin_slice(self, i64 work, i64 work_limit) noexcept
    cdef bint is_slice_over(self, i64 work, double deadline, i64 work_limit) except -1

    @cython.final
    cdef inline bint impose_bound(self) except -1:
        if self.relaxation is not None:
            self.s.schedule(self.relaxation)
        if self.objective == NULL:
            return True
        if self.lexicographic is not None:
            self.s.schedule(self.lexicographic)
            return True
        return self.s.set_min(self.objective, -self.bound) if self.maximize else self.s.set_max(self.objective, self.bound)

    @cython.final
    cdef inline bint note_solution(self) except -1:
        self.brancher.has_solution = True
        if self.lexicographic is not None:
            self.lexicographic.note_solution()
        elif self.objective != NULL:
            self.bound = (-self.objective.lo if self.maximize else self.objective.lo) - 1
        return True
