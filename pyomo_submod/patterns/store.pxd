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


@cython.final
cdef class Store:
    cdef const int[::1] link_start, link
    cdef const double[::1] link_amount
    cdef const long long[::1] salt
    cdef readonly const int[::1] slot_start
    cdef readonly int[::1] size, begin, middle, end, age, entry
    cdef readonly double[::1] penalty, cost, biased, weight, amount
    cdef readonly long long[::1] key
    cdef int[::1] draft, place
    cdef int reserve, half, top, limit
    cdef bint is_crowded
    cdef long long work

    cpdef void grow(self)
    @cython.locals(block=int, shift=int)
    cdef void move_to(self, int first) noexcept nogil
    @cython.locals(key=cython.longlong, slot=int, top=int, k=int)
    cdef int add(self, int block, int length) noexcept nogil
    cdef void remove(self, int block, int slot) noexcept nogil
