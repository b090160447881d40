cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.local.state cimport Position
from pyomo_submod.local.repairs cimport Repairs

cdef int SOFT, ANY, DROP, SWAP, CHEAPEN, KINDS
cdef int WATCHED_ROWS, LONGEST_CHAIN, CHAIN_ENTRIES
cdef double STRAIN, DARING


@cython.final
cdef class Walk:
    cdef readonly Position position
    cdef readonly Repairs repairs
    cdef Random random
    cdef const int[::1] decisions, priced
    cdef const double[::1] unit
    cdef public double temperature, hottest, acceptance, growth, relief, depth, focus
    cdef public double least_stride, most_pressure
    cdef readonly double stride
    cdef public int cutoff_row
    cdef double weight_total, outcome
    cdef readonly long long attempts, accepted, solutions
    cdef long long cut_at
    cdef double[::1] spent, earned, turn
    cdef int[::1] watched
    cdef long long[::1] watched_in
    cdef int watched_count, watched_touches
    cdef readonly int fewest_broken

    cpdef void run(self, long long work) noexcept
    cpdef void restart(self, const double[::1] point) noexcept
    @cython.locals(place=int)
    cpdef void attract(self, const int[::1] columns) noexcept
    cpdef void mend_all(self, long long work) noexcept
    cdef void step(self) noexcept nogil
    cdef void mend(self) noexcept nogil
    @cython.locals(started=bint, kept=bint)
    cdef void explore(self) noexcept nogil
    cdef int next_kind(self) noexcept nogil
    @cython.locals(rises=bint)
    cdef bint start(self, int kind) noexcept nogil
    cdef bint start_with(self, int column, double direction) noexcept nogil
    @cython.locals(half=int)
    cdef bint start_swap(self) noexcept nogil
    cdef void note_places(self, int column, double step) noexcept nogil
    @cython.locals(forced=bint)
    cdef bint finish(self, double allowance) noexcept nogil
    cdef void watch(self) noexcept nogil
    cdef void raise_weight(self, int row) noexcept nogil
    cdef void move_cutoff(self) noexcept nogil
