cimport cython


@cython.final
cdef class Pricing:
    cdef int row_count
    cdef const int[::1] row_start, entry_column, lower, upper
    cdef readonly double[::1] belief, price
    cdef double[::1] preference, heap
    cdef double last_in, first_out, scale
    cdef readonly long long work

    @cython.locals(violated=int)
    cpdef int sweep(self, const int[::1] order, double push, double memory, double nudge) noexcept
    @cython.locals(active=int, wanted=int)
    cdef bint update(self, int row, double push, double memory, double nudge) noexcept nogil
    cdef void split(self, int row, int count) noexcept nogil
    cdef inline void sift_down(self, int size, double value) noexcept nogil
