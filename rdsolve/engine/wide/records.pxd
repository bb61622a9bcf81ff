from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    SHARDS = 64


cdef struct Entry:
    uint64_t key       # the separator's values, exactly, in mixed radix
    int64_t cost       # of the subtree, in the network's own costs: a lower bound, or the optimum
    int32_t cluster    # 0 in an empty slot
    int32_t solution   # where the cluster's optimal values start in `values`, or -1 for a bound


cdef struct Shard:
    int64_t busy
    Entry* entries
    int64_t count, slots
    int32_t* values
    int64_t value_count, value_room
    int64_t padding


cdef class Records:
    cdef Shard shards[SHARDS]
    cdef int64_t shard_memory
    cdef readonly bint full

    cdef Entry find(self, int32_t cluster, uint64_t key, int32_t* values, int32_t count) noexcept nogil
    cdef bint store(
        self, int32_t cluster, uint64_t key, int64_t cost, const int32_t* values, int32_t count
    ) noexcept nogil
