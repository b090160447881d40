cimport cython

cdef int MOST_WIDTH, TABLE_SIZE, MOST_TOTALS


@cython.final
cdef class Compiler:
    cdef const int[::1] layer_start, member, entry_start, entry_rule, entry_amount, limit
    cdef const int[::1] open_start, open_rule, least, most
    cdef const double[::1] rate
    cdef const long long[:, ::1] salt
    cdef int[::1] place, source, raw, settled, excess, first_node
    cdef int[::1] tail_start, head, option, merged, table
    cdef double[::1] penalty
    cdef readonly int[::1] arc_start, arc_head, arc_option
    cdef readonly double[::1] arc_penalty
    cdef int[:, ::1] totals
    cdef long long[:, ::1] keys
    cdef readonly int nodes, arcs
    cdef readonly long long work
    cdef int first, size, slots, over
    cdef long long key, check, broken
    cdef double paid

    @cython.locals(fits=bint)
    cpdef bint compile(self, rules)
    @cython.locals(layer=int, stride=int, k=int, node=int, width=int, choices=int)
    cdef bint expand(self) noexcept nogil
    cdef void clear_table(self, int entries) noexcept nogil
    @cython.locals(settled=int)
    cdef inline int settle(self, int k, int total) noexcept nogil
    cdef void carry(self, int layer, int offset) noexcept nogil
    @cython.locals(key=cython.longlong, check=cython.longlong, broken=cython.longlong, slot=int, k=int, state=int, change=int)
    cdef bint extend(self, int layer, int option) noexcept nogil
    @cython.locals(k=int)
    cdef void write_totals(self, int side, int offset, int option) noexcept nogil
    @cython.locals(layer=int, layers=int, node=int)
    cdef void reduce(self) noexcept nogil
    @cython.locals(end=int, key=cython.longlong, slot=int, twin=int)
    cdef int merge(self, int node) noexcept nogil
    @cython.locals(shift=int)
    cdef bint has_new_arcs(self, int node, int end) noexcept nogil
    @cython.locals(node=int, k=int)
    cpdef void ranges(self, const double[::1] amount, double[:, ::1] reach) noexcept
