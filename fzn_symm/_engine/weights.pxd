cimport cython
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.variable_table cimport VariableTable

@cython.final
cdef class FailureWeights:
    cdef double bump
    cdef void blame_all(self, VariableTable table, vector[VarPtr]* scope) noexcept
    cdef void blame_reaction(self, VariableTable table, VarPtr x, Watch* watch) noexcept
    cdef void _fade(self, VariableTable table) noexcept
