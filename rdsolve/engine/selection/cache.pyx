"""The upkeep of the subproblem cache, done between slices while no thread searches.

It starts small, so that an easy problem touches little memory, and doubles up to its limit.
"""

from libc.stdlib cimport free, realloc

cdef enum:
    FIRST_SHIFT = 26    # 64 buckets
    LAST_SHIFT = 12     # a million buckets: rebuilding more would overrun a slice

cdef int64_t LAST_PLACE = <int64_t>1 << 32


cdef class Cache:
    def __cinit__(self, int64_t state_words, int64_t memory):
        self.memory = memory
        self.table.chunk = 256
        while self.table.chunk < 4 * state_words:
            self.table.chunk *= 2
        self.table.mask = 16 * self.table.chunk - 1
        self.table.claimed = self.table.chunk  # place 0 stands for no entry
        self.table.ring = <uint64_t*>realloc(NULL, 8 * (self.table.mask + 1))
        if self.table.ring == NULL:
            raise MemoryError()
        self.reindex(FIRST_SHIFT)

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
        if 2 * self.entries > slots and self.table.shift > LAST_SHIFT and fits:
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
