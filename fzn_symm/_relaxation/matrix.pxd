cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef struct LpColumn:
    Var* x         # NULL if it stands for no variable
    i64 value
    int group_end  # for an indicator of `value`: where those of `x` end; else 0
    i64 cost
    i64 lo         # as the simplex has them
    i64 hi
    bint is_real   # then it has no `x`, and these bounds
    double real_lo
    double real_hi

# Unless the row is real, its weights and sides are whole.
cdef struct LpEntry:
    int column
    double weight

cdef struct LpRow:
    int first
    int end
    bint is_real
    double lo
    double hi
    double magnitude  # no sum of its terms and a side is larger
    double length     # Euclidean

@cython.final
cdef class Matrix:
    cdef vector[LpColumn] columns
    cdef vector[LpRow] rows
    cdef vector[LpEntry] entries
    cdef vector[double] extents  # by column: its greatest magnitude
    cdef i128 constant           # of the cost
    cdef double cost_magnitude
    cdef bint has_reals
    cdef bint has_real_cost

cdef inline i64 least_of(LpColumn* column) noexcept:
    if column.x == NULL:
        return 0
    return column.x.lo == column.value and column.x.hi == column.value if column.group_end else column.x.lo

cdef inline i64 most_of(LpColumn* column) noexcept:
    if column.x == NULL:
        return 1
    return has(column.x, column.value) if column.group_end else column.x.hi
