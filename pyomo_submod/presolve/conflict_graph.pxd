cimport cython


@cython.final
cdef class ConflictGraph:
    cdef int column_count, row_count, size
    cdef const int[::1] column_start, entry_row, row_start, slot_column
    cdef readonly int[::1] start, neighbour
    cdef int[::1] seen_from

    cdef void connect(self) noexcept nogil


@cython.final
cdef class CliqueCover:
    cdef const int[::1] start, neighbour, first, second
    cdef unsigned char[::1] covered
    cdef readonly unsigned char[::1] merged
    cdef int[::1] candidate, novelty, place_of, clique_of
    cdef readonly int[::1] member, clique_start
    cdef readonly int clique_count, cursor
    cdef int size, candidate_count
    cdef readonly long long work

    cpdef bint run(self, long long work) noexcept
    cdef bint is_covered(self, int column, int other) noexcept nogil
    cdef void grow(self, int column, int other) noexcept nogil
    cdef void admit(self, int column) noexcept nogil


@cython.final
cdef class Subsets:
    cdef int line_count, cursor
    cdef const int[::1] start, element, holder_start, holder
    cdef const double[::1] rank
    cdef const long long[::1] signature
    cdef const unsigned char[::1] eligible
    cdef bint drop_subset
    cdef readonly unsigned char[::1] dropped
    cdef readonly long long work

    cpdef bint run(self, long long work) noexcept
    cdef void compare(self, int line) noexcept nogil
    cdef bint contains(self, int outer, int inner) noexcept nogil
