# Small tools that the searches share.
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport realloc

from rdsolve.engine.portable cimport atomic_load, atomic_replace, atomic_store


cdef enum Relation:  # each is the negation of its neighbour: `relation ^ 1`
    EQUAL
    UNEQUAL
    AT_MOST
    ABOVE


cdef struct Decision:
    int32_t variable, value, relation


cdef inline void lock(int64_t* cell) noexcept nogil:
    while atomic_load(cell) or not atomic_replace(cell, 0, 1):
        pass


cdef inline void unlock(int64_t* cell) noexcept nogil:
    atomic_store(cell, 0)


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    # The finaliser of SplitMix64.
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline int32_t random_below(uint64_t* seed, int32_t count) noexcept nogil:
    seed[0] += 0x9E3779B97F4A7C15ULL
    return (scramble(seed[0]) >> 32) * count >> 32


cdef inline bint reserve(void* items, int64_t* room, int64_t wanted, size_t item_size) noexcept nogil:
    # `items` is the address of a pointer to `room` items. False, and no change, if memory runs out.
    if wanted <= room[0]:
        return True
    wanted += wanted // 2 + 4
    cdef void* grown = realloc((<void**>items)[0], wanted * item_size)
    if grown != NULL:
        (<void**>items)[0], room[0] = grown, wanted
    return grown != NULL
