# Which items cannot be taken together: pairs of rivals, and longer nogoods.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, data_of, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.debug cimport DEBUG


cdef inline void sort_few(int32_t* items, int64_t count) noexcept nogil:
    cdef int64_t gap = 1, i, j
    cdef int32_t item
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            item = items[i]
            j = i
            while j >= gap and items[j - gap] > item:
                items[j] = items[j - gap]
                j -= gap
            items[j] = item
        gap //= 3


cdef inline int32_t find(int32_t* parent, int32_t v) noexcept nogil:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


cdef inline void unite(int32_t* parent, int32_t u, int32_t v) noexcept nogil:
    u = find(parent, u)
    v = find(parent, v)
    parent[max(u, v)] = min(u, v)


@cython.no_gc
cdef class ConflictGraph:
    def __cinit__(self, int32_t size, /):
        self.arena = Arena()
        self.size = size
        self.start = self.arena.int64s(size + 1)
        self.nogood_start = self.arena.int64s(size + 2)
        self.place = self.arena.int32s(size)

    @property
    def links(self):
        """The length of all the lists: what one pass over the conflicts costs."""
        return self.start[self.size] + self.member_start[self.nogoods]

    @property
    def sparseness(self):
        """How many pairs of items lie within the band for each pair of rivals: 1 if the order is perfect."""
        cdef int64_t within = 0
        cdef int32_t v
        for v in range(self.size):
            if self.start[v + 1] > self.start[v]:
                within += max(0, self.rivals[self.start[v + 1] - 1] - v)
        return 2.0 * within / max(1, self.start[self.size])

    cdef int32_t reach(self, int32_t v) noexcept:
        """The last rival of an item, or the last item of a nogood that it begins."""
        cdef int32_t end = v, g
        cdef int64_t k
        if self.start[v + 1] > self.start[v]:
            end = max(v, self.rivals[self.start[v + 1] - 1])
        for k in range(self.nogood_start[v], self.nogood_start[v + 1]):
            g = self.nogoods_of[k]
            if self.members[self.member_start[g]] == v:
                end = max(end, self.members[self.member_start[g + 1] - 1])
        return end

    cdef int index_nogoods(self) except -1:
        cdef int64_t k, total = self.member_start[self.nogoods]
        cdef int32_t g, v
        self.nogoods_of = self.arena.int32s(total)
        for k in range(total):
            self.nogood_start[self.members[k] + 2] += 1
        for v in range(self.size):
            self.nogood_start[v + 2] += self.nogood_start[v + 1]
        for g in range(self.nogoods):
            sort_few(self.members + self.member_start[g], self.member_start[g + 1] - self.member_start[g])
            for k in range(self.member_start[g], self.member_start[g + 1]):
                v = self.members[k]
                self.nogoods_of[self.nogood_start[v + 1]] = g
                self.nogood_start[v + 1] += 1
        return 0

    def among(self, items, /):
        """The conflicts among these distinct items, each renumbered by its place in the list."""
        cdef const int32_t* old = int32s_of(items)
        cdef int32_t v = 0, u, g, size = len(items)
        while v < size and old[v] == v:
            v += 1
        if v == self.size and self.witness is None:  # a witness belongs to one graph, as dominance changes it
            return self
        cdef ConflictGraph part = ConflictGraph(size)
        cdef int64_t* fill = part.arena.int64s(part.size)
        cdef int32_t* place = self.place
        cdef int64_t k, j, room = 0, member_room = 0, at = 0
        for v in range(part.size):
            room += self.start[old[v] + 1] - self.start[old[v]]
            member_room += self.nogood_start[old[v] + 1] - self.nogood_start[old[v]]
        part.rivals = part.arena.int32s(room)
        part.members = part.arena.int32s(member_room)
        part.member_start = part.arena.int64s(member_room // 3 + 1)

        for v in range(part.size):
            place[old[v]] = v + 1
        for v in range(part.size):
            fill[v] = at
            for k in range(self.start[old[v]], self.start[old[v] + 1]):
                at += place[self.rivals[k]] != 0
            part.start[v + 1] = at
        at = 0
        for v in range(part.size):
            # Each item enters its rivals' lists, rather than the reverse, so that they come out sorted.
            for k in range(self.start[old[v]], self.start[old[v] + 1]):
                u = place[self.rivals[k]] - 1
                if u >= 0:
                    part.rivals[fill[u]] = v
                    fill[u] += 1
            for k in range(self.nogood_start[old[v]], self.nogood_start[old[v] + 1]):
                g = self.nogoods_of[k]
                if self.members[self.member_start[g]] != old[v]:
                    continue
                for j in range(self.member_start[g], self.member_start[g + 1]):
                    if not place[self.members[j]]:
                        break
                else:
                    for j in range(self.member_start[g], self.member_start[g + 1]):
                        part.members[at] = place[self.members[j]] - 1
                        at += 1
                    part.nogoods += 1
                    part.member_start[part.nogoods] = at
        for v in range(part.size):
            place[old[v]] = 0
        part.index_nogoods()
        if DEBUG and self.witness is not None:
            part.witness = self.witness[items]
        return part

    def components(self, alive, /):
        """The items marked `alive`, component after component, and the bounds of the harder components.

        Those that are small, or short and banded as they lie, come first and end at the first bound.
        """
        cdef const int32_t* live = int32s_of(alive)
        cdef Arena arena = Arena()
        cdef int32_t* parent = arena.int32s(self.size)
        cdef int32_t* fill = arena.int32s(self.size)
        cdef int32_t* items = arena.int32s(self.size)
        cdef int32_t* starts = arena.int32s(self.size + 1)
        cdef int64_t* excess = arena.int64s(self.size)  # by component: its band, less what its pairs allow
        cdef int32_t* easy = arena.int32s(self.size)
        cdef int32_t v, u, g, count = 0
        cdef int32_t small = tuning.SMALL_COMPONENT, longest = small * tuning.SHORT_COMPONENT
        cdef int64_t k, allowance = tuning.SHORT_BANDED
        for v in range(self.size):
            parent[v] = v
            if live[v]:
                for k in range(self.start[v], self.start[v + 1]):
                    u = self.rivals[k]
                    if u > v:
                        break
                    if live[u] and parent[u] != parent[v]:
                        unite(parent, u, v)
        for g in range(self.nogoods):
            for k in range(self.member_start[g], self.member_start[g + 1]):
                if not live[self.members[k]]:
                    break
            else:
                for k in range(self.member_start[g] + 1, self.member_start[g + 1]):
                    unite(parent, self.members[k - 1], self.members[k])
        for v in range(self.size):
            fill[find(parent, v)] += live[v]
        for v in range(self.size):
            u = find(parent, v)
            if live[v] and small < fill[u] <= longest:
                excess[u] += 2 * (self.reach(v) - v) - allowance * (self.start[v + 1] - self.start[v])
        for v in range(self.size):
            easy[v] = fill[v] <= longest and excess[v] <= 0
            starts[0] += fill[v] if easy[v] else 0
        k = 0
        for v in range(self.size):
            if live[v]:
                u = find(parent, v)
                if u == v and easy[v]:
                    fill[v], k = k, k + fill[v]
                elif u == v:
                    starts[count + 1] = starts[count] + fill[v]
                    fill[v] = starts[count]
                    count += 1
                items[fill[u]] = v
                fill[u] += 1
        return int32_array(items, starts[count]), int32_array(starts, count + 1)

    def adjacency(self):
        """Where each item's rivals start, and the rivals."""
        return int64_array(self.start, self.size + 1), int32_array(self.rivals, self.start[self.size])

    def with_nogoods_as_cycles(self):
        if not self.nogoods:
            return self
        cdef Arena arena = Arena()
        cdef int32_t* pairs = arena.int32s(self.start[self.size] + 2 * self.member_start[self.nogoods])
        cdef int64_t k, at = 0, no_members = 0
        cdef int32_t v, g
        for v in range(self.size):
            for k in range(self.start[v], self.start[v + 1]):
                if self.rivals[k] > v:
                    pairs[at], pairs[at + 1] = v, self.rivals[k]
                    at += 2
        for g in range(self.nogoods):
            v = self.members[self.member_start[g + 1] - 1]
            for k in range(self.member_start[g], self.member_start[g + 1]):
                pairs[at], pairs[at + 1] = v, self.members[k]
                v = self.members[k]
                at += 2
        return gather(self.size, pairs, at // 2, 0, &no_members, pairs)

    def smooth(self, positions, int rounds, /):
        """Move each item, in place and `rounds` times, to the mean position of itself and its rivals."""
        cdef Arena arena = Arena()
        cdef double* now = <double*>data_of(positions, sizeof(double))
        cdef double* moved = arena.doubles(self.size)
        cdef double even, odd
        cdef int64_t k, stop
        cdef int32_t v, _round
        with nogil:
            for _round in range(rounds):
                for v in range(self.size):
                    even, odd, k, stop = now[v], 0, self.start[v], self.start[v + 1]
                    while k + 1 < stop:
                        even += now[self.rivals[k]]
                        odd += now[self.rivals[k + 1]]
                        k += 2
                    if k < stop:
                        even += now[self.rivals[k]]
                    moved[v] = (even + odd) / (stop - self.start[v] + 1)
                memcpy(now, moved, self.size * sizeof(double))

    def describe(self, weights, /):
        """A full description, from the last item back, and where the account of each item ends.

        Two problems whose descriptions agree through `k` accounts have the same `k` smallest dolls.
        """
        cdef const int64_t* weight = int64s_of(weights)
        cdef Arena arena = Arena()
        cdef int32_t* text = arena.int32s(4 * <int64_t>self.size + self.start[self.size] // 2
                                          + self.member_start[self.nogoods])
        cdef int64_t* ends = arena.int64s(self.size)
        cdef int64_t k, j, at = 0
        cdef int32_t v, g
        for v in range(self.size - 1, -1, -1):
            text[at], text[at + 1] = <int32_t>(weight[v] >> 32), <int32_t>weight[v]
            at += 2
            for k in range(self.start[v], self.start[v + 1]):
                if self.rivals[k] > v:
                    text[at] = self.rivals[k] - v
                    at += 1
            for k in range(self.nogood_start[v], self.nogood_start[v + 1]):
                g = self.nogoods_of[k]
                if self.members[self.member_start[g]] == v:
                    text[at] = -1
                    at += 1
                    for j in range(self.member_start[g] + 1, self.member_start[g + 1]):
                        text[at] = self.members[j] - v
                        at += 1
            text[at] = 0
            at += 1
            ends[self.size - 1 - v] = at
        return int32_array(text, at), int64_array(ends, self.size)


cdef ConflictGraph gather(int32_t size, const int32_t* pairs, int64_t count,
                          int32_t nogoods, const int64_t* member_start, const int32_t* members):
    """`pairs` lists `count` pairs of distinct items, maybe repeated; a nogood's members come in any order."""
    cdef ConflictGraph graph = ConflictGraph(size)
    cdef Arena scratch = Arena()
    cdef int64_t* start = scratch.int64s(size + 1)
    cdef int64_t* fill = scratch.int64s(size)
    cdef int32_t* loose = scratch.int32s(2 * count)
    cdef int32_t* seen = scratch.int32s(size)
    cdef int64_t k, at = 0
    cdef int32_t v, u
    graph.rivals = graph.arena.int32s(2 * count)
    with nogil:
        for k in range(2 * count):
            start[pairs[k] + 1] += 1
        for v in range(size):
            fill[v] = start[v]
            start[v + 1] += start[v]
        for k in range(2 * count):
            loose[fill[pairs[k]]] = pairs[k ^ 1]
            fill[pairs[k]] += 1
        for v in range(size):
            fill[v] = at
            for k in range(start[v], start[v + 1]):
                u = loose[k]
                if seen[u] != v + 1:
                    seen[u] = v + 1
                    loose[at] = u
                    at += 1
            graph.start[v + 1] = at
        for v in range(size):
            for k in range(graph.start[v], graph.start[v + 1]):
                graph.rivals[fill[loose[k]]] = v
                fill[loose[k]] += 1
    graph.nogoods = nogoods
    graph.member_start = graph.arena.int64s(nogoods + 1)
    graph.members = graph.arena.int32s(member_start[nogoods])
    memcpy(graph.member_start, member_start, (nogoods + 1) * sizeof(int64_t))
    memcpy(graph.members, members, member_start[nogoods] * sizeof(int32_t))
    graph.index_nogoods()
    return graph
