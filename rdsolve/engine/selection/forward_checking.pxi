# Forward checking on bitsets. Items are taken in increasing order.
#
# A state is what the items taken so far leave of the future, and nothing else: equal futures have equal
# states, word for word, so a state is its own cache key. It is a `State` header, then the words of the
# bitset of available items from that of `first` to that of `end`, then the pending rules, a word each.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.portable cimport count_bits, highest_bit, lowest_bit

cdef enum:
    HEADER = 2          # words in a State

cdef struct State:
    int32_t first       # the first available item; if it is past `end`, the state is the doll of `first`
    int32_t end         # nothing taken has any effect after this item
    int32_t pending     # how many rules wait for a further item
    int32_t length      # in words, header included

# What follows from having taken some set of items. Rule `v` is for item `v` alone; the others are for the
# longer beginnings of nogoods. Bitsets are indexed by absolute word, and exist from `low` to that of `end`.
cdef struct Rule:
    uint64_t* removes   # the items that it excludes
    uint64_t* advances  # the items that lead on to a further rule, or NULL
    int32_t low, end
    int32_t child       # the rule for the first item of `advances`; the others follow it


cdef inline uint64_t* bits_of(const State* state) noexcept nogil:
    return <uint64_t*>state + HEADER - (state.first >> 6)


cdef inline uint64_t* pending_of(const State* state) noexcept nogil:
    return <uint64_t*>state + state.length - state.pending


cdef inline uint64_t bit(int32_t item) noexcept nogil:
    return <uint64_t>1 << (item & 63)


cdef inline uint64_t from_bit(int32_t item) noexcept nogil:
    return ~<uint64_t>0 << (item & 63)


cdef inline int32_t child_for(const Rule* rule, int32_t item) noexcept nogil:
    cdef int32_t k, child = rule.child + count_bits(rule.advances[item >> 6] & ~from_bit(item))
    for k in range(rule.low, item >> 6):
        child += count_bits(rule.advances[k])
    return child


cdef inline bint advances_pending(const Rule* rules, const State* state, int32_t item) noexcept nogil:
    cdef const Rule* rule
    cdef int32_t i
    for i in range(state.pending):
        rule = rules + pending_of(state)[i]
        if rule.low <= item >> 6 and item <= rule.end and rule.advances[item >> 6] & bit(item):
            return True
    return False


cdef inline int64_t room_after(const State* state, int32_t span) noexcept nogil:
    # The most words that a state one item on can have.
    return HEADER + span + 2 * <int64_t>state.pending + 1


cdef inline int32_t next_item(const State* state, int32_t item) noexcept nogil:
    # The first available item from `item` on, or end + 1 if there is none up to `end`.
    cdef const uint64_t* bits = bits_of(state)
    cdef int32_t k = item >> 6
    if item > state.end:
        return item
    cdef uint64_t word = bits[k] & from_bit(item)
    while not word:
        k += 1
        if k > state.end >> 6:
            return state.end + 1
        word = bits[k]
    return min((k << 6) + lowest_bit(word), state.end + 1)


cdef inline void make_doll(State* state, const uint64_t* wanted, int32_t item) noexcept nogil:
    # The doll of `item`, in the form of a state that can be branched on: it has HEADER + 1 words.
    state.first = state.end = item
    state.pending = 0
    state.length = HEADER + 1
    bits_of(state)[item >> 6] = wanted[item >> 6] & from_bit(item)


cdef inline void settle(const Rule* rules, const uint64_t* wanted, const uint64_t* bits, int32_t item,
                        int32_t end, const uint64_t* pending, int32_t count, State* out,
                        int32_t* kept) noexcept nogil:
    # Writes the one state whose available items are `bits` from `item` to `end`, and `wanted` after that.
    cdef int32_t low = item >> 6, high = end >> 6, first, k, i, reach = -1, live = 0
    cdef uint64_t word = bits[low] & from_bit(item) if item <= end else 0
    cdef const Rule* rule
    out.pending = 0
    out.length = HEADER
    while not word and low < high:
        low += 1
        word = bits[low]
    first = min((low << 6) + lowest_bit(word), end + 1) if word else max(end + 1, item)
    out.first = first
    out.end = first - 1
    if first > end:
        return
    for i in range(count):
        rule = rules + pending[i]
        for k in range(max(low, rule.low), (rule.end >> 6) + 1):
            if rule.advances[k] & (word if k == low else bits[k]):
                kept[live] = <int32_t>pending[i]
                live += 1
                reach = max(reach, rule.end)
                break
    k = high
    while k > low and bits[k] == wanted[k]:
        k -= 1
    cdef uint64_t missing = wanted[k] & ~bits[k] & (from_bit(first) if k == low else ~<uint64_t>0)
    if missing:
        reach = max(reach, (k << 6) + highest_bit(missing))
    if reach < first:
        return
    out.end = reach
    out.pending = live
    out.length = HEADER + (reach >> 6) - low + 1 + live
    cdef uint64_t* target = bits_of(out)
    target[low] = word
    for k in range(low + 1, (reach >> 6) + 1):
        target[k] = bits[k]
    target = pending_of(out)
    for i in range(live):
        target[i] = kept[i]


# Room for `take` to work in.
cdef struct Scratch:
    uint64_t* bits      # a word for each 64 items
    uint64_t* pending   # a word for each rule
    int32_t* kept       # likewise


cdef inline void take(const Rule* rules, const uint64_t* wanted, const State* state, int32_t item,
                      const Scratch* scratch, State* out) noexcept nogil:
    # Writes the state after taking `item`, which is available, and rejecting all those before it.
    cdef const Rule* rule = rules + item
    cdef const uint64_t* before = bits_of(state)
    cdef const uint64_t* waiting = pending_of(state)
    cdef uint64_t* bits = scratch.bits
    cdef int32_t low = item >> 6, held = state.end >> 6, ruled = rule.end >> 6, k, i, child
    cdef int32_t end = max(state.end, rule.end), count = 0
    for k in range(low, min(held, ruled) + 1):
        bits[k] = before[k] & ~rule.removes[k]
    for k in range(ruled + 1, held + 1):
        bits[k] = before[k]
    for k in range(held + 1, ruled + 1):
        bits[k] = wanted[k] & ~rule.removes[k]
    for i in range(state.pending):
        scratch.pending[count] = waiting[i]
        count += 1
        rule = rules + waiting[i]
        if rule.low <= low and item <= rule.end and rule.advances[low] & bit(item):
            child = child_for(rule, item)
            rule = rules + child
            for k in range(rule.low, (rule.end >> 6) + 1):
                bits[k] &= ~rule.removes[k]
            if rule.advances != NULL:
                scratch.pending[count] = child
                count += 1
    if rules[item].advances != NULL:
        scratch.pending[count] = item
        count += 1
    settle(rules, wanted, bits, item + 1, end, scratch.pending, count, out, scratch.kept)
