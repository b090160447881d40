cimport cython

from pyomo_submod.local.best_point cimport BestPoint
from pyomo_submod.core.rng cimport Random

cdef int SAMPLE


@cython.final
cdef class Covering:
    cdef readonly BestPoint record
    cdef Random random
    cdef const int[::1] column_start, entry_row, row_start, entry_column, need
    cdef const double[::1] cost, inverse_cost
    cdef int[::1] count, chosen_xor, short_rows, short_index, members, member_index
    cdef readonly double[::1] weight, score
    cdef readonly unsigned char[::1] chosen
    cdef unsigned char[::1] may_enter
    cdef long long[::1] changed_at
    cdef int short_count, member_count
    cdef double total, least_gain
    cdef readonly long long steps, work

    @cython.locals(column=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
    cpdef void run(self, long long work) noexcept
    cdef void step(self) noexcept nogil
    cdef int least_needed(self) noexcept nogil
    cdef int most_helpful(self, int row) noexcept nogil
    cdef void add(self, int column) noexcept nogil
    cdef void drop(self, int column) noexcept nogil
    cdef inline void note_change(self, int column) noexcept nogil
    cdef inline void rescore_unchosen(self, int row, int changed, double change) noexcept nogil
    cdef inline void rescore_chosen(self, int row, double change) noexcept nogil
    cdef void raise_weights(self) noexcept nogil
