cimport cython

from pyomo_submod.exact.trees.enumeration cimport Enumeration

cdef int DEEPEST, LONGEST_BOUNDED


@cython.final
cdef class DenseTree(Enumeration):
    cdef int depth
    cdef const unsigned char[:, ::1] conflict
    cdef const double[::1] weight
    cdef int[:, ::1] candidate
    cdef double[:, ::1] reach
    cdef int[::1] untried, pending, clique
    cdef double[::1] level_value, residual
    cdef readonly bint too_deep

    @cython.locals(column=int, other=int, count=int, value=double, total=double)
    cdef void take(self, int level, int place) noexcept nogil
    cdef void keep_path(self, double value) noexcept nogil
    cdef void rank_candidates(self, int count) noexcept nogil
    @cython.locals(kept=int, size=int)
    cdef int greedy_clique(self, int count) noexcept nogil
