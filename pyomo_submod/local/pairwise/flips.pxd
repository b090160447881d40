cimport cython

from pyomo_submod.core.rng cimport Random


@cython.final
cdef class Flips:
    cdef Random random
    cdef const int[::1] start, neighbour
    cdef const double[::1] coupling
    cdef const double[::1] draws
    cdef readonly double[::1] field, direction, best
    cdef readonly double value, best_value
    cdef readonly long long tries, changes, work

    cpdef void run(self, long long work, double temperature) noexcept
    @cython.locals(place=cython.longlong, stride=cython.longlong, mask=cython.longlong)
    cdef void sweep(self, double temperature) noexcept nogil
