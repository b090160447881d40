cimport cython

from pyomo_submod.core.rng cimport Random


@cython.final
cdef class SwapTabu:
    cdef Random random
    cdef const double[:, ::1] table
    cdef double[:, ::1] joint
    cdef readonly double[::1] gain
    cdef double[::1] held
    cdef readonly int[::1] group, best
    cdef long long[::1] free_at
    cdef int size, item_count
    cdef readonly double value, best_value
    cdef readonly long long steps, work

    cpdef void run(self, int steps, int longest_tenure) noexcept
    @cython.locals(first=int, second=int, item=int, other=int)
    cdef void step(self, int longest_tenure) noexcept nogil
    cdef inline void forbid_return(self, int item, int longest_tenure) noexcept nogil
    @cython.locals(item=int, other=int)
    cpdef void restart(self, const int[::1] groups) noexcept
    cdef void swap(self, int item, int other) noexcept nogil
    @cython.locals(joint=double)
    cdef void refresh_joint(self, int item) noexcept nogil
