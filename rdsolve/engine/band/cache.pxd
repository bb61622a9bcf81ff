# Proven bounds on what the rest of the chain costs, given the values of a place's separator.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.chain cimport Chain
from rdsolve.engine.portable cimport atomic_load, prefetch


cdef struct Entry:
    int64_t key     # the separator's whole assignment, as one number; 0 while the entry is empty
    int64_t word    # twice the bound, plus 1 if it is the optimum


cdef struct Shelf:
    # One place's entries, which follow this header. Threads write `count`, so it has its own cache line.
    int64_t mask, shift
    int64_t gap[8]
    int64_t count
    Shelf* retired


cdef struct Digit:
    int64_t place, weight


cdef struct Cache:
    int64_t* shelves    # the address of each place's Shelf, or 0
    int32_t* since      # the largest doll, by its first place, whose paths can meet at each place; or -1
    int64_t* starts     # digits[starts[p]:starts[p + 1]] make the keys at `p`
    Digit* digits
    int32_t n
    bint shared         # among threads, in this slice
    int64_t limit, used, hand, retired


cdef int open_cache(Cache* cache, Chain chain, Arena arena, int64_t memory) except -1
cdef void close_cache(Cache* cache) noexcept nogil
cdef void tidy(Cache* cache) noexcept nogil     # while no thread is searching
cdef void remember(Cache* cache, int32_t place, int64_t key, int64_t word) noexcept nogil
cdef void thin(Cache* cache, int32_t place) noexcept nogil  # keeps only optima


cdef inline int64_t key_of(const Cache* cache, int32_t place, const int32_t* values) noexcept nogil:
    # A variable before the doll has the value -1, so that entries hold in every doll.
    cdef int64_t key = 1, k
    for k in range(cache.starts[place], cache.starts[place + 1]):
        key += cache.digits[k].weight * (values[cache.digits[k].place] + 1)
    return key


cdef inline int64_t home_of(const Shelf* shelf, int64_t key) noexcept nogil:
    return (<uint64_t>key * 0x9E3779B97F4A7C15ULL) >> shelf.shift


cdef inline Entry* entries_of(Shelf* shelf) noexcept nogil:
    return <Entry*>(shelf + 1)


cdef inline void anticipate(Cache* cache, int32_t place, int64_t key) noexcept nogil:
    cdef Shelf* shelf = <Shelf*><size_t>atomic_load(cache.shelves + place)
    if shelf != NULL:
        prefetch(entries_of(shelf) + home_of(shelf, key))


cdef inline int64_t recall(Cache* cache, int32_t place, int64_t key) noexcept nogil:
    # The word stored under `key`, or 0, which is always true.
    cdef Shelf* shelf = <Shelf*><size_t>atomic_load(cache.shelves + place)
    if shelf == NULL:
        return 0
    cdef int64_t at = home_of(shelf, key), seen
    while True:
        seen = atomic_load(&entries_of(shelf)[at].key)
        if seen == key:
            return atomic_load(&entries_of(shelf)[at].word)
        if seen == 0:
            return 0
        at = (at + 1) & shelf.mask
