cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.assignment.state cimport AssignmentState

cdef int NONE, CHAIN_MOVES, LONGEST_CHAIN, OCCUPANT_SWAPS


@cython.final
cdef class Moves:
    cdef AssignmentState state
    cdef Random random
    cdef const int[::1] token_item, first_cell, period, conflicts_with_itself
    cdef const int[:, ::1] cell_at
    cdef double weight, hope

    @cython.locals(partner=int, target=int)
    cdef bint change_period(self, int token, double threshold) noexcept nogil
    cdef bint swap_periods(self, int token, int partner, double threshold) noexcept nogil
    cdef bint flip(self, int token, double threshold) noexcept nogil
    cdef bint has_rooms(self, int token) noexcept nogil
    @cython.locals(rise=double)
    cdef bint change_room(self, int token, double threshold) noexcept nogil
    cdef inline bint relocate(self, int token, int target, double threshold) noexcept nogil
    cdef bint swap(self, int token, int target, int partner, double threshold) noexcept nogil
    @cython.locals(place=int, rise=double, in_conflict=bint)
    cdef bint exchange_chain(self, int token, int target, double threshold) noexcept nogil
    cdef inline bint is_moving(self, int token) noexcept nogil
    cdef inline void send(self, int token, int cell) noexcept nogil
    cdef inline int cell_of(self, int token) noexcept nogil
    cdef inline int occupant(self, int option) noexcept nogil
    cdef inline double least_rise(self, int token, int cell) noexcept nogil
    cdef inline int conflicts_of(self, int token) noexcept nogil
    cdef inline int conflicts_at(self, int cell, int token, int partner) noexcept nogil
