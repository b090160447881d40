cdef class Enumeration:
    cdef double step
    cdef public double target
    cdef readonly unsigned char[::1] best
    cdef readonly double best_value
    cdef readonly bint exhausted
    cdef readonly long long work

    cpdef void run(self, long long work) noexcept
    cdef void visit(self) noexcept nogil
