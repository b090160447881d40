cimport cython

from pyomo_submod.paper.oracles cimport Gains

cdef extern from "math.h" nogil:
    cpdef double sqrt(double x)
    cpdef double log1p(double x)


cdef class FeatureGains(Gains):
    cdef const long long[::1] start
    cdef const int[::1] feature
    cdef const double[::1] amount, cap
    cdef double[::1] total, level
    cdef int[::1] contributors
    cdef unsigned char[::1] member
    cdef bint is_dense
    cdef int shape

    cdef inline double concave(self, double total, Py_ssize_t feature) noexcept nogil
    @cython.locals(feature=Py_ssize_t)
    cdef inline Py_ssize_t feature_of(self, long long entry, int edge) noexcept nogil
    cdef inline double total_without(self, double amount, Py_ssize_t feature) noexcept nogil
    @cython.locals(edge=int)
    cpdef void fill(self, int first, int last, double[::1] gains)
    @cython.locals(earlier=double[::1], other=int)
    cpdef double gain_after(self, int edge, const long long[::1] position) except? -1
    cdef int toggle(self, int edge) noexcept
