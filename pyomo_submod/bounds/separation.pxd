cimport cython

cdef double LEAST_EXCESS, TRACE, EDGE_LENGTH


@cython.final
cdef class Separation:
    cdef int room, heap_size
    cdef const int[::1] start, neighbour
    cdef const double[::1] lp_solution, score
    cdef readonly int[::1] member, cut_start
    cdef readonly double[::1] limit
    cdef readonly int cut_count
    cdef int[::1] candidate, parent, heap_node
    cdef long long[::1] mark
    cdef long long stamp
    cdef double[::1] distance, heap_key
    cdef readonly long long work

    @cython.locals(limit=cython.longlong, done=int)
    cpdef int run(self, const int[::1] seeds, const double[::1] score, bint cycles, long long work)
    cdef void keep(self, int end, double limit) noexcept nogil
    @cython.locals(end=int, count=int, place=int, best=int, total=double, reach=double)
    cdef void clique(self, int column) noexcept nogil
    @cython.locals(kept=int, place=int)
    cdef int keep_neighbours(self, int column, int count) noexcept nogil
    @cython.locals(node=int, here=int, other=int, place=int, distance=double, slack=double, further=double)
    cdef void odd_cycle(self, int column) noexcept nogil
    @cython.locals(first=int, end=int)
    cdef void keep_cycle(self, int node) noexcept nogil
    @cython.locals(known=bint, hole=int)
    cdef void reach_node(self, int node, int parent, double distance) noexcept nogil
    @cython.locals(hole=int, child=int)
    cdef void pop(self) noexcept nogil
    cdef inline void move(self, int hole, int place) noexcept nogil
