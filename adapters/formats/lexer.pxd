cimport cython


@cython.final
cdef class Lexer:
    cdef const unsigned char[::1] text
    cdef bint is_lp
    cdef readonly Py_ssize_t at
    cdef readonly int word_count
    cdef Py_ssize_t size, line_start, end
    cdef bint line_is_fresh
    cdef Py_ssize_t[::1] word_start, word_end
    cdef int[::1] word_hash, table

    @cython.locals(word=int, slot=Py_ssize_t, mask=Py_ssize_t)
    cdef void rehash(self) noexcept nogil
    @cython.locals(count=Py_ssize_t, start=Py_ssize_t)
    cpdef Py_ssize_t scan(
        self, int[::1] words, unsigned char[::1] kinds, unsigned char[::1] places
    ) noexcept
    cdef inline int char_at(self, Py_ssize_t at) noexcept nogil
    @cython.locals(byte=int)
    cdef inline bint skip_to_token(self) noexcept nogil
    @cython.locals(byte=int, following=int, start=Py_ssize_t, end=Py_ssize_t, kind=int)
    cdef int lp_token(self) noexcept nogil
    @cython.locals(after=Py_ssize_t)
    cdef Py_ssize_t number_end(self, Py_ssize_t at) noexcept nogil
    @cython.locals(byte=int)
    cdef Py_ssize_t name_end(self, Py_ssize_t at, bint loose) noexcept nogil
    @cython.locals(depth=int, byte=int, place=Py_ssize_t)
    cdef Py_ssize_t bracket_end(self, Py_ssize_t at) noexcept nogil
    @cython.locals(after=Py_ssize_t)
    cdef Py_ssize_t past_colon(self, Py_ssize_t at) noexcept nogil
    @cython.locals(
        code=cython.longlong, at=Py_ssize_t, slot=Py_ssize_t, mask=Py_ssize_t, word=int
    )
    cdef inline int intern(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil
    @cython.locals(other=Py_ssize_t, step=Py_ssize_t)
    cdef inline bint spells(self, int word, Py_ssize_t start, Py_ssize_t end) noexcept nogil
    @cython.locals(filled=Py_ssize_t, word=int, at=Py_ssize_t)
    cdef void spell_out(self, unsigned char[::1] letters) noexcept nogil


cdef int _NAME, _NUMBER, _LABEL, _PLUS, _MINUS, _LESS, _GREATER, _EQUAL, _OTHER
cdef const unsigned char[::1] _OPERATOR

cdef bint is_digit(int byte) noexcept nogil
