cimport cython

from pyomo_submod.core.rng cimport Random

cdef int NONE


@cython.final
cdef class Tabu:
    cdef Random random
    cdef const int[::1] token_item, item, first_token, open_start, open_option
    cdef const int[::1] neighbour_start, neighbour, column_start, entry_row, row_start, entry_option
    cdef const double[::1] coefficient, row_coefficient, unit
    cdef readonly double[::1] excess, weight
    cdef readonly int[::1] choice, best, clashes
    cdef int[::1] vacancy, holder, troubled, place, violated, row_place
    cdef long long[::1] tabu_until
    cdef readonly int troubled_count, violated_count, conflicts, fewest
    cdef int move_token, move_option, ties
    cdef double move_rise
    cdef public double tenure
    cdef readonly long long steps, work

    @cython.locals(place=int, chosen=int, least=double, rise=double)
    cpdef void place_greedily(self, const int[::1] tokens) noexcept
    cpdef bint run(self, long long work) noexcept
    @cython.locals(token=int)
    cdef void step(self) noexcept nogil
    @cython.locals(least=int, rise=int, entry=Py_ssize_t)
    cdef void compare_conflicts(self) noexcept nogil
    cdef void compare_with_side_rows(self) noexcept nogil
    @cython.locals(leaving=double, rise=double)
    cdef void compare_options(self, int token, int only) noexcept nogil
    cdef inline bint consider(self, int token, int option, double rise) noexcept nogil
    @cython.locals(rise=double)
    cdef inline double side_rise(self, int option, double step) noexcept nogil
    cdef inline void shift_rows(self, int option, double step) noexcept nogil
    cdef void leave(self, int token) noexcept nogil
    cdef void enter(self, int token, int option) noexcept nogil
    cdef void spread(self, int option, int step) noexcept nogil
    @cython.locals(is_troubled=bint)
    cdef inline void note_token(self, int token) noexcept nogil
    cdef inline void note_row(self, int row) noexcept nogil
