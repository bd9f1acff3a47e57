from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *
from fzn_symm._propagators.algorithms.pacing cimport Paced
from fzn_symm._propagators.scheduling.resource_profile cimport *

# A task that was sure to spend `inside` of its `length` in some span of time.
cdef struct Share:
    ResourceTask* task
    i64 inside
    i64 length
    i64 use

cdef class ProfileRule(Paced):
    cdef Profile profile
    cdef vector[Share] shares
    cdef vector[Keyed] newest_first
    cdef i64 bottom  # of the strip that holds the shares
    cdef i64 top

    cdef bint explain(self, Store s, Literal a, i64 hint) except? -1
    cdef bint cite_overload(self, Store s, Literal a, i64 begin, i64 end) except -1
    cdef bint cite_blockers(self, Store s, ResourceTask* task, i64 use, i64 first, i64 last) except -1
    cdef bint cite_height(self, Store s, ResourceTask* task) except -1
    cdef i128 _collect_shares(self, Store s, Literal denial, i64 begin, i64 end) except -1
    cdef i64 _measure_strip(self, Store s, Literal denial, i128 work, i64 span) noexcept
    cdef i128 _drop_shares(self, Store s, Literal denial, i64 begin, i64 end, i128 slack) except -1
    cdef bint _cite_in_strip(self, Store s, ResourceTask* task, i64 use, Literal denial) except -1
