# Iterated local search, for a good selection long before the proof.
#
# A move forces a random item in, drops what stands in its way, then makes every swap that pays among the
# rivals of what was dropped. A move that loses is undone, but for a few small losses that leave a rut.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of


@cython.final
@cython.no_gc
cdef class LocalSearch:
    cdef Arena arena
    cdef ConflictGraph c
    cdef object arrays
    cdef const int64_t* weights
    cdef const int64_t* loads   # a row for each capacity
    cdef int64_t* room          # by capacity: what is left of it
    cdef int32_t capacities
    cdef int64_t gain, steps
    cdef int32_t* taken
    cdef int64_t* blocked       # by item: the weight of its taken rivals
    cdef int32_t* filled        # by nogood: its members taken
    cdef int32_t* loaded        # the taken items that have some load; `slot` is the place of each
    cdef int32_t* slot
    cdef int32_t loaded_count
    cdef int32_t* changes       # the items flipped by this move
    cdef int32_t change_count, most_changes, samples, loss_odds
    cdef uint64_t seed
    cdef int32_t* best          # as `taken`; it is out of date while `gain` equals `best_gain`
    cdef readonly int64_t best_gain

    def __cinit__(self, ConflictGraph graph, weights, loads, limits, /):
        cdef int32_t size = graph.size, k
        self.arena, self.c, self.arrays = Arena(), graph, (weights, loads)
        self.capacities, self.room = len(limits), self.arena.int64s(len(limits))
        for k in range(self.capacities):
            self.room[k] = limits[k]
        self.weights, self.loads = int64s_of(weights), int64s_of(loads)
        self.taken, self.best = self.arena.int32s(size), self.arena.int32s(size)
        self.blocked = self.arena.int64s(size)
        self.loaded, self.slot = self.arena.int32s(size), self.arena.int32s(size)
        self.filled = self.arena.int32s(graph.nogoods)
        self.most_changes, self.samples = tuning.MOST_CHANGES, tuning.SAMPLES
        self.loss_odds = tuning.LOSS_ODDS
        self.changes = self.arena.int32s(size + self.most_changes + 2)
        self.seed = 0x9E3779B97F4A7C15ULL

    def selection(self):
        """The items of the best selection since the last restart."""
        cdef const int32_t* marks = self.taken if self.gain == self.best_gain else self.best
        cdef int32_t v, count = 0
        for v in range(self.c.size):
            self.changes[count] = v
            count += marks[v]
        return int32_array(self.changes, count)

    def restart(self, items, /):
        """Start again from the selection made by taking, in turn, each of these items that still fits."""
        cdef const int32_t* listed = int32s_of(items)
        cdef int64_t k, count = len(items)
        cdef int32_t v
        with nogil:
            for v in range(self.c.size):
                if self.taken[v]:
                    self.flip(v)
            for k in range(count):
                v = listed[k]
                if not (self.taken[v] or self.blocked[v] or self.overflowing(v) >= 0):
                    if not self.penalty(v):
                        self.flip(v)
        self.best_gain = self.gain

    def run(self, int64_t work, /):
        self.steps = work * <int64_t>tuning.LOCAL_SEARCH_SPEED
        with nogil:
            while self.steps > 0 and self.c.size:
                self.move(self.draw(self.c.size))

    cdef inline int32_t draw(self, int32_t count) noexcept nogil:
        self.seed ^= self.seed << 13
        self.seed ^= self.seed >> 7
        self.seed ^= self.seed << 17
        self.steps -= 4
        return <int32_t>(((self.seed >> 32) * count) >> 32)

    cdef inline int64_t load(self, int64_t capacity, int32_t v) noexcept nogil:
        return self.loads[capacity * self.c.size + v]

    cdef int32_t overflowing(self, int32_t v) noexcept nogil:
        """A capacity that has no room for `v`, even without its rivals, or -1."""
        cdef int32_t capacity
        cdef int64_t k, room
        for capacity in range(self.capacities):
            room = self.room[capacity]
            if room < self.load(capacity, v) and self.blocked[v]:
                for k in range(self.c.start[v], self.c.start[v + 1]):
                    room += self.taken[self.c.rivals[k]] * self.load(capacity, self.c.rivals[k])
                self.steps -= self.c.start[v + 1] - self.c.start[v]
            if room < self.load(capacity, v):
                return capacity
        return -1

    cdef void flip(self, int32_t v) noexcept nogil:
        cdef int64_t sign = 1 - 2 * self.taken[v], weight = sign * self.weights[v], k
        cdef bint has_load = False
        self.taken[v] ^= 1
        self.gain += weight
        for k in range(self.capacities):
            self.room[k] -= sign * self.load(k, v)
            has_load |= self.load(k, v) > 0
        for k in range(self.c.start[v], self.c.start[v + 1]):
            self.blocked[self.c.rivals[k]] += weight
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            self.filled[self.c.nogoods_of[k]] += sign
        self.steps -= 10 + self.c.start[v + 1] - self.c.start[v]
        self.steps -= self.c.nogood_start[v + 1] - self.c.nogood_start[v]
        if has_load and sign > 0:
            self.loaded[self.loaded_count], self.slot[v] = v, self.loaded_count
            self.loaded_count += 1
        elif has_load:
            self.loaded_count -= 1
            self.loaded[self.slot[v]] = self.loaded[self.loaded_count]
            self.slot[self.loaded[self.slot[v]]] = self.slot[v]

    cdef inline void change(self, int32_t v) noexcept nogil:
        self.flip(v)
        self.changes[self.change_count] = v
        self.change_count += 1

    cdef int32_t in_the_way(self, int32_t g) noexcept nogil:
        """The lightest taken member of a nogood that lacks only one, or -1."""
        cdef int32_t lightest = -1, u
        cdef int64_t k
        if self.filled[g] + 1 == self.c.member_start[g + 1] - self.c.member_start[g]:
            for k in range(self.c.member_start[g], self.c.member_start[g + 1]):
                u = self.c.members[k]
                if self.taken[u] and (lightest < 0 or self.weights[u] < self.weights[lightest]):
                    lightest = u
        return lightest

    cdef int64_t penalty(self, int32_t v) noexcept nogil:
        """What the nogoods of `v` would make it drop, counted up to its own weight."""
        cdef int64_t k, total = 0
        cdef int32_t u
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            u = self.in_the_way(self.c.nogoods_of[k])
            self.steps -= 1
            if u >= 0:
                total += self.weights[u]
                if total >= self.weights[v]:
                    break
        return total

    cdef void insert(self, int32_t v) noexcept nogil:
        cdef int64_t k
        cdef int32_t u, worst, full, _sample
        for k in range(self.c.start[v], self.c.start[v + 1]):
            if self.taken[self.c.rivals[k]]:
                self.change(self.c.rivals[k])
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            u = self.in_the_way(self.c.nogoods_of[k])
            if u >= 0:
                self.change(u)
        while (full := self.overflowing(v)) >= 0:
            worst = self.loaded[self.draw(self.loaded_count)]
            for _sample in range(self.samples):
                u = self.loaded[self.draw(self.loaded_count)]
                if (<double>self.weights[u] * self.load(full, worst)
                        < <double>self.weights[worst] * self.load(full, u)):
                    worst = u
            self.change(worst)
        self.change(v)

    cdef inline void try_swap(self, int32_t v) noexcept nogil:
        if (self.blocked[v] < self.weights[v] and not self.taken[v] and self.change_count < self.most_changes
                and self.overflowing(v) < 0 and self.blocked[v] + self.penalty(v) < self.weights[v]):
            self.insert(v)

    cdef void move(self, int32_t v) noexcept nogil:
        cdef int64_t before = self.gain, k, count
        cdef int32_t u, at = 0, _sample
        if self.taken[v]:
            return
        self.change_count = 0
        self.insert(v)
        self.hold(v, 1)
        while at < self.change_count:
            u = self.changes[at]
            at += 1
            count = self.c.start[u + 1] - self.c.start[u]
            if not self.taken[u] and count:
                k = self.draw(count)
                self.steps -= 2 * count
                for _sample in range(count):
                    k = k + 1 if k + 1 < count else 0
                    self.try_swap(self.c.rivals[self.c.start[u] + k])
        if self.loaded_count:
            for _sample in range(self.samples):
                self.try_swap(self.draw(self.c.size))
        self.hold(v, -1)
        if self.gain >= before:
            self.best_gain = max(self.best_gain, self.gain)
        elif self.best_gain - self.gain > self.weights[v] or self.draw(self.loss_odds):
            for at in range(self.change_count - 1, -1, -1):
                self.flip(self.changes[at])
        elif before == self.best_gain:
            memcpy(self.best, self.taken, self.c.size * sizeof(int32_t))
            self.steps -= self.c.size // 8
            for at in range(self.change_count):
                self.best[self.changes[at]] ^= 1

    cdef inline void hold(self, int32_t v, int64_t sign) noexcept nogil:
        """Keep the rivals of the forced item out, or let them in again."""
        cdef int64_t k
        for k in range(self.c.start[v], self.c.start[v + 1]):
            self.blocked[self.c.rivals[k]] += sign * self.weights[self.c.rivals[k]]
