from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.wide.state cimport Net


cdef struct Tree:  # see `rdsolve.engine.wide.clusters.Clusters`
    const int32_t* last
    const int32_t* separator_start
    const int32_t* separator
    const int32_t* ranked
    const int64_t* dolls


cdef bint is_cut_off(const Net* net, const Tree* tree, int32_t cluster) noexcept nogil
cdef uint64_t key_of(const Net* net, const Tree* tree, int32_t cluster, const int32_t* values) noexcept nogil
cdef int64_t moved_out(Net* net, const Tree* tree, int32_t cluster) noexcept nogil
cdef void drop_separator(Net* net, const Tree* tree, int32_t cluster) noexcept nogil
