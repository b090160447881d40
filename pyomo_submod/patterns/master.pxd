cimport cython

from pyomo_submod.core.rng cimport Random
from pyomo_submod.patterns.pricing.beam cimport Beam
from pyomo_submod.patterns.pricing.knapsacks cimport Knapsacks
from pyomo_submod.patterns.store cimport Found, Store

cdef enum:
    LEAST, LOWER, UPPER, MOST, UNDER, OVER

cdef double BANNED


@cython.final
cdef class Master:
    cdef readonly Store store
    cdef Found found
    cdef Random random
    cdef Knapsacks knapsacks
    cdef Beam beam
    cdef const int[::1] option_start, switch
    cdef const unsigned char[::1] is_knapsack, is_optional, may_drop
    cdef const double[::1] cost, ceiling
    cdef readonly double[:, ::1] limits
    cdef readonly double[::1] bias, activity, fixed, centre, price
    cdef double[::1] reduced, usage, marked
    cdef readonly int[::1] remaining, delegated
    cdef int[::1] live, live_end, order, idle
    cdef public double scale, stiffness, pull
    cdef public int sweeps, patience
    cdef readonly int rounds
    cdef int active, step
    cdef long long own_work

    cpdef long long work(self) noexcept nogil
    @cython.locals(block=int)
    cpdef void restart(self) noexcept
    @cython.locals(k=int)
    cpdef void load(
        self, const int[::1] blocks, const int[::1] start, const int[::1] options,
        const double[::1] penalties, const double[::1] weights,
    )
    cdef int admit(self, int block, int length, double penalty) noexcept nogil
    cdef void recost(self, int slot) noexcept nogil
    @cython.locals(length=int)
    cdef void admit_trimmed(
        self, int block, const int[::1] options, int first, int last, double penalty, double weight
    ) noexcept nogil
    @cython.locals(end=int, fits=int, any_banned=bint)
    cdef bint ban_options(self, int block) noexcept nogil
    cpdef void fix(self, int block, int slot) noexcept
    cpdef bint fits(self, int slot) noexcept
    @cython.locals(block=int, slot=int)
    cpdef void trim(self) noexcept
    @cython.locals(block=int, link=int)
    cpdef void prepare(self) noexcept
    @cython.locals(slot=int, total=double)
    cdef void rescale(self, int block) noexcept nogil
    cdef inline void reprice(self, int link) noexcept nogil
    cdef inline void shift(self, int slot, double weight) noexcept nogil
    @cython.locals(cost=double)
    cdef inline double reduced_cost(self, int slot) noexcept nogil
    @cython.locals(limit=cython.longlong)
    cpdef bint run(self, int rounds, long long work)
    @cython.locals(place=int)
    cdef void shuffle(self) noexcept nogil
    @cython.locals(_=int)
    cdef void generate(self, int block) noexcept nogil
    @cython.locals(place=int, block=int)
    cpdef int delegate(self) noexcept
    @cython.locals(first=int, fresh=int)
    cpdef int price_afresh(self, int block)
    @cython.locals(before=int)
    cpdef void take(self, int block, const int[::1] options, double penalty)
    @cython.locals(slot=int, k=int, place=int, threshold=double)
    cpdef double cheapest(self, int block, int effort, double margin) noexcept nogil
    @cython.locals(link=int)
    cdef void sweep_all(self) noexcept nogil
    @cython.locals(pivot=int, slot=int, last=int)
    cdef void sweep(self, int block, int skipped) noexcept nogil
    cdef inline double mark(self, int slot, double factor) noexcept nogil
    @cython.locals(slot=int, is_full=bint)
    cdef void retire(self) noexcept nogil
    @cython.locals(slot=int, last=int)
    cpdef void lean(self, double strength, double neutral) noexcept
    @cython.locals(slot=int)
    cpdef void bias_switch(self, int block, double bias) noexcept
    @cython.locals(count=int, slot=int)
    cpdef int weighted(self, double least, int[::1] blocks, int[::1] slots) noexcept
