ctypedef void (*Handler)(int) noexcept

cdef extern from "Python.h":
    Handler PyOS_setsig(int number, Handler handler) noexcept
    int PyErr_SetInterruptEx(int number) noexcept
