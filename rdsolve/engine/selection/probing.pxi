# Estimates the work of the colouring search by stochastic enumeration (Rubinstein, 2013).
#
# It goes down the tree a level at a time, with an even sample of each level's nodes. A single random path
# (Knuth, 1975) mostly dies early, and so misjudges an order by a large factor.
from libc.stdint cimport int32_t, int64_t, uint64_t

cdef enum:
    MOST_SAMPLED = 128


cdef double enumerate_tree(Walker walker, const int32_t* mates, int64_t known, uint64_t* room, int32_t width,
                           uint64_t draws) noexcept nogil:
    # The steps below the walker's root. A node is its items, its branches and the weight taken.
    cdef int32_t words = walker.c.words, length = 2 * words + 1, nodes = 1, taken, n, k, v
    cdef uint64_t* level = room
    cdef uint64_t* below = room + MOST_SAMPLED * length
    cdef uint64_t* node
    cdef uint64_t* child
    cdef int64_t count = 0, at, before
    cdef double total = 0, stands_for = 1
    memcpy(level, walker.stack, 16 * words)
    v = pop_last(level + words, words)
    while v >= 0:
        drop_orbit(level, words, mates, v)
        count, v = count + 1, pop_last(level + words, words)
    memcpy(level, walker.stack, 16 * words)
    level[2 * words] = 0
    while count:
        taken, draws = <int32_t>min(width, count), scramble(draws + 1)
        stands_for, at = min(stands_for * count / taken, 1e200), draws % count
        child, before = below, walker.c.steps
        for n in range(nodes):
            node = level + n * length
            v = pop_last(node + words, words)
            while v >= 0:
                node[v >> 6] ^= bit(v)
                at += taken
                if at >= count:
                    at -= count
                    for k in range(words):
                        child[k] = node[k] & ~walker.c.rivals[<int64_t>v * words + k]
                    child[2 * words] = node[2 * words] + walker.c.weights[v]
                    walker.divide(child, known - <int64_t>child[2 * words], child + words)
                    child += length
                if mates != NULL:
                    drop_orbit(node, words, mates, v)
                v = pop_last(node + words, words)
        total += stands_for * (walker.c.steps - before)
        walker.c.steps += 2 * count
        level, below, nodes, count, mates = below, level, taken, 0, NULL
        for n in range(nodes):
            for k in range(words):
                count += count_bits(level[n * length + words + k])
    return total
