cimport cython


@cython.final
cdef class BestPoint:
    cdef public double value
    cdef readonly unsigned char[::1] chosen
    cdef unsigned char[::1] state
    cdef int[::1] pending
    cdef int pending_count

    cdef void note_flip(self, int column) noexcept nogil
    cdef void save(self, double value) noexcept nogil
