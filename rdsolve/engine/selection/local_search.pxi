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
    cdef Levels levels
    cdef int64_t gain, steps
    cdef int32_t* taken
    cdef int64_t* blocked       # by item: the weight of its taken rivals
    cdef int32_t* filled        # by nogood: its members taken
    cdef int32_t* unfit         # by item: whether it is too much for a resource, even alone
    cdef int64_t* loaded        # from each resource's first entry: those taken; `slot` is the place of each
    cdef int64_t* slot
    cdef int32_t* loaded_count  # by resource
    cdef int32_t* changes       # the items flipped by this move
    cdef int32_t change_count, most_changes, samples, loss_odds
    cdef uint64_t seed
    cdef int32_t* best          # as `taken`; it is out of date while `gain` equals `best_gain`
    cdef readonly int64_t best_gain

    def __cinit__(self, ConflictGraph graph, weights, resources, /):
        cdef int32_t size = graph.size, v
        self.arena, self.c, self.arrays = Arena(), graph, weights
        self.weights, self.levels = int64s_of(weights), Levels(size, resources)
        self.taken, self.best = self.arena.int32s(size), self.arena.int32s(size)
        self.blocked = self.arena.int64s(size)
        self.loaded = self.arena.int64s(len(resources.items))
        self.slot = self.arena.int64s(len(resources.items))
        self.unfit, self.loaded_count = self.arena.int32s(size), self.arena.int32s(self.levels.count)
        for v in range(size):
            self.unfit[v] = not self.levels.fits(v)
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

    def open_items(self):
        """The items that have no rival taken, and fit the resources."""
        cdef int32_t v, count = 0
        for v in range(self.c.size):
            self.changes[count] = v
            count += not (self.taken[v] or self.blocked[v]) and self.levels.fits(v)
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
                if not (self.taken[v] or self.blocked[v]) and self.levels.fits(v) and not self.penalty(v):
                    self.flip(v)
        self.best_gain = self.gain

    def run(self, int64_t work, /):
        self.steps = work * <int64_t>tuning.LOCAL_SEARCH_SPEED
        self.levels.steps = 0
        with nogil:
            while self.steps > self.levels.steps and self.c.size:
                self.move(self.draw(self.c.size))

    cdef inline int32_t draw(self, int32_t count) noexcept nogil:
        self.seed ^= self.seed << 13
        self.seed ^= self.seed >> 7
        self.seed ^= self.seed << 17
        self.steps -= 4
        return <int32_t>(((self.seed >> 32) * count) >> 32)

    cdef bint has_room(self, int32_t v) noexcept nogil:
        """Whether `v` fits its resources, given back what its rivals put on the same steps."""
        cdef const Entry* entry
        cdef int64_t j, k, room
        for j in range(self.levels.start[v], self.levels.start[v + 1]):
            entry = self.levels.entry(j)
            room = self.levels.room(entry)
            if room < entry.load and self.blocked[v]:
                for k in range(self.c.start[v], self.c.start[v + 1]):
                    if self.taken[self.c.rivals[k]]:
                        room += self.levels.load_at(self.c.rivals[k], entry)
                self.steps -= self.c.start[v + 1] - self.c.start[v]
            if room < entry.load:
                return False
        return True

    cdef void flip(self, int32_t v) noexcept nogil:
        cdef int64_t sign = 1 - 2 * self.taken[v], weight = sign * self.weights[v], k, e, first
        cdef int32_t r
        self.taken[v] ^= 1
        self.gain += weight
        self.levels.load(v, sign)
        for k in range(self.c.start[v], self.c.start[v + 1]):
            self.blocked[self.c.rivals[k]] += weight
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            self.filled[self.c.nogoods_of[k]] += sign
        self.steps -= 10 + self.c.start[v + 1] - self.c.start[v]
        self.steps -= self.c.nogood_start[v + 1] - self.c.nogood_start[v]
        for k in range(self.levels.start[v], self.levels.start[v + 1]):
            e, r = self.levels.entries_of[k], self.levels.entry(k).resource
            first = self.levels.resources[r].first
            if sign > 0:
                self.slot[e] = first + self.loaded_count[r]
                self.loaded[self.slot[e]] = e
            else:
                self.loaded[self.slot[e]] = self.loaded[first + self.loaded_count[r] - 1]
                self.slot[self.loaded[self.slot[e]]] = self.slot[e]
            self.loaded_count[r] += sign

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
        cdef int32_t u
        for k in range(self.c.start[v], self.c.start[v + 1]):
            if self.taken[self.c.rivals[k]]:
                self.change(self.c.rivals[k])
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            u = self.in_the_way(self.c.nogoods_of[k])
            if u >= 0:
                self.change(u)
        self.change(v)
        for k in range(self.levels.start[v], self.levels.start[v + 1]):
            while self.levels.room(self.levels.entry(k)) < 0:
                self.change(self.least_worth(self.levels.entry(k)))

    cdef int32_t least_worth(self, const Entry* new) noexcept nogil:
        """Of a few other items where this entry overdraws its resource, the one that gains least per load."""
        cdef const int64_t* loaded = self.loaded + self.levels.resources[new.resource].first
        cdef int32_t count = self.loaded_count[new.resource], at = self.draw(count), seen = 0, _turn
        cdef int64_t lacking = -self.levels.room(new)
        cdef const Entry* entry
        cdef int32_t worst = new.item
        cdef double worth, least = 0
        for _turn in range(count):
            at = at + 1 if at + 1 < count else 0
            entry = self.levels.entries + loaded[at]
            if entry != new and self.levels.room(entry) < 0:
                worth = <double>self.weights[entry.item] / min(entry.load, 2 * lacking)
                if not seen or worth < least:
                    worst, least = entry.item, worth
                seen += 1
                if seen > self.samples:
                    break
        return worst

    cdef void refill(self, int32_t dropped) noexcept nogil:
        """Try a few items for the room that this one has left."""
        cdef const Resource* own
        cdef int32_t _sample
        if self.levels.start[dropped] < self.levels.start[dropped + 1]:
            own = self.levels.resources + self.levels.entry(self.levels.start[dropped]).resource
            for _sample in range(self.samples):
                self.try_swap(self.levels.entries[own.first + self.draw(own.stop - own.first)].item)

    cdef inline void try_swap(self, int32_t v) noexcept nogil:
        if (self.blocked[v] < self.weights[v] and not self.taken[v] and self.change_count < self.most_changes
                and self.has_room(v) and self.blocked[v] + self.penalty(v) < self.weights[v]):
            self.insert(v)

    cdef void move(self, int32_t v) noexcept nogil:
        cdef int64_t before = self.gain, k, count
        cdef int32_t u, at = 0, _sample
        if self.taken[v] or self.unfit[v]:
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
            if not self.taken[u]:
                self.refill(u)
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
