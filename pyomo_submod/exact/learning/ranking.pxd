cimport cython


@cython.final
cdef class Ranking:
    cdef double[::1] score
    cdef int[::1] heap, place
    cdef int count

    cdef void clear(self) noexcept nogil
    cdef void insert(self, int column) noexcept nogil
    cdef void promote(self, int column, double gain) noexcept nogil
    cdef void rise(self, int column, int place) noexcept nogil
    @cython.locals(place=int, child=int)
    cdef void pop(self) noexcept nogil
