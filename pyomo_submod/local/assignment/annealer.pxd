cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.assignment.moves cimport Moves
from pyomo_submod.local.assignment.state cimport AssignmentState

cdef int SWEEP_WORK, ROOM_MOVES, REMEMBERED
cdef double FEASIBLE_SHARE, LEAST_STRICTNESS, GREATEST_STRICTNESS, RELATIVE_NOISE


@cython.final
cdef class AssignmentAnnealer:
    cdef readonly AssignmentState state
    cdef Moves moves
    cdef Random random
    cdef const double[::1] draws
    cdef readonly int[::1] best
    cdef int[::1] moved
    cdef readonly double[::1] changes
    cdef int row_tokens, moved_count
    cdef readonly double best_cost, strictness, swap_share
    cdef double swap_success, other_success
    cdef readonly long long tried, changed

    cpdef long long run(self, long long work, double temperature) noexcept
    cdef inline long long spent(self) noexcept nogil
    @cython.locals(tried=int, feasible=int, cost=double, change=double, swaps=bint)
    cdef void sweep(self, double temperature, long long work) noexcept nogil
    cdef void adapt(self, double feasible) noexcept nogil
    cdef inline bint step(self, long long bits, bint swaps, double threshold) noexcept nogil
    cdef void note_move(self) noexcept nogil
    cdef void save_if_best(self) noexcept nogil
