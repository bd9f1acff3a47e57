from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef bint keep_listed(Store s, VarPtr x, vector[i64]* ascending) except -1
