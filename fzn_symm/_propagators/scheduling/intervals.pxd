# What the scheduling and placement propagators share.
from fzn_symm._engine.store cimport *

cdef struct Keyed:
    i64 key
    int index

# Insertion sort: from one run to the next, few tasks change places.
cdef inline void sort_by_key(Keyed* items, int count) noexcept:
    cdef Keyed moved
    cdef int k, at
    for k in range(1, count):
        if items[k].key < items[k - 1].key:
            moved = items[k]
            at = k
            while at > 0 and moved.key < items[at - 1].key:
                items[at] = items[at - 1]
                at -= 1
            items[at] = moved

# These two are about `start + length <= limit`, and are exact for any bounds.
cdef inline bint can_end_by(VarPtr start, VarPtr length, VarPtr limit) noexcept:
    return start.lo + length.lo <= limit.hi or start.lo == -INFINITE or length.lo == -INFINITE or limit.hi == INFINITE

cdef inline bint end_by(Store s, VarPtr start, VarPtr length, VarPtr limit) except -1:
    if start.lo + length.lo > limit.lo and start.lo != -INFINITE and length.lo != -INFINITE:
        if not s.set_min(limit, start.lo + length.lo):
            return False
    if limit.hi == INFINITE:
        return True
    if limit.hi - length.lo < start.hi and length.lo != -INFINITE and not s.set_max(start, limit.hi - length.lo):
        return False
    return limit.hi - start.lo >= length.hi or start.lo == -INFINITE or s.set_max(length, limit.hi - start.lo)
