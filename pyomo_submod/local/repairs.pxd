cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.state cimport WalkState

cdef int SAMPLE, WORK_PER_CANDIDATE, DEEPEST_DEPENDENT


@cython.final
cdef class Repairs:
    cdef WalkState state
    cdef Random random
    cdef int column
    cdef double step, delta

    @cython.locals(falling=int)
    cdef bint repair(self, int row) noexcept nogil
    cdef bint push(self, int column, double direction) noexcept nogil
    @cython.locals(falling=int)
    cdef int candidate_count(self, int row) noexcept nogil
    cdef bint make_best_change(self) noexcept nogil
    cdef void scan(self, int row, int first, int count, double direction, double excess) noexcept nogil
    cdef void consider(self, int row, int slot, double direction, double excess, int depth) noexcept nogil
    @cython.locals(falling=int)
    cdef void consider_input(self, int dependent, double direction, int depth) noexcept nogil
    @cython.locals(length=double, noise=double)
    cdef double step_length(self, int column, double direction) noexcept nogil
