cimport cython

from pyomo_submod.local.best_point cimport BestPoint
from pyomo_submod.core.rng cimport Random
from pyomo_submod.core.row_lists cimport Rows

cdef int LONGEST_CHAIN, SAMPLE, MAX_PENDING


@cython.final
cdef class Chains:
    cdef readonly Rows rows
    cdef readonly BestPoint record
    cdef Random random
    cdef const double[::1] weight, reduced, price, best_term, unit
    cdef double[::1] row_weight
    cdef double penalty_weight, weight_total, increment, penalty_decay
    cdef readonly double value
    cdef readonly long long work
    cdef readonly int fewest_violated
    cdef long long attempt
    cdef long long[::1] locked, pending_in
    cdef int[::1] chain, pending
    cdef int pending_count

    @cython.locals(column=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
    cpdef void run(self, long long work) noexcept
    cdef void step(self) noexcept nogil
    cdef bint try_chain(self, int column) noexcept nogil
    cdef void note_point(self) noexcept nogil
    cdef void toggle(self, int column) noexcept nogil
    cdef void note_rows(self, int column) noexcept nogil
    cdef inline double term(self, int row, double activity) noexcept nogil
    cpdef double score(self) noexcept
    cdef inline double flip_gain(self, int column) noexcept nogil
    cdef int best_repair(self, int row) noexcept nogil
    cdef void increase_weight(self, int row) noexcept nogil
