cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.domain cimport *
from fzn_symm._engine.trail cimport *
from fzn_symm._engine.log cimport *
from fzn_symm._engine.blame cimport FailureWeights
from fzn_symm._engine.domain_store cimport DomainStore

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
    ENTAILED = 2

cdef class Store(DomainStore)

cdef class Propagator:
    cdef i64 state
    cdef int priority
    cdef bint idempotent
    cdef void* next
    cdef vector[VarPtr] scope
    cdef bint propagate(self, Store s) except? -1
    cdef bint notify(self, Store s, int tag) except? -1
    cdef bint explain(self, Store s, Literal a, i64 hint) except? -1

cdef class Budget(Propagator):
    cdef i64 slack
    cdef i64 threshold
    cdef i64 floor
    cdef i64 stamp

@cython.final
cdef class Store(DomainStore):
    cdef list propagators
    cdef void* heads[PRIORITIES]
    cdef void* tails[PRIORITIES]
    cdef unsigned int waiting  # one bit for each priority whose queue is not empty
    cdef Propagator log_reader  # runs before the queues whenever the log has grown
    cdef FailureWeights weights
    cdef public bint weighing  # whether failures add to the variables' weights
    cdef readonly i64 propagations
    cdef readonly i64 events
    cdef i64 event_limit  # of a probe
    cdef i64 effort  # with `events`, a deterministic measure of time

    cdef bint add(self, Propagator p, int priority) except -1
    cdef bint react(self, VarPtr x, int event, int reaction, void* target, int tag, i64 value) except -1
    cdef bint watch(self, VarPtr x, int event, Propagator p) except -1
    cdef bint watch_all(self, vector[VarPtr] xs, int event, Propagator p) except -1
    cdef bint advise(self, VarPtr x, int event, Propagator p, int tag) except -1
    cdef bint schedule(self, Propagator p) noexcept
    cdef bint retire(self, Propagator p) except -1

    cpdef bint propagate(self) except -1
    cpdef bint probe(self, int number, int op, i64 value, i64 events) except -1
    cpdef bint pop(self) except -1
    cdef bint discard_pending(self) noexcept

    cdef inline bint _deliver(self, VarPtr x, WatchList* watches, i64 move, void* cause) except -1
    cdef inline bint _imply(self, VarPtr x, i64 value, VarPtr source, Watch* watch) except -1
    cdef inline bint _reduce_slack(self, Budget budget, i64 amount) except -1
    cdef inline bint _run_watch(self, VarPtr x, Watch* watch, void* cause) except -1
    cdef inline int _propagate_clause(self, VarPtr x, Watch* watch) except -1
    cdef bint _blame(self, VarPtr x, Watch* watch) except -1
