cimport cython

from pyomo_submod.patterns.store cimport Found

cdef int MOST_STATES
cdef long long SEARCH_WORK


@cython.final
cdef class Knapsacks:
    cdef Found found
    cdef const double[:, ::1] weight, capacity
    cdef const double[::1] size, reduced
    cdef const int[::1] dimensions, rival_start, rival
    cdef const unsigned char[::1] relieves
    cdef int[::1] item, path, lists, origin, parent, flipped
    cdef double[::1] ratio, load, gain
    cdef double[:, ::1] room
    cdef unsigned char[::1] taken
    cdef long long[::1] stamp
    cdef long long work, deadline, clock
    cdef double best
    cdef int block, count, states, base, trail, winner

    @cython.locals(place=int, dimension=int, relieved=bint, is_plain=bint)
    cdef double price(
        self, int block, const int[::1] live, int first, int last, double threshold, int effort
    ) noexcept nogil
    @cython.locals(gap=int, place=int, hole=int)
    cdef void sort_items(self) noexcept nogil
    cdef inline double fractional_profit(self, int first, int last, double room) noexcept nogil
    @cython.locals(fits=bint)
    cdef void branch(
        self, int depth, int first, int last, double profit, double room
    ) noexcept nogil
    @cython.locals(fits=int, end=int)
    cdef int list_companions(self, int option, int first, int last, int depth) noexcept nogil
    @cython.locals(split=int, below=int, above=int, place=int)
    cdef bint expand_core(self) noexcept nogil
    @cython.locals(kept=int, flipping=int, end=int, origin=int, state=int, flips=bint)
    cdef void merge_states(
        self, int place, double weight, double profit, double adding, double dropping
    ) noexcept nogil
    cdef void write_winner(self, int split) noexcept nogil
