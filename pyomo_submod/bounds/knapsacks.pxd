cimport cython

cdef int STEPS_PER_ITEM, LEAST_STEPS


@cython.final
cdef class SwitchKnapsacks:
    cdef const int[::1] start
    cdef const double[::1] size, room, profit
    cdef const unsigned char[::1] whole
    cdef readonly double[::1] value, taken
    cdef double[::1] rate, level_room, level_value
    cdef int[::1] ranked, path, best_path
    cdef int count
    cdef readonly long long work

    @cython.locals(knapsack=int)
    cpdef void solve(self, const double[::1] profit)
    @cython.locals(item=int, load=double, fits=bint)
    cdef void solve_one(self, int knapsack) noexcept nogil
    @cython.locals(gap=int, place=int, hole=int, item=int)
    cdef void sort_by_rate(self) noexcept nogil
    @cython.locals(room=double, place=int, item=int)
    cdef void fill(self, int knapsack) noexcept nogil
    @cython.locals(value=double, place=int, item=int)
    cdef double fractional_value(self, int first, double room) noexcept nogil
    @cython.locals(best=double, room=double, best_depth=int, depth=int, place=int, level=int, _=int)
    cdef bint search(self, int knapsack) noexcept nogil
