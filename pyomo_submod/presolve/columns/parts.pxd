cimport cython

from pyomo_submod.core.propagation.propagator cimport Propagator

cdef long long PART_WORK


@cython.final
cdef class DisjointSets:
    cdef readonly int[::1] parent

    cdef int root(self, int node) noexcept nogil
    @cython.locals(place=int, node=int)
    cpdef void join(self, const int[::1] first, const int[::1] second) noexcept


@cython.final
cdef class PartSolver:
    cdef Propagator bounds
    cdef const int[::1] part_start, member
    cdef const double[::1] weight
    cdef readonly double[::1] best
    cdef readonly unsigned char[::1] solved
    cdef int part
    cdef double record
    cdef long long deadline

    cpdef bint run(self, long long work) noexcept
    cdef void branch(self) noexcept nogil
