cimport cython

from pyomo_submod.local.best_point cimport BestPoint
from pyomo_submod.core.rng cimport Random
from pyomo_submod.core.row_lists cimport Rows

cdef int BLOCK, NOISE_OFFSETS


cdef class Annealing:
    cdef int column_count, cursor, held
    cdef long long next_hold
    cdef public long long tabu
    cdef const double[::1] weight, biased_weight, noise
    cdef readonly unsigned char[::1] chosen
    cdef readonly double value
    cdef readonly long long work, moves
    cdef readonly BestPoint record
    cdef Random random

    @cython.locals(column=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
    cpdef void run(self, long long work, double temperature, long long tenure=*) noexcept
    cdef void hold_in(self, int column) noexcept nogil
    cdef void toggle(self, int column) noexcept nogil
    cdef void accept(self) noexcept nogil
    cdef void update_conflicts(self, int column) noexcept nogil
    cdef void propose(self, int first, int last, int offset, double temperature) noexcept nogil


@cython.final
cdef class GraphAnnealing(Annealing):
    cdef const int[::1] start, neighbour
    cdef readonly double[::1] blocked
    cdef double hold_weight
    cdef long long[::1] barred_until

    cdef void force_in(self, int column) noexcept nogil


@cython.final
cdef class RowAnnealing(Annealing):
    cdef Rows rows
    cdef const int[::1] start, entry_row
    cdef readonly int[::1] victim
    cdef double[::1] victim_weight
    cdef int[::1] counted

    cdef void choose_victim(self, int row) noexcept nogil
    @cython.locals(count=int, fresh=int)
    cdef inline bint affordable(self, int column, double budget) noexcept nogil
    cdef void force_in(self, int column) noexcept nogil
