# Separation: finds the clique and nogood inequalities that the relaxation violates.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport lowest_bit
from rdsolve.engine.selection.graph cimport ConflictGraph

cdef struct Ranked:
    double key
    int32_t item


cdef int by_falling_key(const void* a, const void* b) noexcept nogil:
    cdef const Ranked* left = <const Ranked*>a
    cdef const Ranked* right = <const Ranked*>b
    if left.key == right.key:
        return left.item - right.item
    return 1 if left.key < right.key else -1


@cython.final
@cython.no_gc
cdef class Separator:
    cdef Arena arena
    cdef ConflictGraph c
    cdef DualSimplex lp
    cdef int32_t words
    cdef uint64_t* rivals       # a bitset of `words` words for each item
    cdef uint64_t* common
    cdef int32_t* members
    cdef int32_t* covered
    cdef Ranked* support        # the items that the relaxation takes some of, most first
    cdef int32_t support_size
    cdef double violation, weight_bias

    def __cinit__(self, ConflictGraph c, DualSimplex lp, /):
        cdef int32_t v
        cdef int64_t k
        self.arena, self.c, self.lp, self.words = Arena(), c, lp, c.size // 64 + 1
        self.violation, self.weight_bias = tuning.LEAST_VIOLATION, tuning.WEIGHT_BIAS
        self.rivals = self.arena.words(<int64_t>c.size * self.words)
        self.common = self.arena.words(self.words)
        self.members, self.covered = self.arena.int32s(c.size), self.arena.int32s(c.size)
        self.support = <Ranked*>self.arena.take(c.size, sizeof(Ranked))
        for v in range(c.size):
            for k in range(c.start[v], c.start[v + 1]):
                self.rivals[<int64_t>v * self.words + (c.rivals[k] >> 6)] |= <uint64_t>1 << (c.rivals[k] & 63)

    cdef void rank(self) noexcept:
        cdef int32_t v
        cdef double key
        self.support_size = 0
        for v in range(self.c.size):
            if self.lp.value[v] > self.lp.drift:
                key = self.lp.value[v] + self.weight_bias * self.lp.objective[v]
                self.support[self.support_size] = Ranked(key, v)
                self.support_size += 1
        qsort(self.support, self.support_size, sizeof(Ranked), by_falling_key)
        self.lp.steps += self.c.size + 200 * self.support_size

    cdef int32_t join(self, int32_t count, int32_t item) noexcept:
        cdef int32_t k
        self.members[count] = item
        for k in range(self.words):
            self.common[k] &= self.rivals[<int64_t>item * self.words + k]
        return count + 1

    cdef int separate(self) except -1:
        """Add violated rows, and return how many. Call `rank` first."""
        cdef const double* value = self.lp.value
        cdef int32_t i, k, v, best, count, g, added = 0
        cdef int64_t j
        cdef uint64_t word
        cdef double total
        memset(self.covered, 0, self.c.size * sizeof(int32_t))
        for i in range(self.support_size):
            v = self.support[i].item
            if self.covered[v] or self.lp.count == self.lp.slots:
                continue
            memcpy(self.common, self.rivals + <int64_t>v * self.words, 8 * self.words)
            self.members[0], count, total = v, 1, value[v]
            for k in range(self.support_size):
                v = self.support[k].item
                if self.common[v >> 6] >> (v & 63) & 1:
                    count = self.join(count, v)
                    total += value[v]
            self.lp.steps += 4 * self.support_size
            if total < 1 + self.violation:
                continue
            for k in range(count):
                self.covered[self.members[k]] = 1
            # Make it maximal, with the items that are nearest to entering the relaxation's solution.
            while True:
                best = -1
                for k in range(self.words):
                    word = self.common[k]
                    while word:
                        v = (k << 6) + lowest_bit(word)
                        word &= word - 1
                        self.lp.steps += 4
                        if best < 0 or self.lp.reduced[v] > self.lp.reduced[best]:
                            best = v
                if best < 0:
                    break
                count = self.join(count, best)
            added += self.lp.add_row(self.members, count, 1, NULL)
        for i in range(self.support_size):
            v = self.support[i].item
            for j in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
                if self.covered[v]:
                    break
                g = self.c.nogoods_of[j]
                count, total = self.c.member_start[g + 1] - self.c.member_start[g], 0
                for k in range(count):
                    total += value[self.c.members[self.c.member_start[g] + k]]
                self.lp.steps += 4 * count
                if total > count - 1 + self.violation:
                    added += self.lp.add_row(self.c.members + self.c.member_start[g], count, count - 1, NULL)
                    for k in range(count):
                        self.covered[self.c.members[self.c.member_start[g] + k]] = 1
        return added
