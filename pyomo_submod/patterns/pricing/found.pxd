cimport cython

cdef int KEPT


@cython.final
cdef class Found:
    cdef readonly int[:, ::1] options
    cdef readonly int[::1] length
    cdef readonly double[::1] value
    cdef readonly int written, latest

    cdef void begin(self, double value) noexcept nogil
    cdef void append(self, int option) noexcept nogil
