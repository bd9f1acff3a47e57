from fzn_symm._engine.store cimport *
from fzn_symm._propagators.algorithms.backoff cimport *

cdef class Paced(Propagator):
    cdef bint essential  # nothing else checks the constraint, so no run is skipped
    cdef Backoff backoff
    cdef bint propagate(self, Store s) except? -1
    cdef bint filter(self, Store s) except? -1
