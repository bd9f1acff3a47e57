cimport cython
from libcpp.vector cimport vector
from fzn_symm._search.path cimport *

cpdef enum VariableChoice:
    INPUT_ORDER
    FIRST_FAIL
    ANTI_FIRST_FAIL
    SMALLEST
    LARGEST
    OCCURRENCE
    MOST_CONSTRAINED
    MAX_REGRET
    DOM_W_DEG
    IMPACT
    RANDOM_ORDER
    SMALLEST_LARGEST
    LARGEST_SMALLEST

# GUIDED is the default search's. The OUTDOMAIN selectors come last.
cpdef enum ValueChoice:
    GUIDED
    INDOMAIN_MIN
    INDOMAIN_MAX
    INDOMAIN
    INDOMAIN_MEDIAN
    INDOMAIN_MIDDLE
    INDOMAIN_RANDOM
    INDOMAIN_SPLIT
    INDOMAIN_REVERSE_SPLIT
    INDOMAIN_SPLIT_RANDOM
    INDOMAIN_INTERVAL
    OUTDOMAIN_MIN
    OUTDOMAIN_MAX
    OUTDOMAIN_MEDIAN
    OUTDOMAIN_RANDOM

cdef class Brancher

cdef class Branching:
    cdef vector[VarPtr] xs
    cdef i64 first  # the variables before it are fixed
    cdef int variable_choice
    cdef int value_choice
    cdef bint choose(self, Store s, Brancher brancher, Literal* decision) except? -1

@cython.final
cdef class Brancher:
    cdef Branching advisor
    cdef list phases
    cdef i64 current
    cdef Path path
    cdef u64 random_state
    cdef vector[i64] degrees  # by variable number: in how many constraints it occurs
    cdef vector[i64] guide  # by variable number: the value that the default search tries first
    cdef u64 candidates  # how many a random choice of variable has looked at
    cdef public i64 failures
    cdef public bint has_solution
    cdef bint choose(self, Store s, Literal* decision) except -1
    cdef u64 random_below(self, u64 limit) noexcept
    cdef Literal split(self, VarPtr x, int value_choice) noexcept
