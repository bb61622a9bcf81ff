# The weighted clique cover bound of a state: cliques for its first items, a doll for the rest.
#
# A selection takes at most one item of a clique. So put a price on a clique, and take that price off the
# weight of each of its items: once the items before `k` weigh nothing, the prices plus rds[k] are a bound.
# Cliques are grown greedily from the first item that still has weight, and each gives a new `k` to try.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.portable cimport lowest_bit


cdef struct Cover:
    const Rule* rules
    const int64_t* weights
    const int64_t* rds
    uint64_t* unpaid    # scratch bitset: the items with weight left
    uint64_t* partial   # scratch bitset: those whose weight left is in `left`
    uint64_t* clique    # scratch bitset: the items that can join the clique
    int64_t* left       # scratch, by item
    int64_t steps


cdef inline int64_t cover_bound(Cover* c, const State* state, int64_t need) noexcept nogil:
    # Stops as soon as the bound is below `need`, or cannot get there.
    cdef const uint64_t* bits = bits_of(state)
    cdef uint64_t* unpaid = c.unpaid
    cdef uint64_t* partial = c.partial
    cdef uint64_t* clique = c.clique
    cdef const Rule* rule
    cdef int32_t low = state.first >> 6, high = state.end >> 6, k, j, last, item, steps = 0
    cdef int64_t prices = 0, price, left, best = c.rds[state.first], beyond = c.rds[state.end + 1]
    cdef uint64_t word, mask
    for k in range(low, high + 1):
        unpaid[k] = bits[k]
        partial[k] = 0
    unpaid[high] &= ~(~<uint64_t>1 << (state.end & 63))
    while prices + beyond < need:
        while not unpaid[low] and low < high:
            low += 1
        if not unpaid[low]:
            best = prices + beyond
            break
        item = (low << 6) + lowest_bit(unpaid[low])
        best = min(best, prices + c.rds[item])
        if best < need:
            break
        price = c.left[item] if partial[low] & bit(item) else c.weights[item]
        prices += price
        unpaid[low] &= unpaid[low] - 1
        rule = c.rules + item
        last = min(high, rule.end >> 6)
        for k in range(low, last + 1):
            clique[k] = unpaid[k] & rule.removes[k]
        steps += 2
        k = low
        while k <= last:
            word = clique[k]
            while word:
                item = (k << 6) + lowest_bit(word)
                mask = word & -word
                left = (c.left[item] if partial[k] & mask else c.weights[item]) - price
                c.left[item] = left
                partial[k] |= mask
                unpaid[k] &= ~(mask if left <= 0 else 0)
                rule = c.rules + item
                word &= rule.removes[k]
                last = min(last, rule.end >> 6)
                for j in range(k + 1, last + 1):
                    clique[j] &= rule.removes[j]
                steps += 1
            k += 1
    c.steps += steps
    return best
