# The subproblem cache: proven bounds on what the later terms cost, given the values of a place's separator.
# They are the valued goods of BTD (Terrioux and Jégou, 2003), on a path, and they hold from doll to doll.
#
# Each place has its own hash table, of whole keys. A doll's search stays within a few bands of its first
# variable, so small tables by place stay in the processor's cache where one large table would not.
#
# Threads share it without locks. An entry never changes its key, and any word written under a key is true. A
# table grows or evicts by being copied and replaced; what is written to the old one meanwhile is merely lost,
# and it is freed once no thread can be reading it.
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.ordered cimport OrderedNetwork
from rdsolve.engine.portable cimport (
    atomic_add,
    atomic_load,
    atomic_replace,
    atomic_store,
    lowest_bit,
    prefetch,
)

cdef enum:
    FEWEST_ENTRIES = 8      # so that an eighth can stay empty; a table may have them whatever the limit
    MOST_DIGITS = 39        # in base 3, within 63 bits


cdef struct Entry:
    int64_t key     # the separator's whole assignment, as one number; 0 while the entry is empty
    int64_t word    # twice the bound, plus 1 if it is the optimum


cdef struct HashTable:
    # One place's entries, which follow this header. Threads write `count`, so it has its own cache line.
    int64_t mask, shift, full
    int64_t gap[8]
    int64_t count
    HashTable* retired


cdef struct Digit:
    int64_t place, weight


cdef struct Cache:
    int64_t* tables     # the address of each place's HashTable, or 0
    int32_t* since      # the largest doll, by its first place, whose paths can meet at each place; or -1
    int64_t* starts     # digits[starts[p]:starts[p + 1]] make the keys at `p`
    Digit* digits
    int32_t n
    bint shared         # among threads, in this slice
    int64_t limit, used, hand, retired
    int64_t most_entries, most_visits, huge
    double full_load, fresh_load


cdef inline int64_t key_of(const Cache* cache, int32_t place, const int32_t* values) noexcept nogil:
    # A variable before the doll has the value -1, so that entries hold in every doll.
    cdef int64_t key = 1, k
    for k in range(cache.starts[place], cache.starts[place + 1]):
        key += cache.digits[k].weight * (values[cache.digits[k].place] + 1)
    return key


cdef inline int64_t home_of(const HashTable* table, int64_t key) noexcept nogil:
    return (<uint64_t>key * 0x9E3779B97F4A7C15ULL) >> table.shift


cdef inline Entry* entries_of(HashTable* table) noexcept nogil:
    return <Entry*>(table + 1)


cdef inline void prefetch_entry(Cache* cache, int32_t place, int64_t key) noexcept nogil:
    cdef HashTable* table = <HashTable*><size_t>atomic_load(cache.tables + place)
    if table != NULL:
        prefetch(entries_of(table) + home_of(table, key))


cdef inline int64_t look_up(Cache* cache, int32_t place, int64_t key) noexcept nogil:
    # The word stored under `key`, or 0, which is always true.
    cdef HashTable* table = <HashTable*><size_t>atomic_load(cache.tables + place)
    if table == NULL:
        return 0
    cdef int64_t at = home_of(table, key), seen
    while True:
        seen = atomic_load(&entries_of(table)[at].key)
        if seen == key:
            return atomic_load(&entries_of(table)[at].word)
        if seen == 0:
            return 0
        at = (at + 1) & table.mask


cdef int open_cache(Cache* cache, OrderedNetwork net, Arena arena, int64_t memory) except -1:
    cdef int32_t n = net.n, p, k, count = 0, kept
    cdef int32_t* separator = arena.int32s(n)
    cdef int64_t digits = min(net.members, <int64_t>MOST_DIGITS * n) + MOST_DIGITS, weight
    cache.n, cache.limit, cache.huge = n, memory, whole(tuning.HUGE_PAGE_BYTES)
    cache.most_entries, cache.most_visits = whole(tuning.MOST_ENTRIES), whole(tuning.EVICTION_VISITS)
    cache.full_load, cache.fresh_load = real(tuning.FULL_LOAD), real(tuning.FRESH_LOAD)
    cache.tables, cache.since, cache.starts = arena.int64s(n + 1), arena.int32s(n + 1), arena.int64s(n + 2)
    cache.digits = <Digit*>arena.take(digits, sizeof(Digit))
    cache.since[0] = cache.since[n] = -1
    for p in range(1, n):
        separator[count] = p - 1
        cache.since[p], kept = -1, 0
        for k in range(count + 1):
            if net.reach[separator[k]] < p:
                cache.since[p] = separator[k]
            else:
                separator[kept] = separator[k]
                kept += 1
        count, weight = kept, 1
        for k in range(count):
            if weight > (1LL << 62) // (net.sizes[separator[k]] + 1):
                cache.since[p] = -1
                break
            cache.digits[cache.starts[p] + k] = Digit(separator[k], weight)
            weight *= net.sizes[separator[k]] + 1
        cache.starts[p + 1] = cache.starts[p] + (count if cache.since[p] >= 0 else 0)
    return 0


cdef void close_cache(Cache* cache) noexcept nogil:
    cdef int32_t p
    free_retired(cache)
    if cache.tables:
        for p in range(cache.n):
            free(<HashTable*><size_t>cache.tables[p])


cdef void free_retired(Cache* cache) noexcept nogil:
    # No thread is searching.
    cdef HashTable* table
    while cache.retired:
        table = <HashTable*><size_t>cache.retired
        cache.retired = <size_t>table.retired
        free(table)


cdef inline int64_t charge_of(int64_t entries) noexcept nogil:
    return entries * sizeof(Entry) if entries > FEWEST_ENTRIES else 0


cdef void rehash(
    Cache* cache, int32_t place, HashTable* old, int64_t entries, bint only_optima
) noexcept nogil:
    cdef HashTable* table = <HashTable*>calloc(1, sizeof(HashTable) + entries * sizeof(Entry))
    cdef int64_t most = <int64_t>(cache.fresh_load * entries), i, at
    cdef Entry entry
    if table == NULL:
        return
    ask_huge_pages(table, entries * sizeof(Entry), cache.huge)
    table.mask, table.shift = entries - 1, 64 - lowest_bit(entries)
    table.full = <int64_t>(cache.full_load * entries)
    for i in range(old.mask + 1 if old else 0):
        entry = Entry(atomic_load(&entries_of(old)[i].key), atomic_load(&entries_of(old)[i].word))
        if entry.key and (entry.word & 1 or not only_optima) and table.count < most:
            at = home_of(table, entry.key)
            while entries_of(table)[at].key:
                at = (at + 1) & table.mask
            entries_of(table)[at] = entry
            table.count += 1
    if not atomic_replace(cache.tables + place, <size_t>old, <size_t>table):
        free(table)
        return
    atomic_add(&cache.used, charge_of(entries) - (charge_of(old.mask + 1) if old else 0))
    if old == NULL or not cache.shared:
        free(old)
        return
    while True:
        old.retired = <HashTable*><size_t>atomic_load(&cache.retired)
        if atomic_replace(&cache.retired, <size_t>old.retired, <size_t>old):
            return


cdef void shrink(Cache* cache, int32_t place, HashTable* table) noexcept nogil:
    cdef int64_t optima = 0, entries = FEWEST_ENTRIES, i
    for i in range(table.mask + 1):
        optima += atomic_load(&entries_of(table)[i].word) & 1
    while cache.fresh_load * entries < optima and 2 * entries <= table.mask:
        entries *= 2
    rehash(cache, place, table, entries, True)


cdef void drop_bounds(Cache* cache, int32_t place) noexcept nogil:
    cdef HashTable* table = <HashTable*><size_t>atomic_load(cache.tables + place)
    if table != NULL and table.mask >= FEWEST_ENTRIES:
        shrink(cache, place, table)


cdef void make_room(Cache* cache, int32_t place, HashTable* table) noexcept nogil:
    # At the limit a hand goes round the other tables, from the end that the dolls have left behind.
    cdef int64_t entries = 2 * (table.mask + 1), needed = charge_of(entries), visits = 0
    cdef int32_t other
    if entries > cache.most_entries or 4 * needed > cache.limit:
        shrink(cache, place, table)
        return
    while atomic_load(&cache.used) + needed > cache.limit:
        visits += 1
        if visits > min(cache.most_visits, cache.n):
            shrink(cache, place, table)
            return
        other = cache.n - 1 - atomic_add(&cache.hand, 1) % cache.n
        if other != place:
            drop_bounds(cache, other)
    rehash(cache, place, table, entries, False)


cdef void store(Cache* cache, int32_t place, int64_t key, int64_t word) noexcept nogil:
    cdef HashTable* table = <HashTable*><size_t>atomic_load(cache.tables + place)
    if table == NULL:
        rehash(cache, place, NULL, FEWEST_ENTRIES, False)
        table = <HashTable*><size_t>atomic_load(cache.tables + place)
        if table == NULL:
            return
    cdef int64_t at = home_of(table, key), entries = table.mask + 1, seen, count
    cdef Entry* entry
    while True:
        entry = entries_of(table) + at
        seen = atomic_load(&entry.key)
        if seen == key:
            if word > atomic_load(&entry.word):
                atomic_store(&entry.word, word)
            return
        if seen == 0:
            break
        at = (at + 1) & table.mask
    # Counting first keeps an entry empty for searches to stop at, however many threads arrive together.
    if cache.shared:
        count = atomic_add(&table.count, 1) + 1
        if 8 * count <= 7 * entries and atomic_replace(&entry.key, 0, key):
            atomic_store(&entry.word, word)
    else:
        count = table.count = table.count + 1
        if 8 * count <= 7 * entries:
            entry[0] = Entry(key, word)
    if count == table.full:
        make_room(cache, place, table)
