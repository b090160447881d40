cimport cython


@cython.final
cdef class Rows:
    cdef readonly int column_count, row_count, violated_count
    cdef const int[::1] column_start, entry_row
    cdef const double[::1] coefficient, lower, upper
    cdef readonly int[::1] row_start, slot_column, slot_entry, raised, violated
    cdef int[::1] entry_slot, violated_place
    cdef readonly double[::1] activity
    cdef readonly unsigned char[::1] chosen

    cpdef void flip(self, int column) noexcept
    cdef void toggle(self, int column) noexcept nogil
    cdef inline void move_entry(self, int entry, int column, int slot) noexcept nogil
    cdef inline void track_violation(self, int row) noexcept nogil
    cdef void fill_slots(self) noexcept nogil
    @cython.locals(column=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
