cimport cython

from pyomo_submod.exact.trees.tree cimport Tree

cdef double NOTHING


@cython.final
cdef class Leaves:
    cdef Tree tree
    cdef readonly unsigned char[:, ::1] points
    cdef readonly double[::1] values
    cdef readonly int count

    cpdef void run(self, long long work) noexcept
    cdef void gather(self, long long limit) noexcept nogil
