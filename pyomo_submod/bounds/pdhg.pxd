cimport cython


@cython.final
cdef class PrimalDual:
    cdef int column_count, row_count
    cdef const int[::1] column_start, entry_row
    cdef const double[::1] coefficient, weight, lower, upper, least, most
    cdef double[::1] primal_step, dual_step, primal, dual, primal_anchor, dual_anchor, activity
    cdef readonly double[::1] lp_solution, price, lowest_price, highest_price
    cdef readonly double balance
    cdef double first_residual, last_residual
    cdef long long age
    cdef readonly long long iterations, work

    cpdef void run(self, int iterations) noexcept
    cdef double step_primal(self, double blend) noexcept nogil
    cdef double step_dual(self, double blend) noexcept nogil
    cdef void restart(self) noexcept nogil
