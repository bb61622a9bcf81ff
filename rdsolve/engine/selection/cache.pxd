# A map from states to entries, which several threads may read and add to at once.
#
# Entries, each followed by its whole state, are appended to a ring. A slot of the index holds half of a hash
# and the place of an entry; places only grow, so eviction is no more than raising `floor`. The index may
# forget an entry, but a lookup compares every word of the state and is never wrong.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_store
from rdsolve.engine.selection.rules cimport State

cdef enum:
    ENTRY = 2           # words in an Entry
    BUCKET = 8          # slots in a cache line

cdef struct Entry:
    int64_t bound       # no more than this can be gained from the state
    int32_t link        # the best selection known from it, or 0
    int32_t busy        # whether a thread is searching it: only a hint

cdef struct Table:
    int64_t* slots
    int32_t shift       # a hash, shifted right by this, is its bucket
    uint64_t* ring
    int64_t mask        # the ring's size in words, less 1
    int64_t floor       # entries placed before this are gone
    int64_t chunk       # threads claim the ring in stretches of this many words
    int64_t padding[8]
    int64_t claimed     # the place of the next stretch

# One thread's stretch of the ring.
cdef struct Writer:
    int64_t place, stop
    int64_t added       # entries not yet counted
    bint full           # an entry was turned away: the ring must grow, or evict


cdef class Cache:
    cdef Table table
    cdef Arena index
    cdef int64_t entries, memory

    cdef int64_t bytes(self) noexcept
    cdef int reindex(self, int32_t shift) except -1
    cdef int count(self, Writer* writer) except -1
    cdef bint grow(self) except -1
    cdef bint evict(self) except -1


cdef inline uint64_t hash_of(const State* state) noexcept nogil:
    cdef const uint64_t* words = <const uint64_t*>state
    cdef uint64_t mixed = <uint64_t>state.first * 0xD6E8FEB86659FD93ULL
    cdef int32_t k
    for k in range(2, state.length):
        mixed = (mixed ^ words[k]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return (mixed * 0xD6E8FEB86659FD93ULL) >> 32


cdef inline int64_t* bucket_of(const Table* table, uint64_t code) noexcept nogil:
    return table.slots + (code >> table.shift) * BUCKET


cdef inline int64_t place_in(int64_t slot) noexcept nogil:
    return (slot & <int64_t>0xFFFFFFFFULL) << 1


cdef inline Entry* entry_at(const Table* table, int64_t place) noexcept nogil:
    return <Entry*>(table.ring + (place & table.mask))


cdef inline State* state_of(Entry* entry) noexcept nogil:
    return <State*>(entry + 1)


cdef inline int64_t look_up(const Table* table, const State* state, uint64_t code) noexcept nogil:
    # The place of the state's entry, or 0.
    cdef int64_t* bucket = bucket_of(table, code)
    cdef const uint64_t* ours = <const uint64_t*>state
    cdef const uint64_t* theirs
    cdef int64_t slot
    cdef int32_t i, k
    for i in range(BUCKET):
        slot = atomic_load(bucket + i)
        if not slot:
            break
        if <uint64_t>slot >> 32 == code and place_in(slot) >= table.floor:
            theirs = <const uint64_t*>state_of(entry_at(table, place_in(slot)))
            k = 0
            while k < state.length and ours[k] == theirs[k]:
                k += 1
            if k == state.length:
                return place_in(slot)
    return 0


cdef inline void index_slot(const Table* table, int64_t slot) noexcept nogil:
    # A full bucket forgets its oldest entry.
    cdef int64_t* bucket = bucket_of(table, <uint64_t>slot >> 32)
    cdef int32_t i, oldest = 0
    for i in range(BUCKET):
        if not bucket[i]:
            oldest = i
            break
        if place_in(bucket[i]) < place_in(bucket[oldest]):
            oldest = i
    atomic_store(bucket + oldest, slot)


cdef inline int64_t add(Table* table, Writer* writer, const State* state, uint64_t code,
                        int64_t bound) noexcept nogil:
    # The place of a new entry, or 0 if there is no room for it.
    cdef int64_t words = (ENTRY + state.length + 1) & ~1, place
    cdef int32_t k
    if writer.place + words > writer.stop:
        if words > table.chunk or writer.full:
            return 0
        place = atomic_add(&table.claimed, table.chunk)
        if place + table.chunk > table.floor + table.mask + 1:
            writer.full = True
            return 0
        writer.place, writer.stop = place, place + table.chunk
    place = writer.place
    writer.place += words
    writer.added += 1
    cdef Entry* entry = entry_at(table, place)
    entry.bound, entry.link, entry.busy = bound, 0, 0
    for k in range(state.length):
        (<uint64_t*>state_of(entry))[k] = (<const uint64_t*>state)[k]
    index_slot(table, <int64_t>(code << 32) | place >> 1)
    return place
