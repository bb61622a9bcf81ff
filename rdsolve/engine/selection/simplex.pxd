from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena

cdef struct Row:
    int32_t* items
    double* scaled          # its coefficients over its limit, for a capacity; NULL if they are all 1
    const int64_t* loads    # by item, for a capacity
    int32_t count           # of items; -1 if this slot is free
    int32_t column          # in `inverse`, or -1 while its slack is basic
    int64_t limit
    int32_t idle            # solves since it was last tight


cdef class Simplex:
    # Variables are the items, then the slack of each slot for a row.
    cdef Arena arena
    cdef int32_t size, slots
    cdef Row* rows
    cdef int32_t capacities     # the first rows; they are never dropped
    cdef int32_t used           # no slot from here on has ever held a row
    cdef int32_t count, tight   # rows; those whose slack is not basic
    cdef uint64_t* rows_of      # by item, a bitset of slots
    cdef double* objective
    cdef double* low
    cdef double* high
    cdef double* value
    cdef double* reduced        # for a slack, minus the price of its row
    cdef int32_t* basic         # by position in the basis
    cdef int32_t* position      # by variable, or -1
    cdef int32_t* tight_row     # by column
    cdef double* inverse        # by position and column
    cdef double* norm           # by position: the squared length of its row of the whole inverse
    cdef double* alpha          # scratch, by variable
    cdef double* by_row         # scratch, zero between uses
    cdef double* by_column
    cdef double* by_position
    cdef int32_t* candidates
    cdef int64_t steps

    cdef int add_row(self, const int32_t* items, int32_t count, int64_t limit, const int64_t* loads) except -1
    cdef void drop_idle(self, int32_t patience) noexcept
    cdef void refresh(self) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef void scatter(self, int32_t variable, double amount) noexcept nogil
    cdef void transform(self) noexcept nogil
    cdef int32_t entering(self, int32_t at, double shortfall) noexcept nogil
    cdef bint pivot(self) noexcept nogil
    cdef double estimate(self) noexcept nogil
