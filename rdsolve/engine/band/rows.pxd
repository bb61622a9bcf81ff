# The chain as the dolls see it: what assigning a value adds to the `delta_lb` of the later variables.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.chain cimport Chain
from rdsolve.engine.band.lanes cimport Block, Kernels


cdef struct Rows:
    # An array by value has `largest` items for each place.
    int32_t n, largest
    int width               # of a lane
    int64_t lanes           # in a row
    Block block
    const Kernels* kernels
    const int32_t* sizes
    int32_t* slots          # the lane of each place; lanes are reused along the band
    char* keeps             # for each lane, the mask that clears it
    int64_t keep_bytes
    char* tables            # a block for each value of each place
    int64_t* starts         # of each place's blocks, in bytes
    int64_t* unary          # by value
    int64_t* heads          # the first Wide whose last variable but one is at each place, or 0
    int64_t* wide           # holds them; an index into it is a Wide

    # Written as dolls are solved.
    int64_t* rds            # of each place
    int64_t* rebate         # by value: its cost less its `delta_lb`


cdef struct Wide:
    # A term on three variables or more. Its places are counted from the end of the chain, so that it reads
    # the same in any chain with the same suffix. Next come a place and a stride for each variable before
    # the last two, and then the costs, with those two varying fastest.
    int64_t next, last, earlier


cdef class Tiling:
    cdef Chain chain
    cdef Arena arena
    cdef Rows rows
    cdef object shifts
    cdef readonly dict arrays       # that `rows` points into
    cdef int64_t* wide_used         # by the terms that end at each place or later
    cdef int64_t headroom           # what a lane can take on top of the greatest `delta_lb`
    # The network's cost of an assignment is (its cost in `rows` + constant) / scale.
    cdef readonly int64_t scale, constant

    cdef void record_doll(self, int32_t place, const int64_t* bounds) noexcept nogil
