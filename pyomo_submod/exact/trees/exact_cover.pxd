cimport cython

from pyomo_submod.exact.trees.enumeration cimport Enumeration


@cython.final
cdef class ExactCover(Enumeration):
    cdef int row_count, words, depth
    cdef const int[::1] column_start, entry_row
    cdef const long long[::1] mask
    cdef const double[::1] weight, reduced_cost, share
    cdef int[::1] candidate, count, level_next, level_split, level_end, path
    cdef double[::1] least_share, level_loss
    cdef unsigned char[::1] covered
    cdef int open_rows
    cdef double total_price, credit, infinity

    cdef int compatible(self, int column, int first, int last, double allowance) noexcept nogil
    cdef bint expand(self, int first, int last, double loss) noexcept nogil
    cdef double share_bound(self, int first, int last) noexcept nogil
    cdef int affordable(self, int first, int last, double spare) noexcept nogil
    cdef inline void exchange(self, int one, int other) noexcept nogil
    cdef void cover(self, int column, int value) noexcept nogil
    cdef void keep_leaf(self, int level) noexcept nogil
