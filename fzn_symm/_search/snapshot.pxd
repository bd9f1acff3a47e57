cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

@cython.final
cdef class Snapshot:
    cdef vector[i64] values
    cdef vector[VarPtr] xs
    cdef i64 changeable  # trailed: only `xs[:changeable]` can differ from `values` in a solution
    cdef void take(self) noexcept
    cdef bint narrow(self, Store s) except -1
