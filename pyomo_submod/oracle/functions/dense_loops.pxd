cimport cython

ctypedef fused real:
    float
    double

cdef Py_ssize_t TILE


@cython.locals(value=double, row=Py_ssize_t, pair=Py_ssize_t, count=Py_ssize_t)
cpdef double column_gain(const real[:, :] matrix, Py_ssize_t column, const double[::1] best)

@cython.locals(value=double, low=double, high=double, sign=double, client=Py_ssize_t)
cpdef void shift_by_rows(
    const real[:, ::1] matrix,
    const Py_ssize_t[::1] clients,
    const double[::1] before,
    const double[::1] after,
    double[::1] gains,
)

@cython.locals(value=double, change=double)
cpdef void shift_by_columns(
    const real[:, :] matrix,
    const Py_ssize_t[::1] clients,
    const double[::1] before,
    const double[::1] after,
    double[::1] gains,
)

@cython.locals(
    value=double, size=Py_ssize_t, row=Py_ssize_t, column=Py_ssize_t,
    row_tile=Py_ssize_t, column_tile=Py_ssize_t,
)
cpdef Py_ssize_t first_odd_pair(const real[:, :] matrix, const double[::1] root, double slack)

cpdef void subtract_outer(double[:, ::1] matrix, const double[::1] left, const double[::1] right)
