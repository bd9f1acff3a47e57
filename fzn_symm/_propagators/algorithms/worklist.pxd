from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef class Worklist(Propagator):
    cdef vector[int] pending
    cdef vector[char] is_pending
    cdef int pending_count
    cdef bint propagate(self, Store s) except? -1
    cdef bint notify(self, Store s, int tag) except? -1
    cdef bint revise(self, Store s, int part) except? -1

cdef inline void mark(Worklist p, int part) noexcept:
    if not p.is_pending[part]:
        p.is_pending[part] = True
        p.pending[p.pending_count] = part
        p.pending_count += 1
