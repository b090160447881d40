cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.state cimport Position

cdef int WORK_PER_CANDIDATE, DEEPEST_FOLLOWER


@cython.final
cdef class Repairs:
    cdef Position position
    cdef Random random
    cdef public double pressure
    cdef public int sample
    cdef readonly int column
    cdef readonly double step
    cdef double energy
    cdef int vacated, entered

    @cython.locals(falling=int)
    cdef int choices(self, int row) noexcept nogil
    @cython.locals(falling=int)
    cdef bint choose(self, int row) noexcept nogil
    cdef void scan(self, int row, int first, int count, double direction, double excess) noexcept nogil
    cdef void consider(self, int row, int slot, double direction, double excess, int depth) noexcept nogil
    @cython.locals(falling=int)
    cdef void consider_input(self, int follower, double direction, int depth) noexcept nogil
    cdef int slot_at(self, int home, int place) noexcept nogil
    @cython.locals(reach=double)
    cdef double reach(self, int column, double direction) noexcept nogil
