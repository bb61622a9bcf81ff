cimport cython
from libc.stdint cimport int64_t


cdef enum Scan:  # what a token is, as a number
    EXACT
    CUT       # it has more decimals than were asked for
    HUGE      # its magnitude is TOP or more; the value is +-TOP
    INFINITE  # the value is +-TOP
    NO_NUMBER


@cython.final
cdef class Tokens:
    cdef readonly bytes data
    cdef readonly str label
    cdef readonly object limits
    cdef const unsigned char* text     # ends with its only NUL
    cdef public Py_ssize_t position    # where the search for the next token begins
    cdef readonly Py_ssize_t start     # the current token is text[start:end], without its quotes
    cdef Py_ssize_t end
    cdef readonly bint quoted
    cdef public bint within_line       # whether a line's end stops the search for a token
    cdef unsigned char kinds[256]      # the part that each byte plays
    cdef unsigned char comment         # the first character of a comment line, or 0
    cdef int64_t depth, max_depth      # of open brackets

    # How cost() reads a number.
    cdef int decimals
    cdef bint maximize, any_sign
    cdef object bound                  # costs from this one up are forbidden; None if only "inf" is
    cdef int64_t top                   # the same, cut to TOP
    cdef readonly Py_ssize_t first_cut  # where the first cost with too many decimals stands, or -1

    cpdef int peek(self) noexcept      # the next token's first byte; 0 if there is none
    cpdef bint advance(self) except -1  # make the next token current; False if there is none
    cpdef bint accept(self, bytes word) except -1  # take the next token if it is `word`
    cpdef str word(self, str what)
    cpdef str current(self)
    cpdef bint at_number(self) except -1
    cpdef bint next_line(self) except -1
    cpdef void skip_line(self) noexcept

    cpdef bint at_bracket(self) noexcept
    cpdef int open(self, str what) except -1
    cpdef bint closes(self) except -1
    cpdef int close(self, str what) except -1

    cdef Scan scan(self, int decimals, int64_t* value) noexcept
    cdef int64_t whole(self, str what, int64_t low, int64_t high) except? -1  # of the current token
    cpdef int64_t integer(self, str what, int64_t low, int64_t high) except? -1
    cpdef int64_t count(self, str what) except -1
    cpdef int64_t cost(self) except? -1
    cdef double real(self, str what) except? -1

    cpdef int fail(self, str expected) except -1
