from libc.stdint cimport int32_t, int64_t, uint16_t

from rdsolve.engine.wide.draft cimport MOST_ARITY, Draft, Table


cdef class Bucket:
    cdef Draft draft
    cdef int32_t x, arity
    cdef int32_t scope[MOST_ARITY]  # the neighbours of x
    cdef int64_t cells              # of a table on them
    cdef int64_t input_cells        # of the tables on x
    cdef int32_t widest             # their greatest arity
    cdef Table* result              # while an elimination is under way
    cdef uint16_t* choices
    cdef int64_t block, blocks, done
    cdef int32_t outer              # the variables of `scope` that stay the same within a block
    cdef int64_t* offsets
    cdef int64_t offset_room
    cdef int64_t varying            # tables of x, at the front of its list, that differ from block to block

    cdef bint measure(self, int32_t x, int64_t most_cells) noexcept
    cdef int begin(self) except -1
    cdef bint proceed(self, int64_t deadline) except -1
    cdef void fill_block(self) noexcept nogil
