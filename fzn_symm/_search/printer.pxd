cimport cython
from libcpp.string cimport string
from libcpp.vector cimport vector
from fzn_symm._engine.store cimport *

# Fixed text, then the values of `xs[previous end:end]`.
cdef struct OutputPiece:
    int style
    size_t text_end
    size_t end

@cython.final
cdef class Printer:
    cdef Store s
    cdef vector[OutputPiece] pieces
    cdef string texts
    cdef vector[VarPtr] xs
    cdef vector[i64] elements  # beside `xs`: the element that a set's Boolean stands for
    cdef size_t longest
    cdef vector[char] buffer
    cdef readonly size_t size
    cdef bint write(self) except -1
