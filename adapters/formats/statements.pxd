cimport cython


@cython.final
cdef class Statements:
    cdef const int[::1] words
    cdef const unsigned char[::1] kinds, places
    cdef const double[::1] numbers
    cdef readonly Py_ssize_t at, count, term_count
    cdef Py_ssize_t stop
    cdef readonly double constant
    cdef readonly int[::1] variable, factor
    cdef readonly double[::1] coefficient, lower, upper
    cdef readonly Py_ssize_t[::1] first_token, term_end

    cpdef bint read_objective(self) noexcept
    cpdef bint read_relations(self, bint are_bounds) noexcept
    @cython.locals(row=Py_ssize_t, has_left=bint, side=double, sense=int)
    cdef bint relation(self, bint is_bound) noexcept nogil
    @cython.locals(row=Py_ssize_t)
    cdef bint limit(self, int sense, double side) noexcept nogil
    @cython.locals(after=Py_ssize_t, beyond=Py_ssize_t)
    cdef bint starts_with_side(self) noexcept nogil
    @cython.locals(after=Py_ssize_t)
    cdef Py_ssize_t side_end(self, Py_ssize_t at) noexcept nogil
    @cython.locals(sign=double)
    cdef double side(self) noexcept nogil
    @cython.locals(sign=double)
    cdef double signs(self) noexcept nogil
    @cython.locals(begin=Py_ssize_t, start=Py_ssize_t, scale=double, kind=int)
    cdef bint terms(self, bint bracketed) noexcept nogil
    @cython.locals(first=Py_ssize_t, term=Py_ssize_t)
    cdef bint bracket(self, double scale) noexcept nogil
    @cython.locals(term=Py_ssize_t)
    cdef bint term(self, double coefficient) noexcept nogil
    cdef inline int kind_at(self, Py_ssize_t at) noexcept nogil
    cdef inline bint begins_statement(self, Py_ssize_t at) noexcept nogil


cdef int NAME, NUMBER, LABEL, PLUS, MINUS, LESS, GREATER, EQUAL
cdef int OPEN, CLOSE, TIMES, POWER, SLASH, OTHER, INFINITE, FREE
cdef double UNLIMITED

cdef bint is_name(int kind) noexcept nogil
cdef bint is_sense(int kind) noexcept nogil
