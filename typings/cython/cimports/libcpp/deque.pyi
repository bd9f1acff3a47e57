from cython.cimports.libcpp.vector import vector

deque = vector
