# A bound is explained by denying it and citing the conflict that follows, but for the part that the denial gives.
# So one reason serves for every variable of a rule, for its failure, and for a variable that plays two roles.
from fzn_symm._engine.store cimport *

cdef inline Literal no_denial() noexcept:
    return literal(NULL, EQ, 0)

cdef inline Literal denial_of(Literal a) noexcept:
    return negated(a) if a.var != NULL else no_denial()

# The bounds before the change that is being explained, under the denial.
cdef inline i64 least(Store s, VarPtr x, Literal denial) noexcept:
    cdef i64 bound = s.min_then(x)
    return max(bound, denial.value) if denial.var == x and denial.op == GE else bound

cdef inline i64 most(Store s, VarPtr x, Literal denial) noexcept:
    cdef i64 bound = s.max_then(x)
    return min(bound, denial.value) if denial.var == x and denial.op == LE else bound

cdef inline bint gives_least(Literal denial, VarPtr x, i64 value) noexcept:
    return denial.var == x and denial.op == GE and denial.value >= value

cdef inline bint gives_most(Literal denial, VarPtr x, i64 value) noexcept:
    return denial.var == x and denial.op == LE and denial.value <= value

# When such a bound became true.
cdef inline int place_of_least(Store s, VarPtr x, i64 value, Literal denial) noexcept:
    return AT_ROOT if gives_least(denial, x, value) else s.place_of_bound(x, GE, value)

cdef inline int place_of_most(Store s, VarPtr x, i64 value, Literal denial) noexcept:
    return AT_ROOT if gives_most(denial, x, value) else s.place_of_bound(x, LE, value)

# A bound that was loosened beyond the integers still says that the variable had one.
cdef inline bint cite_least(Store s, VarPtr x, i64 value, Literal denial) except -1:
    if s.histories[x.id].last[<int>GE] == AT_ROOT or gives_least(denial, x, value):
        return True
    return s.cite(x, GE, value if value >= -MAX_INT else min(s.min_then(x), -MAX_INT))

cdef inline bint cite_most(Store s, VarPtr x, i64 value, Literal denial) except -1:
    if s.histories[x.id].last[<int>LE] == AT_ROOT or gives_most(denial, x, value):
        return True
    return s.cite(x, LE, value if value <= MAX_INT else max(s.max_then(x), MAX_INT))

# `start + length > limit` was sure. Of the two times, the bound that came later is loosened.
cdef inline bint cite_overrun(Store s, VarPtr start, VarPtr length, VarPtr limit, Literal denial) except -1:
    cdef i64 earliest = least(s, start, denial), shortest = least(s, length, denial), latest = most(s, limit, denial)
    cdef i128 excess = <i128>earliest + shortest - latest - 1
    cdef i64 slack = <i64>excess if excess < MAX_INT else MAX_INT
    cdef i64 ever_shortest = s.bound_before(length, GE, 0)
    if shortest - slack <= ever_shortest and ever_shortest != -INFINITE:
        slack -= shortest - ever_shortest
    else:
        cite_least(s, length, shortest, denial)
    if slack > 0 and -MAX_INT <= earliest and latest <= MAX_INT:
        if place_of_least(s, start, earliest, denial) > place_of_most(s, limit, latest, denial):
            earliest -= slack
        else:
            latest += slack
    return cite_least(s, start, earliest, denial) and cite_most(s, limit, latest, denial)
