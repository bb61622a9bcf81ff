# Valued goods (Terrioux and Jégou, 2003): what is proven about a subtree, per assignment of its separator.
#
# The threads share one table. It is split into shards, so that they seldom wait for each other and so that no
# rehash takes long. A solution is rebuilt from the optimal entries, so none is ever evicted: the table says
# when it is `full`, and the search moves to smaller separators.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from rdsolve.engine.containers cimport reserve, scramble
from rdsolve.engine.debug cimport DEBUG, require
from rdsolve.engine.portable cimport atomic_store, lock, unlock


cdef enum:
    SHARDS = 64


cdef struct Good:
    uint64_t key       # the separator's values, exactly, in mixed radix
    int64_t cost       # of the subtree, in the network's own costs: a lower bound, or the optimum
    int32_t cluster    # 0 in an empty slot
    int32_t solution   # where the cluster's optimal values start in `values`, or -1 for a bound


cdef struct Shard:
    int64_t busy       # the lock on the rest
    Good* entries
    int64_t count, slots
    int32_t* values
    int64_t value_count, value_room
    int64_t[2] padding


cdef inline uint64_t hash_of(int32_t cluster, uint64_t key) noexcept nogil:
    return scramble(key + cluster * 0x9E3779B97F4A7C15ULL)


cdef inline Good* slot_of(const Shard* shard, int32_t cluster, uint64_t key) noexcept nogil:
    cdef uint64_t at = hash_of(cluster, key) // SHARDS
    cdef Good* entry
    while True:
        entry = shard.entries + (at & (shard.slots - 1))
        if entry.cluster == 0 or (entry.cluster == cluster and entry.key == key):
            return entry
        at += 1


cdef bint make_room(Shard* shard, int32_t values, int64_t memory) noexcept nogil:
    cdef int64_t slots = shard.slots if 3 * shard.count < 2 * shard.slots else max(2 * shard.slots, 4), i
    cdef Good* old = shard.entries
    if slots * <int64_t>sizeof(Good) + 6 * (shard.value_count + values) > memory:
        return False
    if slots > shard.slots:
        shard.entries = <Good*>calloc(slots, sizeof(Good))
        if shard.entries == NULL:
            shard.entries = old
            return False
        slots, shard.slots = shard.slots, slots
        for i in range(slots):
            if old[i].cluster:
                slot_of(shard, old[i].cluster, old[i].key)[0] = old[i]
        free(old)
    return reserve(&shard.values, &shard.value_room, shard.value_count + values, sizeof(int32_t))


@cython.final
cdef class Goods:
    cdef Shard shards[SHARDS]
    cdef int64_t shard_memory
    cdef readonly int64_t full  # atomic

    def __init__(self, int64_t memory):
        self.shard_memory = min(memory // SHARDS, <int64_t>1 << 32)

    def __dealloc__(self):
        cdef int32_t i
        for i in range(SHARDS):
            free(self.shards[i].entries)
            free(self.shards[i].values)

    cdef Good find(self, int32_t cluster, uint64_t key, int32_t* values, int32_t count) noexcept nogil:
        # Copies out `count` values of an optimal entry. An unknown key has the bound 0.
        cdef Shard* shard = self.shards + hash_of(cluster, key) % SHARDS
        cdef Good entry = Good(0, 0, 0, -1)
        lock(&shard.busy)
        if shard.slots:
            entry = slot_of(shard, cluster, key)[0]
        if entry.cluster == 0:
            entry.solution = -1
        elif count and entry.solution >= 0:
            memcpy(values, shard.values + entry.solution, count * sizeof(int32_t))
        unlock(&shard.busy)
        return entry

    cdef bint store(
        self, int32_t cluster, uint64_t key, int64_t cost, const int32_t* values, int32_t count
    ) noexcept nogil:
        # With no values, `cost` is a bound. False if there is no room.
        cdef Shard* shard = self.shards + hash_of(cluster, key) % SHARDS
        cdef Good* entry
        lock(&shard.busy)
        cdef bint fits = make_room(shard, count, self.shard_memory)
        if fits:
            entry = slot_of(shard, cluster, key)
            if entry.cluster == 0:
                entry[0] = Good(key, 0, cluster, -1)
                shard.count += 1
            if DEBUG:
                require(entry.solution < 0 or cost <= entry.cost, "a good passed its subtree's optimum")
                require(count == 0 or cost >= entry.cost, "a subtree has a solution below its good")
            entry.cost = max(entry.cost, cost)
            if count and entry.solution < 0:
                entry.solution = shard.value_count
                memcpy(shard.values + shard.value_count, values, count * sizeof(int32_t))
                shard.value_count += count
        else:
            atomic_store(&self.full, True)
        unlock(&shard.busy)
        return fits
