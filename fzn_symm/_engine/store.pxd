cimport cython
from libcpp.deque cimport deque
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.domain cimport *
from fzn_symm._engine.trail cimport *

# Propagators run cheapest first. IMMEDIATE ones skip the queue and run as each event is delivered.
cdef enum:
    IMMEDIATE = -1
    CHEAP = 0
    LINEAR = 1
    COSTLY = 2
    LAST = 3
    PRIORITIES = 4

cdef enum:
    IDLE = 0
    QUEUED = 1
    ASLEEP = 2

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

ctypedef vector[Gap]* GapsPtr

cdef class Store(Trail)

cdef class Propagator:
    cdef i64 state
    cdef int priority
    cdef bint idempotent
    cdef void* next
    cdef vector[VarPtr] scope
    cdef bint propagate(self, Store s) except? -1
    cdef bint notify(self, Store s, int tag) except? -1

cdef class Budget(Propagator):
    cdef i64 slack
    cdef i64 threshold
    cdef i64 floor
    cdef i64 stamp

@cython.final
cdef class Store(Trail):
    cdef deque[Var] variables
    cdef list propagators
    cdef vector[void*] blocks
    cdef Var* first_changed
    cdef Var* last_changed
    cdef void* heads[PRIORITIES]
    cdef void* tails[PRIORITIES]
    cdef unsigned int waiting
    cdef void* cause
    cdef double bump
    cdef public bint weighing
    cdef public bint failed
    cdef readonly bint range_exceeded
    cdef readonly i64 propagations
    cdef readonly i64 events
    cdef i64 effort

    cdef VarPtr var(self, int number) except NULL
    cdef vector[VarPtr] vars(self, object numbers) except *
    cdef void* allocate(self, size_t size) except NULL
    cdef bint add(self, Propagator p, int priority) except -1
    cdef bint react(self, VarPtr x, int event, int reaction, void* target, int tag, i64 value) except -1
    cdef bint watch(self, VarPtr x, int event, Propagator p) except -1
    cdef bint watch_all(self, vector[VarPtr] xs, int event, Propagator p) except -1
    cdef bint advise(self, VarPtr x, int event, Propagator p, int tag) except -1
    cdef bint schedule(self, Propagator p) noexcept
    cdef bint retire(self, Propagator p) except -1

    cdef bint set_min(self, VarPtr x, i64 value) except -1
    cdef bint set_max(self, VarPtr x, i64 value) except -1
    cdef bint set_bounds(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint fix(self, VarPtr x, i64 value) except -1
    cdef bint remove(self, VarPtr x, i64 value) except -1
    cdef bint remove_range(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef bint remove_window(self, VarPtr x, i64 start, u64 values) except -1
    cdef bint keep_common(self, VarPtr x, VarPtr y, i64 offset) except -1
    cdef bint enforce(self, Literal a) except -1

    cpdef bint propagate(self) except -1
    cpdef bint pop(self) except -1
    cdef bint discard_pending(self) noexcept

    cdef inline bint _touch(self, VarPtr x) except -1
    cdef inline bint _set_word(self, VarPtr x, u64 word) except -1
    cdef inline bint _set_boolean(self, VarPtr x, i64 value) except -1
    cdef bint _cut(self, VarPtr x, i64 lo, i64 hi) except -1
    cdef inline bint _deliver(self, VarPtr x, WatchList* watches, i64 move, void* cause) except -1
    cdef inline bint _spend(self, Budget budget, i64 amount) except -1
    cdef inline bint _run_watch(self, VarPtr x, Watch* watch, void* cause) except -1
    cdef inline int _revisit_clause(self, VarPtr x, Watch* watch) except -1
    cdef bint _blame(self, VarPtr x, Watch* watch) noexcept
    cdef bint _blame_scope(self, Propagator p) noexcept

# A Boolean literal packed in one word: the variable's address, plus the value that makes it true.
cdef inline i64 packed(VarPtr x, i64 value) noexcept:
    return <i64><size_t>x | value

cdef inline VarPtr packed_var(i64 lit) noexcept:
    return <VarPtr><size_t>(lit & ~1)

# 0 if false, 1 if open, 2 if true.
cdef inline i64 packed_state(i64 lit) noexcept:
    cdef i64 total = packed_var(lit).lo + packed_var(lit).hi
    return total if lit & 1 else 2 - total

cdef inline GapsPtr _new_gaps() except NULL:
    return new vector[Gap]()
