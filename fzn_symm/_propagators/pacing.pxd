from fzn_symm._engine.store cimport *

cdef class Paced(Propagator):
    cdef bint essential
    cdef i64 misses
    cdef i64 rest
    cdef bint propagate(self, Store s) except? -1
    cdef bint filter(self, Store s) except? -1
