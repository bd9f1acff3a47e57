cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport i64, u64

cdef struct NodeLimits:
    double entry_lo
    double entry_hi
    double exit_lo
    double exit_hi
    double stay
    double entry_weight
    double exit_weight

cdef struct TourNode:
    bint is_movable
    bint is_optional
    double prize   # what it costs to leave it out
    int delivery   # of a pickup; else -1
    int pickup     # of a delivery; else -1
    int place      # these two are as of the last `_locate`; 0 if it is not in the tour
    int route

cdef struct Score:
    i64 faults
    i64 absences
    double cost
    double length
    double prizes
    i64 prized  # how many nodes have them

# A node goes before this place, and its delivery before the second. There is none if `place` is 0.
cdef struct Placing:
    int place
    int delivery_place
    double added

@cython.final
cdef class Tour:
    cdef int size
    cdef int count  # of dimensions
    cdef vector[TourNode] nodes
    cdef vector[double] costs
    cdef vector[double] estimates
    cdef vector[double] estimates_into  # by head and tail
    cdef vector[double] transits
    cdef vector[NodeLimits] limits
    cdef double forbidden
    cdef vector[vector[double]] spending  # by budget, and then by tail and head
    cdef vector[double] budgets
    cdef vector[vector[int]] earlier      # by node: those that it must follow
    cdef vector[vector[int]] later
    cdef bint has_order

    cdef vector[int] stops
    cdef vector[double] earliest_exits  # by place in the tour, and dimension
    cdef vector[double] latest_entries
    cdef vector[double] unspent         # by budget
    cdef vector[double] carried         # by dimension: the exits on the way from a pickup
    cdef u64 random_state
    cdef i64 work

    cdef int place_of(self, int node) noexcept
    cdef void prepare_insertions(self)
    cdef Placing best_placing(self, int node) noexcept
    cdef void insert(self, int node, int place)
    cdef bint is_overspent(self) noexcept
    cdef Score scored(self) noexcept

    cdef Placing _best_for_request(self, int pickup, int delivery) noexcept
    cdef inline bint _is_seen(self) noexcept
    cdef inline bint _fits(self, int previous, double* exits, int node, int place) noexcept
    cdef inline bint _carry(self, int previous, double* exits, int node) noexcept
    cdef inline double _extra_spending(self, int budget, int node, int place) noexcept
    cdef bint _affords(self, int node, int place) noexcept
    cdef inline double _transit_into(self, int place, int d) noexcept
    cdef void _pass_forward(self, int d, int first, bint stops_early) noexcept
    cdef void _pass_backward(self, int d, int last, bint stops_early) noexcept
    cdef void _count_spending(self) noexcept
    cdef void _locate(self) noexcept
    cdef i64 _disorder(self) noexcept
