from libcpp.deque cimport deque
from libcpp.vector cimport vector
from fzn_symm._search.path cimport *

cdef struct Waiter:
    i64 value
    int owner
    int position

cdef struct BoundWaiter:
    Literal literal
    int owner
    int position
    i64 fired

cdef struct WaitList:
    Waiter* waiters
    i64 size
    i64 capacity
    i64 stamp
    i64 last_other   # the newest of its entries in `others`, or -1
    bint subscribed

cdef class LiteralWatcher(Breaker):
    cdef vector[WaitList] lists  # by variable number
    cdef deque[BoundWaiter] others
    cdef vector[i64] earlier_other
    cdef i64 other_count
    cdef vector[int] changed  # variables with watches to check, valid within `changed_epoch`
    cdef i64 changed_epoch
    cdef bint subscribe(self, Store s, VarPtr x) except -1
    cdef bint wait_for(self, Store s, Literal a, int owner, int position) except -1
    cdef bint fired(self, Store s, int owner, int position) except? -1
    cdef bint fire_watches(self, Store s) except -1
