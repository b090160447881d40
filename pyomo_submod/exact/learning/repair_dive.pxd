cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.core.propagation.propagator cimport Propagator

cdef double OPEN, LOOSE, NOISE
cdef int WALK, LAST_WALK, SAMPLE, TABU, RETRIES, PASSES


@cython.final
cdef class RepairDive:
    cdef readonly Propagator bounds
    cdef Random random
    cdef const int[::1] order
    cdef const double[::1] preferred, unit
    cdef readonly double[::1] weight
    cdef int[::1] broken
    cdef unsigned char[::1] listed
    cdef long long[::1] moved_at
    cdef long long moves
    cdef readonly int cursor, broken_count
    cdef int retries, last_steps

    cpdef void start(self, const int[::1] order, const double[::1] preferred) noexcept
    cpdef bint run(self, long long work) noexcept
    cdef void decide(self, int column) noexcept nogil
    cdef double preferred_value(self, int column) noexcept nogil
    cdef double strain(self, int end) noexcept nogil
    cdef bint holds(self) noexcept nogil
    cdef void propagate_regardless(self) noexcept nogil
    cdef inline void note(self, int side) noexcept nogil
    cdef int pick_broken(self) noexcept nogil
    cdef bint repair_step(self) noexcept nogil
    cdef double shift_for(self, int side, int slot) noexcept nogil
    cdef double harm(self, int end, double rise) noexcept nogil
    cdef void shift(self, int end, double fall) noexcept nogil
