"""The subproblem cache: a hash table for each place, holding whole keys.

A doll's search stays within a few bands of its first variable, so small tables by place stay in the
processor's cache where one large table would not.

Threads share it without locks. An entry never changes its key, and any word written under a key is true. A
table grows or evicts by being copied and replaced; what is written to the old one meanwhile is merely lost,
and it is freed once no thread can be reading it.
"""

from libc.stdlib cimport calloc, free

from rdsolve.engine.band.pool cimport ask_huge_pages
from rdsolve.engine.portable cimport atomic_add, atomic_replace, atomic_store, lowest_bit

cdef enum:
    FEWEST = 8              # entries in a shelf, which it may have whatever the limit
    MOST = 1 << 21          # copying more would hold up a slice
    MOST_DIGITS = 39        # in base 3, within 63 bits
    PATIENCE = 1000         # shelves that one request for room may visit


cdef int open_cache(Cache* cache, Chain chain, Arena arena, int64_t memory) except -1:
    cdef int32_t n = chain.n, p, k, count = 0, kept
    cdef int32_t* separator = arena.int32s(n)
    cdef int64_t members = 0, weight
    for p in range(n):
        members += chain.reach[p] - p
    cache.n, cache.limit = n, memory
    cache.shelves, cache.since, cache.starts = arena.int64s(n + 1), arena.int32s(n + 1), arena.int64s(n + 2)
    cache.digits = <Digit*>arena.take(min(members, <int64_t>MOST_DIGITS * n) + MOST_DIGITS, sizeof(Digit))
    cache.since[0] = cache.since[n] = -1
    for p in range(1, n):
        separator[count] = p - 1
        cache.since[p], kept = -1, 0
        for k in range(count + 1):
            if chain.reach[separator[k]] < p:
                cache.since[p] = separator[k]
            else:
                separator[kept] = separator[k]
                kept += 1
        count, weight = kept, 1
        for k in range(count):
            if weight > (1LL << 62) // (chain.sizes[separator[k]] + 1):
                cache.since[p] = -1
                break
            cache.digits[cache.starts[p] + k] = Digit(separator[k], weight)
            weight *= chain.sizes[separator[k]] + 1
        cache.starts[p + 1] = cache.starts[p] + (count if cache.since[p] >= 0 else 0)
    return 0


cdef void close_cache(Cache* cache) noexcept nogil:
    cdef int32_t p
    tidy(cache)
    if cache.shelves:
        for p in range(cache.n):
            free(<Shelf*><size_t>cache.shelves[p])


cdef void tidy(Cache* cache) noexcept nogil:
    cdef Shelf* shelf
    while cache.retired:
        shelf = <Shelf*><size_t>cache.retired
        cache.retired = <size_t>shelf.retired
        free(shelf)


cdef inline int64_t charge_of(int64_t entries) noexcept nogil:
    return entries * sizeof(Entry) if entries > FEWEST else 0


cdef void replace(Cache* cache, int32_t place, Shelf* old, int64_t entries, bint only_optima) noexcept nogil:
    cdef Shelf* shelf = <Shelf*>calloc(1, sizeof(Shelf) + entries * sizeof(Entry))
    cdef int64_t i, at
    cdef Entry entry
    if shelf == NULL:
        return
    ask_huge_pages(shelf, entries * sizeof(Entry))
    shelf.mask, shelf.shift = entries - 1, 64 - lowest_bit(entries)
    for i in range(old.mask + 1 if old else 0):
        entry = Entry(atomic_load(&entries_of(old)[i].key), atomic_load(&entries_of(old)[i].word))
        if entry.key and (entry.word & 1 or not only_optima) and 8 * shelf.count < 3 * entries:
            at = home_of(shelf, entry.key)
            while entries_of(shelf)[at].key:
                at = (at + 1) & shelf.mask
            entries_of(shelf)[at] = entry
            shelf.count += 1
    if not atomic_replace(cache.shelves + place, <size_t>old, <size_t>shelf):
        free(shelf)
        return
    atomic_add(&cache.used, charge_of(entries) - (charge_of(old.mask + 1) if old else 0))
    if old == NULL or not cache.shared:
        free(old)
        return
    while True:
        old.retired = <Shelf*><size_t>atomic_load(&cache.retired)
        if atomic_replace(&cache.retired, <size_t>old.retired, <size_t>old):
            return


cdef void shrink(Cache* cache, int32_t place, Shelf* shelf) noexcept nogil:
    cdef int64_t optima = 0, entries = FEWEST, i
    for i in range(shelf.mask + 1):
        optima += atomic_load(&entries_of(shelf)[i].word) & 1
    while 3 * entries < 8 * optima and 2 * entries <= shelf.mask:
        entries *= 2
    replace(cache, place, shelf, entries, True)


cdef void thin(Cache* cache, int32_t place) noexcept nogil:
    cdef Shelf* shelf = <Shelf*><size_t>atomic_load(cache.shelves + place)
    if shelf != NULL and shelf.mask >= FEWEST:
        shrink(cache, place, shelf)


cdef void make_room(Cache* cache, int32_t place, Shelf* shelf) noexcept nogil:
    # At the limit a hand goes round the other shelves, from the end that the dolls have left behind.
    cdef int64_t entries = 2 * (shelf.mask + 1), needed = charge_of(entries), visits = 0
    cdef int32_t other
    if entries > MOST or 4 * needed > cache.limit:
        shrink(cache, place, shelf)
        return
    while atomic_load(&cache.used) + needed > cache.limit:
        visits += 1
        if visits > min(PATIENCE, cache.n):
            shrink(cache, place, shelf)
            return
        other = cache.n - 1 - atomic_add(&cache.hand, 1) % cache.n
        if other != place:
            thin(cache, other)
    replace(cache, place, shelf, entries, False)


cdef void remember(Cache* cache, int32_t place, int64_t key, int64_t word) noexcept nogil:
    cdef Shelf* shelf = <Shelf*><size_t>atomic_load(cache.shelves + place)
    if shelf == NULL:
        replace(cache, place, NULL, FEWEST, False)
        shelf = <Shelf*><size_t>atomic_load(cache.shelves + place)
        if shelf == NULL:
            return
    cdef int64_t at = home_of(shelf, key), entries = shelf.mask + 1, seen, count
    cdef Entry* entry
    while True:
        entry = entries_of(shelf) + at
        seen = atomic_load(&entry.key)
        if seen == key:
            if word > atomic_load(&entry.word):
                atomic_store(&entry.word, word)
            return
        if seen == 0:
            break
        at = (at + 1) & shelf.mask
    # Counting first keeps an entry empty for searches to stop at, however many threads arrive together.
    if cache.shared:
        count = atomic_add(&shelf.count, 1) + 1
        if 8 * count <= 7 * entries and atomic_replace(&entry.key, 0, key):
            atomic_store(&entry.word, word)
    else:
        count = shelf.count = shelf.count + 1
        if 8 * count <= 7 * entries:
            entry[0] = Entry(key, word)
    if 8 * count == 5 * entries:
        make_room(cache, place, shelf)
