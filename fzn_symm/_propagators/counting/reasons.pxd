from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

cdef bint explain_total(Store s, vector[VarPtr]* xs, i64 value, Literal a) except -1
cdef bint explain_counted(Store s, vector[VarPtr]* xs, VarPtr total, Literal a) except -1
cdef bint lay_within(Store s, VarPtr x, i64 start, u64 values) noexcept
cdef bint cite_within(Store s, VarPtr x, i64 start, u64 values) except -1
cdef bint cite_absent(Store s, VarPtr x, i64 start, u64 values) except -1
