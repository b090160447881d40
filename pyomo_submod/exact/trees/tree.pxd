cimport cython

from pyomo_submod.exact.trees.enumeration cimport Enumeration

cdef int FREE


@cython.final
cdef class Tree(Enumeration):
    cdef int column_count, row_count
    cdef const int[::1] column_start, entry_row, row_start, slot_column, by_reduced_cost
    cdef const double[::1] coefficient, slot_coefficient, lower, upper, widest
    cdef const double[::1] weight, reduced, price
    cdef double[::1] least, most, saved, conflicts, level_loss
    cdef int[::1] free_count, trail, queue, level_trail, level_fixed
    cdef unsigned char[::1] queued
    cdef signed char[::1] state
    cdef int trail_size, queue_size, depth, fixed_by_cost
    cdef double loss, bound

    cdef void backtrack(self) noexcept nogil
    @cython.locals(tight=bint)
    cdef void assign(self, int column, int value) noexcept nogil
    cdef void unassign(self, int column) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef bint propagate_row(self, int row) noexcept nogil
    cdef int neediest_row(self) noexcept nogil
    cdef bint branch(self) noexcept nogil
    cdef void descend(self, int column, int value) noexcept nogil
    cdef void keep_leaf(self) noexcept nogil
