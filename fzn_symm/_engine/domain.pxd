from fzn_symm._engine.variable cimport *

cdef int gap_index(VarPtr x, i64 value) noexcept
cdef i64 wide_after(VarPtr x, i64 value) noexcept
cdef i64 wide_before(VarPtr x, i64 value) noexcept
cdef u64 wide_window(VarPtr x, i64 start) noexcept
cdef i64 count_between(VarPtr x, i64 lo, i64 hi) noexcept
cdef i64 run_end(VarPtr x, i64 value) noexcept
cdef i64 nth_value(VarPtr x, i64 rank) noexcept
cdef bint overlap(VarPtr x, VarPtr y, i64 offset) noexcept

cdef inline bint is_fixed(VarPtr x) noexcept:
    return x.lo == x.hi

cdef inline bint is_bounded(VarPtr x) noexcept:
    return x.lo > -INFINITE and x.hi < INFINITE

cdef inline bint has(VarPtr x, i64 value) noexcept:
    if value < x.lo or value > x.hi:
        return False
    if x.bits != NULL:
        return (x.bits[(value - x.base) >> 6] >> ((value - x.base) & 63)) & 1
    return x.gaps == NULL or wide_after(x, value - 1) == value

# The least value above `value`; past the end, something above `x.hi`.
cdef inline i64 after(VarPtr x, i64 value) noexcept:
    if value < x.lo:
        return x.lo
    if value >= x.hi:
        return value + 1
    if x.width <= 64:
        return value + 1 + lowest_bit(x.word >> (value + 1 - x.base))
    return wide_after(x, value)

cdef inline i64 before(VarPtr x, i64 value) noexcept:
    if value > x.hi:
        return x.hi
    if value <= x.lo:
        return value - 1
    if x.width <= 64:
        return x.base + highest_bit(x.word & (bit(value - x.base) - 1))
    return wide_before(x, value)

# Bit k tells whether `start + k` is in the domain.
cdef inline u64 window(VarPtr x, i64 start) noexcept:
    if x.width <= 64:
        return shifted(x.word, x.base - start)
    return wide_window(x, start)

cdef inline Literal literal(VarPtr x, int op, i64 value) noexcept:
    cdef Literal made
    made.var = x
    made.op = op
    made.value = value
    return made

cdef inline Literal negated(Literal a) noexcept:
    return literal(a.var, a.op ^ 1, a.value + 1 if a.op == LE else a.value - 1 if a.op == GE else a.value)

cdef inline bint is_true(Literal a) noexcept:
    if a.op == EQ:
        return a.var.lo == a.value and a.var.hi == a.value
    if a.op == NE:
        return not has(a.var, a.value)
    return a.var.hi <= a.value if a.op == LE else a.var.lo >= a.value

cdef inline bint is_false(Literal a) noexcept:
    return not has(a.var, a.value) if a.op == EQ else is_true(negated(a))
