cimport cython


@cython.final
cdef class Random:
    cdef long long state

    cdef long long bits(self) noexcept nogil
    cdef int below(self, int limit) noexcept nogil
    cdef double uniform(self) noexcept nogil
