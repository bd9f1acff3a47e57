from fzn_symm._engine.variable cimport *

# What a watch does. The most frequent constraints are reactions of their own and need no propagator.
cdef enum:
    IMPLY = 0       # make the Boolean `target` equal to `tag`
    TERNARY = 1     # a clause whose other literals are `target` and `value`
    SPEND = 2       # take `value` times the bound's move from the Budget `target`
    SCHEDULE = 3
    RUN = 4
    NOTIFY = 5
    DIFFER = 6      # remove this variable's value plus `value` from `target`
    PUSH_MIN = 7    # `target` is at least this variable's minimum plus `value`
    PUSH_MAX = 8
    ENFORCE = 9     # make the literal (`target`, `tag`, `value`) true
    CLAUSE = 10     # the watched-literal clause `target`; `value` is a literal that may satisfy it

cdef inline bint has_propagator(Watch* watch) noexcept:
    return SPEND <= watch.reaction <= NOTIFY

# A Boolean literal packed in one word: the variable's address, plus the value that makes it true.
cdef inline i64 packed(VarPtr x, i64 value) noexcept:
    return <i64><size_t>x | value

cdef inline VarPtr packed_var(i64 lit) noexcept:
    return <VarPtr><size_t>(lit & ~1)

# 0 if false, 1 if open, 2 if true.
cdef inline i64 packed_state(i64 lit) noexcept:
    cdef i64 total = packed_var(lit).lo + packed_var(lit).hi
    return total if lit & 1 else 2 - total
