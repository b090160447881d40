cimport cython

cdef int NO_OWNER


@cython.final
cdef class UnweightedSearch:
    cdef int edge_count, trail_size, origin
    cdef const int[::1] edge_start, entry_vertex, vertex_start, slot_edge
    cdef int[::1] owner, trail
    cdef unsigned char[::1] used, visited
    cdef readonly unsigned char[::1] chosen
    cdef readonly bint truncated
    cdef readonly long long work
    cdef long long limit

    cpdef void fill(self) noexcept
    cpdef int improve(self, int first, int last, int longest, long long work) noexcept
    cdef bint walk(self, int node, bint closed, int room) noexcept nogil
    cdef int far_end(self, int link, int node, int vertex) noexcept nogil
    cdef void mark(self, int link, int value) noexcept nogil
    cdef void apply_trail(self) noexcept nogil
    cdef void release(self, int edge) noexcept nogil
    cdef void take_if_free(self, int edge) noexcept nogil
