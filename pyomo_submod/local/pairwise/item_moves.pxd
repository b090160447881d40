cimport cython

from pyomo_submod.core.rng cimport Random


@cython.final
cdef class Ordering:
    cdef Random random
    cdef const double[:, ::1] preference
    cdef readonly int[::1] order, current, best
    cdef int size
    cdef double least_gain
    cdef readonly double value, current_value, best_value
    cdef readonly long long tries, work

    cpdef void run(self, long long work, double temperature) noexcept
    cdef void accept_or_return(self, double allowance) noexcept nogil
    @cython.locals(place=int, unmoved=int)
    cdef void descend(self) noexcept nogil
    @cython.locals(best=int, target=int, gain=double, most=double)
    cdef int best_place(self, int place) noexcept nogil
    @cython.locals(step=int)
    cdef void insert(self, int place, int target) noexcept nogil


@cython.final
cdef class Clustering:
    cdef Random random
    cdef const double[:, ::1] attraction
    cdef const double[::1] draws
    cdef readonly double[:, ::1] pull
    cdef readonly int[::1] cluster, best
    cdef int[::1] clusters, place, size
    cdef int item_count, used
    cdef readonly double value, best_value
    cdef readonly long long tries, changes, work

    cpdef void run(self, long long work, double temperature) noexcept
    @cython.locals(target=int, place=int, most=double)
    cdef inline void try_move(self, int item, double temperature) noexcept nogil
    cdef void relocate(self, int item, int source, int target) noexcept nogil
