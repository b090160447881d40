cimport cython

cdef double ROUNDING, GROWTH, LATE_GROWTH, DECAY, GREATEST_FACTOR


@cython.final
cdef class TrialRows:
    cdef const int[::1] start, entry_row, defines, integer, definition_start
    cdef const double[::1] coefficient, leeway, scale, unit_price
    cdef readonly double[::1] excess, settled, price
    cdef double[::1] factor
    cdef int[::1] touched
    cdef int first_hard, first_defining, touched_count, touched_limit
    cdef readonly double cost
    cdef readonly int violated
    cdef readonly long long work

    @cython.locals(entry=Py_ssize_t, row=Py_ssize_t, place=Py_ssize_t, twice=double, rise=double)
    cdef double shift(self, int node, double step) noexcept nogil
    @cython.locals(needed=double)
    cdef inline double push(self, int row, double change) noexcept nogil
    @cython.locals(needed=double)
    cdef inline double demand(self, int row, double excess) noexcept nogil
    cdef void touch_all(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    @cython.locals(factor=double)
    cdef void reweigh(self, double weight) noexcept nogil
