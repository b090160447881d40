cimport cython

from pyomo_submod.local.best_point cimport BestPoint
from pyomo_submod.core.rng cimport Random
from pyomo_submod.core.row_lists cimport Rows

cdef int LONGEST_CHAIN, SAMPLE, WATCHED_ROWS


@cython.final
cdef class Chains:
    cdef readonly Rows rows
    cdef readonly BestPoint record
    cdef Random random
    cdef const double[::1] weight, reduced, price, best_term, unit
    cdef double[::1] penalty
    cdef double pressure, penalty_total, growth, relief
    cdef readonly double value
    cdef readonly long long work
    cdef readonly int fewest_violated
    cdef long long attempt
    cdef long long[::1] locked, watched_in
    cdef int[::1] chain, watched
    cdef int watched_count

    @cython.locals(column=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
    cpdef void run(self, long long work) noexcept
    cdef void step(self) noexcept nogil
    cdef bint try_chain(self, int column) noexcept nogil
    cdef void note_point(self) noexcept nogil
    cdef void toggle(self, int column) noexcept nogil
    cdef void watch_rows(self, int column) noexcept nogil
    cdef inline double term(self, int row, double activity) noexcept nogil
    cpdef double score(self) noexcept
    cdef inline double flip_gain(self, int column) noexcept nogil
    cdef int best_repair(self, int row) noexcept nogil
    cdef void raise_penalty(self, int row) noexcept nogil
