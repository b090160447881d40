cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.state cimport WalkState

cdef double PENALTY_RISE


@cython.final
cdef class Metropolis:
    cdef public double temperature, max_temperature, uphill_rate

    cdef double threshold(self, Random random) noexcept nogil
    cdef void record(self, bint went_uphill) noexcept nogil


@cython.final
cdef class RowWeights:
    cdef WalkState state
    cdef const double[::1] unit
    cdef public double increment, penalty_rate, max_penalty
    cdef double total

    cdef void increase(self, int row) noexcept nogil
    cdef void adapt_penalty(self) noexcept nogil


@cython.final
cdef class Cutoff:
    cdef WalkState state
    cdef public int row
    cdef public double min_step
    cdef double step
    cdef long long waited
    cdef readonly long long solutions

    cdef void update(self) noexcept nogil
    cpdef void restart(self, const double[::1] point) noexcept
