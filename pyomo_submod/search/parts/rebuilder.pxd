cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.exact.learning.learner cimport Learner
from pyomo_submod.core.propagation.propagator cimport Propagator

cdef int NONE, FOUND, EXHAUSTED, REGION, PARTS, LONGEST_WALK, TERMS_READ, SEEDS, PART_WORK


@cython.final
cdef class Rebuilder:
    cdef Learner learner
    cdef Propagator bounds
    cdef Random random
    cdef const double[::1] weight, priority, preferred
    cdef const unsigned char[::1] anchor
    cdef readonly double[::1] point
    cdef int[::1] pool, held, released
    cdef long long[::1] released_in
    cdef long long round
    cdef int objective, pool_count, held_count, released_count, region_mark, parts_left
    cdef double offset, step
    cdef readonly double value
    cdef public double size, growth, noise, greed, jump
    cdef public int breadth, patience
    cdef readonly long long parts, moves

    cpdef void run(self, long long work) noexcept
    cdef void open_region(self) noexcept nogil
    @cython.locals(greedy=cython.bint, has_preferred=cython.bint)
    cdef void rebuild_part(self) noexcept nogil
    @cython.locals(moved=cython.bint)
    cdef void adopt(self) noexcept nogil
    cdef inline bint is_held(self, int column) noexcept nogil
    cdef bint hold_all_but(self, int count) noexcept nogil
    @cython.locals(wanted=int)
    cdef int pick_seed(self) noexcept nogil
    cdef void walk_from(self, int column, int count) noexcept nogil
    cdef int pick_side(self, int column) noexcept nogil
    cdef inline void release(self, int column) noexcept nogil
