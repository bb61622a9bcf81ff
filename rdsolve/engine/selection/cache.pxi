# The subproblem cache: a map from states to entries, which several threads may read and add to at once.
#
# Entries, each followed by its whole state, are appended to a ring. A slot of the index holds half of a hash
# and the place of an entry; places only grow, so eviction is no more than raising `floor`. The index may
# forget an entry, but a lookup compares every word of the state and is never wrong.
#
# A state is written before its slot is published, and never changes. Slots and the fields of an entry are
# atomic, and each field is true on its own, so no lock is needed.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free, realloc

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_min, atomic_store

cdef enum:
    ENTRY = 2           # words in an Entry
    BUCKET = 8          # slots in a cache line

cdef int64_t LAST_PLACE = <int64_t>1 << 32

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


cdef inline void tighten(Entry* entry, int64_t bound, bint shared) noexcept nogil:
    # A thread that is alone does without the locked instruction.
    if shared:
        atomic_min(&entry.bound, bound)
    else:
        entry.bound = min(entry.bound, bound)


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
    cdef int64_t place, earliest = 2 * LAST_PLACE
    cdef int32_t i, oldest = 0
    for i in range(BUCKET):
        place = place_in(atomic_load(bucket + i))
        if place < earliest:
            oldest, earliest = i, place
        if not place:
            break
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


@cython.final
@cython.no_gc
cdef class Cache:
    """The upkeep of a table, which is done while no thread searches.

    It starts small, so that an easy problem touches little memory, and doubles up to `memory` bytes.
    """

    cdef Table table
    cdef Arena index
    cdef int64_t entries, memory
    cdef int32_t last_shift

    def __cinit__(self, int64_t state_words, int64_t memory, /):
        self.memory, self.last_shift = memory, 32 - <int32_t>tuning.MOST_INDEX_BITS
        self.table.chunk = 256
        while self.table.chunk < 4 * state_words:
            self.table.chunk *= 2
        self.table.mask = 16 * self.table.chunk - 1
        self.table.claimed = self.table.chunk  # place 0 stands for no entry
        self.table.ring = <uint64_t*>realloc(NULL, 8 * (self.table.mask + 1))
        if self.table.ring == NULL:
            raise MemoryError()
        self.reindex(32 - <int32_t>tuning.FIRST_INDEX_BITS)

    def __dealloc__(self):
        free(self.table.ring)

    cdef int64_t bytes(self) noexcept:
        return 8 * (self.table.mask + 1) + self.index.used

    cdef int reindex(self, int32_t shift) except -1:
        cdef Arena index = Arena()
        cdef int64_t* slots = index.int64s(<int64_t>BUCKET << (32 - shift))
        cdef int64_t* old = self.table.slots
        cdef int64_t k, count = 0 if old == NULL else <int64_t>BUCKET << (32 - self.table.shift)
        self.table.slots, self.table.shift = slots, shift
        with nogil:
            for k in range(count):
                if old[k] and place_in(old[k]) >= self.table.floor:
                    index_slot(&self.table, old[k])
        self.index = index
        return 0

    cdef int count(self, Writer* writer) except -1:
        """Count a writer's new entries, and keep the index at most half full while memory allows."""
        cdef int64_t slots = <int64_t>BUCKET << (32 - self.table.shift)
        cdef int32_t step = 2 if self.table.shift > 18 else 1
        self.entries += writer.added
        writer.added = 0
        cdef bint fits = self.bytes() + 8 * (slots << step) <= self.memory
        if 2 * self.entries > slots and self.table.shift > self.last_shift and fits:
            self.reindex(self.table.shift - step)
        return 0

    cdef bint grow(self) except -1:
        """Double the ring, if memory allows. One that has wrapped round starts afresh."""
        cdef int64_t size = self.table.mask + 1
        cdef uint64_t* ring
        self.table.claimed = min(self.table.claimed, self.table.floor + size)
        if self.bytes() + 8 * size > self.memory or self.table.floor + 4 * size > LAST_PLACE:
            return False
        ring = <uint64_t*>realloc(self.table.ring, 16 * size)
        if ring == NULL:
            return False
        self.table.ring, self.table.mask = ring, 2 * size - 1
        if self.table.floor:
            self.table.floor, self.entries = self.table.claimed, 0
        return True

    cdef bint evict(self) except -1:
        """Forget the oldest eighth. True if places ran out, so that all is forgotten and they restart."""
        self.table.floor += (self.table.mask + 1) // 8
        self.entries -= self.entries // 8
        if self.table.floor < LAST_PLACE:
            return False
        self.table.slots = NULL
        self.reindex(self.table.shift)
        self.table.floor = self.table.claimed = self.table.chunk
        return True
