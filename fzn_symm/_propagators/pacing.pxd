from fzn_symm._engine.store cimport *
from fzn_symm._propagators.backoff cimport *

cdef class Paced(Propagator):
    cdef bint essential
    cdef Backoff backoff
    cdef bint propagate(self, Store s) except? -1
    cdef bint filter(self, Store s) except? -1
