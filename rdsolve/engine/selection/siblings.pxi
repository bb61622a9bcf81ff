# Dominance among the branches of a node.
#
# A selection that begins with item `v` can begin with an earlier item `u` instead, once it drops the items
# that are in the way of `u`. If that can never lose weight, the branch of `u` has seen to it.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.portable cimport lowest_bit


cdef inline bint is_dominated(const Rule* rules, const int64_t* weights, const uint64_t* wanted,
                              const State* state, int32_t v) noexcept nogil:
    # Only the first item that is as heavy is tried: the others seldom succeed where it fails.
    cdef int32_t u = state.first
    while weights[u] < weights[v]:
        u = next_item(state, u + 1)
    return u < v and outweighs(rules, weights, wanted, state, u, v) and not advances_pending(rules, state, u)


cdef inline bint outweighs(const Rule* rules, const int64_t* weights, const uint64_t* wanted,
                           const State* state, int32_t u, int32_t v) noexcept nogil:
    # Whether `u` weighs as much as `v` and all that may follow `v` but is in the way of `u`.
    cdef int64_t spare = weights[u] - weights[v]
    cdef uint64_t word, later = from_bit(v) << 1
    cdef int32_t k
    for k in range(v >> 6, (rules[u].end >> 6) + 1):
        word = rules[u].removes[k] | (rules[u].advances[k] if rules[u].advances != NULL else 0)
        word &= later & (bits_of(state)[k] if k <= state.end >> 6 else wanted[k])
        word &= ~(rules[v].removes[k] if k <= rules[v].end >> 6 else 0)
        while word:
            spare -= weights[(k << 6) + lowest_bit(word)]
            if spare < 0:
                return False
            word &= word - 1
        later = ~<uint64_t>0
    return True
