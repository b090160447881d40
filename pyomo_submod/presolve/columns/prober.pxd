cimport cython

from pyomo_submod.core.propagation.propagator cimport Propagator

cdef int REWARD


@cython.final
cdef class Prober:
    cdef Propagator bounds
    cdef const int[::1] candidate
    cdef readonly int[::1] twin
    cdef int[::1] raised_by, shared_end
    cdef double[::1] raised_to
    cdef readonly int broken
    cdef int cursor
    cdef long long deadline

    cpdef bint run(self, long long work) noexcept
    cdef bint probe(self, int column) noexcept nogil
    cdef bint fails(self, int end) noexcept nogil
    cdef void settle(self) noexcept nogil
