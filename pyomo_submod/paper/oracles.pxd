cimport cython

from pyomo_submod.core.row_lists cimport Rows


cdef class Gains:
    cdef public long long work

    cpdef double gain(self, int edge) except? -1
    cpdef double gain_after(self, int edge, const long long[::1] position) except? -1
    cpdef int add(self, int edge) except -1
    cpdef int remove(self, int edge) except -1


@cython.final
cdef class SparseGains(Gains):
    cdef const double[::1] weight, utility
    cdef const int[::1] column_start, entry_client
    cdef object matrix, before_indexing
    cdef Rows service
    cdef double[::1] best
    cdef unsigned char[::1] member
    cdef bint is_indexed

    cdef int index_members(self) except -1
    @cython.locals(edge=int)
    cpdef void fill(self, int first, int last, double[::1] gains)
    cdef double best_without(self, int client, int edge) noexcept


cdef class Independence:
    cdef public long long work

    cpdef bint fits(self, int edge) except -1
    cpdef int add(self, int edge) except -1
    cpdef int remove(self, int edge) except -1
    cpdef list evictees(self, int edge)
    cpdef list freed_by(self, int edge)


@cython.final
cdef class Capacities(Independence):
    cdef Rows rows

    cdef inline bint overflows(self, int entry) noexcept
    cpdef list blockers(self, int edge)
