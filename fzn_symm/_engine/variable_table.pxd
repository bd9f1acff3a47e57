from libcpp.deque cimport deque
from libcpp.vector cimport vector
from fzn_symm._engine.variable cimport *
from fzn_symm._engine.trail cimport Trail

cdef class VariableTable(Trail):
    cdef deque[Var] variables
    cdef vector[void*] blocks
    cdef object complete  # if there are real variables: writes theirs into a solution's values

    cdef VarPtr var(self, int number) except NULL
    cdef vector[VarPtr] vars(self, object numbers) except *
    cdef void* allocate(self, size_t size) except NULL
