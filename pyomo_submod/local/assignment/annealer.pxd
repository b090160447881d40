cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.assignment.state cimport State

cdef int NONE, REMEMBERED


@cython.final
cdef class Annealer:
    cdef readonly State state
    cdef Random random
    cdef const double[::1] draws, tune
    cdef const int[::1] token_item, first_cell, period, conflicts_with_itself
    cdef const int[:, ::1] cell_at
    cdef readonly int[::1] best
    cdef int[::1] moved
    cdef readonly double[::1] changes
    cdef int row_tokens, moved_count
    cdef readonly double best_cost, strictness, weight, hope, feasible
    cdef readonly long long tried, changed

    cpdef long long run(self, long long work, double temperature) noexcept
    @cython.locals(tried=int, feasible=int, cost=double, change=double)
    cdef void sweep(self, double temperature) noexcept nogil
    @cython.locals(partner=int, away=int, target=int, kind=int)
    cdef inline bint step(self, double temperature) noexcept nogil
    @cython.locals(cell=int)
    cdef int free_cell(self, int token) noexcept nogil
    cdef inline int occupant(self, int option) noexcept nogil
    @cython.locals(rise=double)
    cdef bint change_room(self, int token, double threshold) noexcept nogil
    cdef inline bint relocate(self, int token, int target, double threshold) noexcept nogil
    cdef bint swap(self, int token, int target, int partner, int away, double threshold) noexcept nogil
    @cython.locals(place=int, rise=double, in_conflict=bint)
    cdef bint exchange_chain(self, int token, int target, double threshold) noexcept nogil
    cdef inline bint is_moving(self, int token) noexcept nogil
    cdef inline void send(self, int token, int cell) noexcept nogil
    cdef inline double least_rise(self, int token, int cell) noexcept nogil
    cdef inline int conflicts_of(self, int token) noexcept nogil
    cdef inline int conflicts_at(self, int cell, int token, int partner) noexcept nogil
    cdef void note_move(self) noexcept nogil
    cdef void save_if_best(self) noexcept nogil
