# Turns a conflict graph into rules: a bitset of what each item excludes, and a trie of the nogoods.
#
# A bitset covers only the words from its item to the farthest item that it concerns, so that at a fixed band
# both memory and the cost of a step are independent of the number of items.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport count_bits
from rdsolve.engine.selection.graph cimport ConflictGraph


cdef int make_scratch(Rules rules, Arena arena, Scratch* scratch) except -1:
    scratch.bits = arena.words(rules.size // 64 + 2)
    scratch.pending = arena.words(rules.count + 1)
    scratch.kept = arena.int32s(rules.count + 1)
    return 0


cdef inline bint excludes(const Rule* rules, int32_t v, int32_t later) noexcept nogil:
    return later <= rules[v].end and rules[v].removes[later >> 6] & bit(later) != 0


cdef struct Pool:
    uint64_t* words
    int64_t left


cdef uint64_t* new_bitset(Arena arena, Pool* pool, const Rule* rule) except? NULL:
    cdef int64_t words = (rule.end >> 6) - rule.low + 1
    if words > pool.left:
        pool.left = max(words, 1024)
        pool.words = arena.words(pool.left)
    pool.words += words
    pool.left -= words
    return pool.words - words - rule.low


@cython.final
@cython.no_gc
cdef class Rules:
    """Raises MemoryError if the bitsets would take more than `memory` bytes."""

    cdef Arena arena
    cdef Rule* rules
    cdef uint64_t* near  # as a `Cover` has it
    cdef int32_t size   # items
    cdef int32_t span   # no state has more words of bitset than this
    cdef int32_t count  # rules

    def __cinit__(self, ConflictGraph c, int64_t memory, /):
        cdef Arena scratch = Arena()
        cdef int64_t most = c.size + c.member_start[c.nogoods] - 2 * <int64_t>c.nogoods, k, words = 0
        cdef int32_t v, g, u, depth
        cdef const int32_t* members
        cdef Rule* rule
        cdef Rule* child
        cdef Pool pool = Pool(NULL, 0)
        self.arena = Arena()
        self.size = self.count = c.size
        self.span, self.near = 1, self.arena.words(c.size)
        self.rules = <Rule*>self.arena.take(most, sizeof(Rule))
        for v in range(c.size):
            rule = self.rules + v
            rule.low, rule.end = v >> 6, c.reach(v)
            words += (rule.end >> 6) - rule.low + 1
            self.span = max(self.span, (rule.end >> 6) - rule.low + 1)
        if 8 * (words + 2 * (most - c.size) * (words // max(c.size, 1))) > memory:
            raise MemoryError("the bitsets of this order do not fit the memory limit")
        pool = Pool(self.arena.words(words), words)
        for v in range(c.size):
            rule = self.rules + v
            rule.removes = new_bitset(self.arena, &pool, rule)
            k = c.start[v + 1] - 1
            while k >= c.start[v] and c.rivals[k] > v:
                rule.removes[c.rivals[k] >> 6] |= bit(c.rivals[k])
                k -= 1
            self.near[v] = window(rule.removes, v, rule.end >> 6)

        # Each rule has a linked list of the nogoods that begin with its items; `following` is 1-based.
        cdef int32_t* head = scratch.int32s(most)
        cdef int32_t* following = scratch.int32s(c.nogoods)
        cdef int32_t* depths = scratch.int32s(most)
        for g in range(c.nogoods):
            members = c.members + c.member_start[g]
            if not (excludes(self.rules, members[0], members[1])
                    or excludes(self.rules, members[0], members[2])
                    or excludes(self.rules, members[1], members[2])):
                following[g], head[members[0]] = head[members[0]], g + 1
        v = -1
        while v + 1 < self.count:
            v += 1
            rule, depth, g = self.rules + v, depths[v] + 1, head[v] - 1
            if v >= c.size:
                rule.removes = new_bitset(self.arena, &pool, rule)
            while g >= 0:
                u = c.members[c.member_start[g] + depth]
                if c.member_start[g] + depth + 1 == c.member_start[g + 1]:
                    rule.removes[u >> 6] |= bit(u)
                else:
                    if rule.advances == NULL:
                        rule.advances = new_bitset(self.arena, &pool, rule)
                    rule.advances[u >> 6] |= bit(u)
                g = following[g] - 1
            if rule.advances == NULL:
                continue
            rule.child = self.count
            for k in range(rule.low, (rule.end >> 6) + 1):
                self.count += count_bits(rule.advances[k])
            while head[v]:
                g = head[v] - 1
                head[v] = following[g]
                members = c.members + c.member_start[g] + depth
                if c.member_start[g] + depth + 1 == c.member_start[g + 1]:
                    continue
                u = child_for(rule, members[0])
                child = self.rules + u
                child.low = min(child.low, members[1] >> 6) if head[u] else members[1] >> 6
                child.end = max(child.end, c.members[c.member_start[g + 1] - 1])
                following[g], head[u], depths[u] = head[u], g + 1, depth
