# How much room each resource has left, as items are taken and dropped.
#
# The room at a step is the limit less the most that a run of steps through it drains. A segment tree over
# the steps gives that in logarithmic time; a capacity's tree is a single leaf.
cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32s_of, int64s_of

cdef struct Run:
    int64_t total, head, tail   # what these steps drain: all of them, and at most the first few or last few

cdef struct Resource:
    int64_t limit
    int64_t first, stop         # its entries
    const int64_t* drains       # by step, with nothing taken
    Run* tree                   # the root is 1, and step `s` is leaves + s
    int32_t leaves, steps

cdef struct Entry:
    int64_t load
    int32_t item, resource, step


@cython.final
@cython.no_gc
cdef class Levels:
    cdef Arena arena
    cdef object arrays
    cdef int32_t count
    cdef Resource* resources
    cdef Entry* entries
    cdef int64_t* start         # item `v` has the entries entries_of[start[v]:start[v + 1]], increasing
    cdef int64_t* entries_of
    cdef int64_t steps

    def __cinit__(self, int32_t size, resources, /):
        cdef const int64_t* limits = int64s_of(resources.limits)
        cdef const int64_t* steps = int64s_of(resources.steps)
        cdef const int64_t* drains = int64s_of(resources.drains)
        cdef const int64_t* entries = int64s_of(resources.entries)
        cdef const int32_t* items = int32s_of(resources.items)
        cdef const int64_t* loads = int64s_of(resources.loads)
        cdef int64_t e, total = len(resources.items)
        cdef int32_t r, s, v
        cdef Resource* own
        self.arena, self.arrays, self.count = Arena(), resources, len(resources.limits)
        self.resources = <Resource*>self.arena.take(self.count, sizeof(Resource))
        self.entries = <Entry*>self.arena.take(total, sizeof(Entry))
        self.start, self.entries_of = self.arena.int64s(size + 2), self.arena.int64s(total)
        cdef Run* trees = <Run*>self.arena.take(4 * steps[self.count], sizeof(Run))
        for r in range(self.count):
            own = self.resources + r
            own[0] = Resource(limits[r], entries[steps[r]], entries[steps[r + 1]], drains + steps[r],
                              trees + 4 * steps[r], 1, steps[r + 1] - steps[r])
            while own.leaves < own.steps:
                own.leaves *= 2
            for s in range(own.steps):
                self.drain(own, s, drains[steps[r] + s])
                for e in range(entries[steps[r] + s], entries[steps[r] + s + 1]):
                    self.entries[e] = Entry(loads[e], items[e], r, s)
                    self.start[items[e] + 2] += 1
        for v in range(size):
            self.start[v + 2] += self.start[v + 1]
        for e in range(total):
            self.entries_of[self.start[items[e] + 1]] = e
            self.start[items[e] + 1] += 1

    def are_connected(self, ConflictGraph c, /):
        """Whether conflicts and shared items tie all the resources together."""
        cdef int32_t* parent = self.arena.int32s(c.size + self.count)
        cdef int32_t v
        cdef int64_t k
        for v in range(c.size + self.count):
            parent[v] = v
        for v in range(c.size):
            for k in range(c.start[v], c.start[v + 1]):
                unite(parent, v, c.rivals[k])
            for k in range(c.nogood_start[v], c.nogood_start[v + 1]):
                unite(parent, v, c.members[c.member_start[c.nogoods_of[k]]])
            for k in range(self.start[v], self.start[v + 1]):
                unite(parent, v, c.size + self.entry(k).resource)
        for v in range(self.count):
            if find(parent, c.size + v) != find(parent, c.size):
                return False
        return True

    cdef inline const Entry* entry(self, int64_t k) noexcept nogil:
        return self.entries + self.entries_of[k]

    cdef void drain(self, Resource* own, int32_t step, int64_t amount) noexcept nogil:
        cdef int32_t node = own.leaves + step
        cdef const Run* left
        amount += own.tree[node].total
        own.tree[node] = Run(amount, max(amount, 0), max(amount, 0))
        while node > 1:
            node >>= 1
            left = own.tree + 2 * node
            own.tree[node] = Run(left.total + left[1].total, max(left.head, left.total + left[1].head),
                                 max(left[1].tail, left[1].total + left.tail))
            self.steps += 2

    cdef inline void load(self, int32_t v, int64_t sign) noexcept nogil:
        """Take an item, or with a `sign` of -1 drop it."""
        cdef int64_t k
        for k in range(self.start[v], self.start[v + 1]):
            self.drain(self.resources + self.entry(k).resource, self.entry(k).step, sign * self.entry(k).load)
        self.steps += 2 * (self.start[v + 1] - self.start[v])

    cdef inline int64_t room(self, const Entry* entry) noexcept nogil:
        cdef const Resource* own = self.resources + entry.resource
        cdef int32_t node = own.leaves + entry.step
        cdef int64_t room = own.limit - own.tree[node].total, before = 0, after = 0, left = 0, right = 0
        while node > 1:
            if node & 1:
                before = max(before, left + own.tree[node - 1].tail)
                left += own.tree[node - 1].total
            else:
                after = max(after, right + own.tree[node + 1].head)
                right += own.tree[node + 1].total
            node >>= 1
            self.steps += 2
        self.steps += 1
        return room - before - after

    cdef inline bint fits(self, int32_t v) noexcept nogil:
        cdef int64_t k
        for k in range(self.start[v], self.start[v + 1]):
            if self.entry(k).load > self.room(self.entry(k)):
                return False
        return True

    cdef inline int64_t load_at(self, int32_t v, const Entry* beside) noexcept nogil:
        """The load of `v` on the step of this entry."""
        cdef int64_t k
        for k in range(self.start[v], self.start[v + 1]):
            if self.entry(k).resource == beside.resource:
                return self.entry(k).load if self.entry(k).step == beside.step else 0
        return 0
