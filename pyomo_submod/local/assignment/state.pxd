cimport cython

from pyomo_submod.local.assignment.rows cimport TrialRows

cdef int NONE, LONGEST_MOVE
cdef double UNAFFORDABLE


@cython.final
cdef class AssignmentState:
    cdef readonly TrialRows rows
    cdef const int[::1] cell, first_option, room, neighbour_start, neighbour
    cdef const double[::1] option_cost, least_cost
    cdef readonly int[::1] choice, vacancy, clashes, rivals, held, holder, occupant
    cdef int[::1] mover, target, landing
    cdef int option_node, cell_node, conflict_node, size
    cdef double options_cost, greatest_gain, own_hope, greatest_own_gain
    cdef long long work

    cdef double cost(self) noexcept nogil
    cdef void add(self, int token, int cell, int option) noexcept nogil
    @cython.locals(like=int)
    cdef int like_option(self, int option, int cell) noexcept nogil
    @cython.locals(rise=double, least=double, saved=double)
    cdef bint attempt(self, double threshold, double penalty, bint in_conflict) noexcept nogil
    @cython.locals(rise=double)
    cdef inline double shift_cells(self, int first_node) noexcept nogil
    @cython.locals(rise=double, least=double)
    cdef double land(self, double allowed) noexcept nogil
    @cython.locals(free=bint)
    cdef inline bint is_free(self, int option) noexcept nogil
    cdef inline double take(self, int option) noexcept nogil
    @cython.locals(best=int, option=int, count=int, least=double)
    cdef int best_option(self, int cell) noexcept nogil
    @cython.locals(leaves=bint)
    cdef void commit(self) noexcept nogil
    cdef inline void note_option(self, int token, int step) noexcept nogil
    cdef void note_cell(self, int token, int step) noexcept nogil
