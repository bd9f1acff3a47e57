cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

@cython.final
cdef class Snapshot:
    cdef vector[i64] values
    cdef vector[VarPtr] xs
    cdef i64 unfixed  # trailed: all of `xs` past this many are fixed
    cdef i64 outdated  # past this many and `unfixed`, they have their `values`
    cdef bint narrow(self, Store s) except -1

    cdef inline void take(self) noexcept:
        cdef VarPtr* xs = self.xs.data()
        cdef i64* values = self.values.data()
        cdef i64 k
        for k in range(max(self.unfixed, self.outdated)):
            values[xs[k].id] = xs[k].lo
        self.outdated = 0
