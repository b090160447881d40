cimport cython

from pyomo_submod.core.rng cimport Random

cdef double NEGLIGIBLE, LEAST_WEIGHT, GREATEST_WEIGHT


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


@cython.final
cdef class PairwiseMoves:
    cdef Random random
    cdef const int[::1] start, neighbour, row_start, row
    cdef const double[::1] coupling, coefficient, lower, upper, most_relief
    cdef const double[::1] draws
    cdef readonly double[::1] gain, load, row_weight
    cdef readonly int[::1] group, best
    cdef int[::1] place, size
    cdef int[:, ::1] members
    cdef int item_count, group_count, swaps, couples_groups
    cdef double rise, fall, curvature
    cdef public double penalty
    cdef readonly double value, best_value, violation
    cdef readonly long long tries, changes, work

    cpdef void run(self, long long work, double temperature) noexcept
    @cython.locals(item=int, target=int, left=int, entered=int)
    cdef void sweep(self, double temperature) noexcept nogil
    cdef void try_swap(self, int item, int other, double gain, double allowance) noexcept nogil
    @cython.locals(low=int, count=int, half=int)
    cdef inline double pair(self, int cell, int other) noexcept nogil
    cdef inline double shift_load(self, int left, int entered) noexcept nogil
    cdef inline double add_load(self, int cell, double step) noexcept nogil
    cdef inline void accept(self, double gain, double added) noexcept nogil
    cdef void save_if_best(self) noexcept nogil
    cdef void relocate(self, int item, int target) noexcept nogil
    cdef inline void add_pairs(self, int cell, double step) noexcept nogil
    @cython.locals(excess=double)
    cdef inline double excess(self, int row) noexcept nogil
    cdef void adapt_weights(self) noexcept nogil
