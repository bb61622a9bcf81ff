# What hash tables and growing arrays need.
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport realloc


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    # The finaliser of SplitMix64.
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline bint reserve(void* items, int64_t* room, int64_t wanted, size_t item_size) noexcept nogil:
    # `items` is the address of a pointer to `room` items. False, and no change, if memory runs out.
    if wanted <= room[0]:
        return True
    wanted += wanted // 2 + 4
    cdef void* grown = realloc((<void**>items)[0], wanted * item_size)
    if grown != NULL:
        (<void**>items)[0], room[0] = grown, wanted
    return grown != NULL
