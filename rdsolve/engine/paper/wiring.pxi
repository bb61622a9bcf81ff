# A network's constraints, listed under the variables whose assignment makes them count.
#
# Variables are known by their position in the search order, in which each independent part is contiguous.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef struct Table:
    int32_t arity
    int32_t* scope          # positions
    int64_t* strides        # NULL for a sparse table
    const int64_t* cells    # dense: every cell; sparse: one per listed tuple
    int64_t listed, fallback
    const int32_t* tuples
    int64_t* slots          # a hash index of long lists: 1 + the tuple's number, or 0; else NULL
    uint64_t slot_mask

cdef struct Arc:
    # A dense binary table seen from its source: value `a` of the source and `b` of the target cost
    # ``cells[a * source_stride + b * target_stride]``.
    int32_t other           # the end that the arc is not listed under
    const int64_t* cells
    int64_t source_stride, target_stride
    uint64_t silent         # bit a % 64: source value `a` costs nothing, whatever the target takes

cdef struct Load:
    int32_t capacity
    const int64_t* loads    # per value

cdef struct Wiring:
    int32_t n
    int32_t* sizes
    int32_t* reach          # the last position that a constraint links to this one or an earlier one
    Table* tables
    # Four lists per position p, each from its ``start[p]`` to ``start[p + 1]``.
    int64_t* arc_start
    Arc* arcs
    int64_t* other_start
    int64_t* others         # the tables of arity 2 and more that are no arcs
    int64_t* opening_start
    int64_t* opening        # the tables that start at p: the doll of p has them and the one inside has not
    int64_t* load_start
    Load* loads
