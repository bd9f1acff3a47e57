cimport cython
from libcpp.vector cimport vector
from fzn_symm._search.path cimport *

cdef struct Point:
    Var* var
    i64 value       # INFINITE for a carrier
    int leader      # the point that stands for this one

cdef struct Composition:
    int outer
    int inner

cdef struct Move:
    int number
    int image

@cython.final
cdef class Points:
    cdef vector[Point] points
    cdef vector[int] carriers       # by variable, or -1
    cdef vector[int] value_counts   # by variable: how many points follow its carrier
    cdef int declared  # the points before it belong to declared variables or the objective
    cdef int point_of(self, Literal a) noexcept
    cdef bint adapt(self, Literal* decision) noexcept
    cdef void colour(self, u64* colours) noexcept

@cython.final
cdef class Images:
    cdef vector[Composition] products
    cdef vector[int] table          # by point, then by move; empty if that would be too large
    cdef vector[vector[Move]] sparse
    cdef vector[char] is_total
    cdef i64 move_count
    cdef int declared
    cdef int looked_up(self, int move, int point) noexcept

# The literal that `a` becomes when its point goes to `point`.
cdef inline Literal moved(Points points, Literal a, int point) noexcept:
    cdef Point* target = &points.points[point]
    return literal(target.var, a.op, a.value if target.value == INFINITE else target.value)

# Where a symmetry sends a point; -1 if that is unknown, or if the point is -1.
cdef inline int image(Images images, int symmetry, int point) noexcept:
    cdef Composition product = images.products[symmetry]
    if <unsigned int>point >= <unsigned int>images.declared:
        if point < 0 or not (images.is_total[product.outer] and images.is_total[product.inner]):
            return -1
    if images.table.empty():
        return images.looked_up(product.outer, images.looked_up(product.inner, point))
    return images.table[images.table[point * images.move_count + product.inner] * images.move_count + product.outer]
