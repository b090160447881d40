cimport cython

from pyomo_submod.local.best_point cimport BestPoint
from pyomo_submod.core.rng cimport Random
from pyomo_submod.core.row_lists cimport Rows

cdef int SAMPLE


@cython.final
cdef class Location:
    cdef Rows service
    cdef readonly Rows rows
    cdef readonly BestPoint record
    cdef Random random
    cdef const double[::1] weight, unit, noise
    cdef const int[::1] site_start, entry_client
    cdef const double[::1] utility
    cdef int site_count, open_count, touched_count
    cdef int[::1] first_site, second_site, open_site, open_index, touched
    cdef double[::1] first, second, recovered, row_weight, shift
    cdef readonly double[::1] loss
    cdef public double penalty_weight
    cdef readonly double value
    cdef readonly long long work, moves

    @cython.locals(site=int)
    cpdef void load(self, const unsigned char[::1] chosen) noexcept
    cpdef void run(self, long long work, double temperature, double decay) noexcept
    cdef void propose(self, int site, double threshold) noexcept nogil
    @cython.locals(count=int)
    cdef double opening_gain(self, int site) noexcept nogil
    cdef double added_violation(self, int site, double direction) noexcept nogil
    cdef void pretend_open(self, int site, double amount) noexcept nogil
    @cython.locals(other=int)
    cdef int partner(self, int site, int draw) noexcept nogil
    cdef void toggle(self, int site) noexcept nogil
    cdef inline void rank_site(self, int client, int site, double utility) noexcept nogil
    cdef void note_point(self) noexcept nogil


@cython.final
cdef class ClientPrices:
    cdef const int[::1] client_start, entry_site
    cdef const double[::1] utility
    cdef readonly long long work

    cpdef void add_surplus(self, const double[::1] price, double[::1] profit) noexcept
    cpdef void count_servers(self, const double[::1] price, const double[::1] opened, double[::1] servers) noexcept
