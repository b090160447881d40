cimport cython


@cython.final
cdef class Dominance:
    cdef const int[::1] column_start, entry_side, group_start, member
    cdef const double[::1] coefficient, weight
    cdef const long long[::1] strains, eases
    cdef const unsigned char[::1] can_replace
    cdef readonly int[::1] dominator
    cdef int group, cursor
    cdef long long work

    cpdef bint run(self, long long work) noexcept
    cdef void find_heir(self, int column) noexcept nogil
    cdef bint is_no_worse(self, int other, int column) noexcept nogil
