# Parts of reasons that several propagators share. All speak of the domains before the change that is being explained.
from fzn_symm._engine.store cimport *

# `x <= y + offset` was sure. The bound that came later is loosened.
cdef inline bint cite_at_most(Store s, VarPtr x, VarPtr y, i64 offset) except -1:
    cdef i64 limit = s.max_then(x)
    if s.place_of_bound(x, LE, limit) > s.place_of_bound(y, GE, s.min_then(y)):
        limit = s.min_then(y) + offset
    return s.cite(x, LE, limit) and s.cite(y, GE, limit - offset)

# `x = y + offset` was impossible. An offset other than 0 needs bounded variables.
cdef inline bint cite_apart(Store s, VarPtr x, VarPtr y, i64 offset) except -1:
    cdef i64 x_lo = s.min_then(x), x_hi = s.max_then(x), y_lo = s.min_then(y) + offset, y_hi = s.max_then(y) + offset
    if x_lo == x_hi and y.width <= 64 and x.width <= 64:
        if y_lo != y_hi or s.place_of(literal(x, EQ, x_lo)) <= s.place_of(literal(y, EQ, y.lo)):
            return s.cite(x, EQ, x_lo) and s.cite(y, NE, x_lo - offset)
    if y_lo == y_hi and y.width <= 64 and x.width <= 64:
        return s.cite(y, EQ, y_lo - offset) and s.cite(x, NE, y_lo)
    if x_hi < y_lo:
        return cite_at_most(s, x, y, offset - 1)
    if y_hi < x_lo:
        return cite_at_most(s, y, x, -offset - 1)
    s.cite(x, GE, x_lo) if x_lo > y_lo else s.cite(y, GE, y_lo - offset)
    s.cite(x, LE, x_hi) if x_hi < y_hi else s.cite(y, LE, y_hi - offset)
    x_lo, x_hi = max(x_lo, y_lo), min(x_hi, y_hi)
    return s.cite_holes(x, x_lo, x_hi) and s.cite_holes(y, x_lo - offset, x_hi - offset)

# When a literal became true; NOW if it is not.
cdef inline int since(Store s, Literal a) noexcept:
    return s.place_of(a) if is_true(a) else NOW

# Whichever of two literals became true first. One of them must have been true.
cdef inline bint cite_either(Store s, Literal a, Literal b) except -1:
    cdef int first = since(s, a)
    if first == AT_ROOT:
        return True
    return s.cite(a.var, a.op, a.value) if first <= since(s, b) else s.cite(b.var, b.op, b.value)

cdef inline i64 root_min(Store s, VarPtr x) noexcept:
    return s.bound_before(x, GE, 0)

cdef inline i64 root_max(Store s, VarPtr x) noexcept:
    return s.bound_before(x, LE, 0)
