"""What is proven about each subtree, per assignment of its separator.

The threads share one table. It is split into shards, so that they seldom wait for each other and so that no
rehash takes long. A solution is rebuilt from the optimal entries, so none is ever evicted: the table says
when it is `full`, and the search moves to smaller separators.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from rdsolve.engine.wide.common cimport lock, reserve, scramble, unlock


cdef inline uint64_t hash_of(int32_t cluster, uint64_t key) noexcept nogil:
    return scramble(key + cluster * 0x9E3779B97F4A7C15ULL)


cdef inline Entry* slot_of(const Shard* shard, int32_t cluster, uint64_t key) noexcept nogil:
    cdef uint64_t at = hash_of(cluster, key) // SHARDS
    cdef Entry* entry
    while True:
        entry = shard.entries + (at & (shard.slots - 1))
        if entry.cluster == 0 or (entry.cluster == cluster and entry.key == key):
            return entry
        at += 1


cdef bint make_room(Shard* shard, int32_t values, int64_t memory) noexcept nogil:
    cdef int64_t slots = shard.slots if 3 * shard.count < 2 * shard.slots else max(2 * shard.slots, 4), i
    cdef Entry* old = shard.entries
    if slots * <int64_t>sizeof(Entry) + 6 * (shard.value_count + values) > memory:
        return False
    if slots > shard.slots:
        shard.entries = <Entry*>calloc(slots, sizeof(Entry))
        if shard.entries == NULL:
            shard.entries = old
            return False
        slots, shard.slots = shard.slots, slots
        for i in range(slots):
            if old[i].cluster:
                slot_of(shard, old[i].cluster, old[i].key)[0] = old[i]
        free(old)
    return reserve(&shard.values, &shard.value_room, shard.value_count + values, sizeof(int32_t))


cdef class Records:
    def __init__(self, int64_t memory):
        self.shard_memory = min(memory // SHARDS, <int64_t>1 << 32)

    def __dealloc__(self):
        for i in range(SHARDS):
            free(self.shards[i].entries)
            free(self.shards[i].values)

    cdef Entry find(self, int32_t cluster, uint64_t key, int32_t* values, int32_t count) noexcept nogil:
        # Copies out `count` values of an optimal entry. An unknown key has the bound 0.
        cdef Shard* shard = self.shards + hash_of(cluster, key) % SHARDS
        cdef Entry entry = Entry(0, 0, 0, -1)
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
        cdef Entry* entry
        lock(&shard.busy)
        cdef bint fits = make_room(shard, count, self.shard_memory)
        if fits:
            entry = slot_of(shard, cluster, key)
            if entry.cluster == 0:
                entry[0] = Entry(key, 0, cluster, -1)
                shard.count += 1
            entry.cost = max(entry.cost, cost)
            if count and entry.solution < 0:
                entry.solution = shard.value_count
                memcpy(shard.values + shard.value_count, values, count * sizeof(int32_t))
                shard.value_count += count
        else:
            self.full = True
        unlock(&shard.busy)
        return fits
