# The weighted clique cover bound of a state: cliques for its first items, a doll for the rest.
#
# A selection takes at most one item of a clique. So put a price on a clique, and take that price off the
# weight of each of its items: once the items before `k` weigh nothing, the prices plus rds[k] are a bound.
# Cliques are grown greedily from the first item that still has weight, and each gives a new `k` to try.
#
# At a node a clique lies within 64 places of its first item, so each set is one word that slides along.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport lowest_bit


cdef struct Cover:
    const uint64_t* near    # by item: bit `j` says whether it excludes the item `j` places on
    const int64_t* weights
    const int64_t* rds
    int64_t* left           # scratch, by item: the weight that no clique has paid for
    int64_t steps


cdef inline uint64_t window(const uint64_t* bits, int32_t item, int32_t last_word) noexcept nogil:
    # The 64 bits from that of `item` on.
    cdef int32_t k = item >> 6
    return bits[k] >> (item & 63) | (bits[k + 1] if k < last_word else 0) << 1 << (~item & 63)


cdef inline int64_t cover_bound(Cover* c, const State* state, int64_t need) noexcept nogil:
    # Stops as soon as the bound is below `need`, or cannot get there.
    cdef const uint64_t* bits = bits_of(state)
    cdef const uint64_t* near = c.near
    cdef const int64_t* weights = c.weights
    cdef int64_t* left = c.left
    cdef int32_t item = state.first, end = state.end, j, steps = 0
    cdef int64_t prices = 0, price, rest, best = c.rds[item], beyond = c.rds[end + 1]
    cdef uint64_t unpaid, clique, member, paid = 0, priced = 0  # bit 0 is for `item`
    while prices + beyond < need:
        if item > end:
            best = prices + beyond
            break
        unpaid = window(bits, item, end >> 6) & ~paid
        if not unpaid & 1:
            j = lowest_bit(unpaid | bit(63))
            item, paid, priced = item + j, paid >> j, priced >> j
            continue
        best = min(best, prices + c.rds[item])
        if best < need:
            break
        price = left[item] if priced & 1 else weights[item]
        prices += price
        paid |= 1
        clique = unpaid & near[item]
        while clique:
            j, member = lowest_bit(clique), clique & -clique
            rest = weights[item + j] - price
            rest -= (weights[item + j] - left[item + j]) & -<int64_t>(priced >> j & 1)
            left[item + j] = rest
            priced |= member
            paid |= member & -<uint64_t>(rest <= 0)
            clique &= near[item + j] << j
            steps += 1
        j = lowest_bit(unpaid & ~paid | bit(63))
        item, paid, priced = item + j, paid >> j, priced >> j
        steps += 2
    c.steps += steps
    return best


cdef int64_t whole_cover(const Rule* rules, const int64_t* weights, int32_t count) except -1:
    # The prices of cliques, of any reach, that pay for all of the first `count` items.
    cdef Arena arena = Arena()
    cdef int64_t* left = arena.int64s(count)
    cdef uint64_t* unpaid = arena.words(count // 64 + 1)
    cdef uint64_t* clique = arena.words(count // 64 + 1)
    cdef int32_t first, v, k, j, last
    cdef int64_t prices = 0
    for v in range(count):
        left[v] = weights[v]
        unpaid[v >> 6] |= bit(v) if weights[v] > 0 else 0
    for first in range(count):
        if left[first] <= 0:
            continue
        prices += left[first]
        last = min(count, rules[first].end) >> 6
        for k in range(first >> 6, last + 1):
            clique[k] = unpaid[k] & rules[first].removes[k]
        k = first >> 6
        while k <= last:
            while clique[k]:
                v = (k << 6) + lowest_bit(clique[k])
                left[v] -= left[first]
                unpaid[k] &= ~(bit(v) if left[v] <= 0 else 0)
                last = min(last, rules[v].end >> 6)
                for j in range(k, last + 1):
                    clique[j] &= rules[v].removes[j]
            k += 1
    return prices
