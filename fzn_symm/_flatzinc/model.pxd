cimport cython

@cython.final
@cython.no_gc
cdef class Variable:
    cdef readonly str name
    cdef readonly str kind
    cdef readonly object domain
    cdef readonly bint auxiliary
    cdef readonly Py_ssize_t number
    cdef readonly Py_ssize_t offset
