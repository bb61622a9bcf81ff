# Removes the items that some optimal selection can do without.
#
# Item `u` dominates its rival `v` if any selection with `v` stays as good once `v` is swapped for `u` and
# whatever else stands in the way of `u` is dropped. That is so if `u` is no greater a load, and outweighs `v`
# and those others together. Removals often split a component.
cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.debug cimport DEBUG, require


@cython.final
@cython.no_gc
cdef class Dominance:
    cdef Arena arena
    cdef ConflictGraph c
    cdef object arrays
    cdef int32_t* alive
    cdef int32_t* stale     # whether an item is untested since a rival was last removed
    cdef const int64_t* weights
    cdef int32_t* absent    # the removed items, and the rivals of the item being tested, itself included
    cdef int32_t* candidates
    cdef int64_t* around    # by item: its weight and that of its rivals, less the removed ones
    cdef int64_t* sums      # by nogood: the sum of its members, which tells most nogoods apart
    cdef Levels levels
    cdef int64_t visits, most_visits, steps, most_steps, speed
    cdef int32_t* witness

    def __cinit__(self, ConflictGraph graph, weights, resources, /):
        """The graph gets a new witness, of items that are kept."""
        cdef int32_t v, g
        cdef int64_t k, total
        self.arena, self.c, self.arrays = Arena(), graph, weights
        self.weights = int64s_of(weights)
        self.levels = Levels(graph.size, resources) if len(resources.limits) else None
        self.alive, self.stale = self.arena.int32s(graph.size), self.arena.int32s(graph.size)
        self.absent, self.sums = self.arena.int32s(graph.size), self.arena.int64s(graph.nogoods)
        self.most_steps, self.speed = tuning.DOMINANCE_STEPS * graph.links, tuning.DOMINANCE_SPEED
        self.most_visits = <int64_t>tuning.DOMINANCE_PASSES * graph.size
        for g in range(graph.nogoods):
            for k in range(graph.member_start[g], graph.member_start[g + 1]):
                self.sums[g] += graph.members[k]
        for v in range(graph.size):
            self.alive[v] = self.stale[v] = self.weights[v] > 0
            self.absent[v] = not self.alive[v]
        self.candidates, self.around = self.arena.int32s(graph.size), self.arena.int64s(graph.size)
        for v in range(graph.size):
            total = self.weights[v]
            for k in range(graph.start[v], graph.start[v + 1]):
                total += max(self.weights[graph.rivals[k]], 0)
            self.around[v] = total
        if DEBUG and graph.witness is not None:
            graph.witness = graph.witness & self.kept()
            self.witness = int32s_of(graph.witness)

    @property
    def done(self):
        return self.visits == self.most_visits or self.steps > self.most_steps

    def kept(self):
        """By item, 1 if it is kept."""
        return int32_array(self.alive, self.c.size)

    def run(self, int64_t work, /):
        """Test items for at most `work`; return the work done."""
        cdef int64_t start = self.steps, until = min(start + work * self.speed, self.most_steps)
        with nogil:
            while self.visits < self.most_visits and self.steps <= until:
                self.test(self.visits % self.c.size)
                self.visits += 1
        return 1 + (self.steps - start) // self.speed

    cdef void test(self, int32_t v) noexcept nogil:
        cdef const int32_t* rivals = self.c.rivals + self.c.start[v]
        cdef int64_t k, count = self.c.start[v + 1] - self.c.start[v]
        cdef int32_t u, found = 0
        if not (self.alive[v] and self.stale[v]):
            return
        self.stale[v], self.steps = 0, self.steps + 2 + count
        for k in range(count):
            u = rivals[k]
            # Whatever more lies around `u` than around `v` must be dropped.
            self.candidates[found] = u
            found += self.weights[u] - self.weights[v] >= max(self.around[u] - self.around[v], 0)
        if not found:
            return
        self.absent[v] = 1
        for k in range(count):
            self.absent[rivals[k]] = 1
        for k in range(found):
            u = self.candidates[k]
            if self.alive[u] and self.no_greater_load(u, v) and self.dominates(u, v):
                self.remove(v, u)
                break
        self.absent[v] = not self.alive[v]
        for k in range(count):
            self.absent[rivals[k]] = not self.alive[rivals[k]]

    cdef void remove(self, int32_t v, int32_t better) noexcept nogil:
        cdef int64_t k
        self.alive[v] = 0
        for k in range(self.c.start[v], self.c.start[v + 1]):
            self.stale[self.c.rivals[k]] = 1
            self.around[self.c.rivals[k]] -= self.weights[v]
        if DEBUG and self.witness != NULL and self.witness[v]:
            self.swap_in_witness(better)

    cdef inline bint no_greater_load(self, int32_t u, int32_t v) noexcept nogil:
        cdef int64_t k
        if self.levels is None:
            return True
        for k in range(self.levels.start[u], self.levels.start[u + 1]):
            if self.levels.entry(k).load > self.levels.load_at(v, self.levels.entry(k)):
                return False
        return True

    cdef void swap_in_witness(self, int32_t u) noexcept nogil:
        cdef int64_t spare = self.weights[u], k, j
        cdef int32_t x, lightest
        for k in range(self.c.start[u], self.c.start[u + 1]):
            spare -= self.witness[self.c.rivals[k]] * self.weights[self.c.rivals[k]]
            self.witness[self.c.rivals[k]] = 0
        self.witness[u] = 1
        for k in range(self.c.nogood_start[u], self.c.nogood_start[u + 1]):
            lightest, x = -1, self.c.nogoods_of[k]
            for j in range(self.c.member_start[x], self.c.member_start[x + 1]):
                x = self.c.members[j]
                if not self.witness[x]:
                    break
                if x != u and (lightest < 0 or self.weights[x] < self.weights[lightest]):
                    lightest = x
            else:
                self.witness[lightest] = 0
                spare -= self.weights[lightest]
        require(spare >= 0, "dominance removed an item that the witness needs")

    cdef bint has_twin(self, int32_t g, int32_t u, int32_t v) noexcept nogil:
        """Whether nogood `g`, a triple, with `v` in place of `u` is a nogood too."""
        cdef int64_t k, j, wanted = self.sums[g] - u + v
        cdef const int32_t* ours = self.c.members + self.c.member_start[g]
        cdef const int32_t* theirs
        cdef int32_t h, other = ours[0] if ours[0] != u else ours[1]
        if self.c.member_start[g + 1] - self.c.member_start[g] != 3:
            return False
        for k in range(self.c.nogood_start[v], self.c.nogood_start[v + 1]):
            h = self.c.nogoods_of[k]
            self.steps += 1
            if self.sums[h] == wanted and self.c.member_start[h + 1] - self.c.member_start[h] == 3:
                theirs = self.c.members + self.c.member_start[h]
                for j in range(3):
                    if theirs[j] == other:
                        return True
        return False

    cdef bint dominates(self, int32_t u, int32_t v) noexcept nogil:
        cdef int64_t spare = self.weights[u] - self.weights[v], lightest, k, j
        cdef const int32_t* low = self.c.rivals + self.c.start[u]
        cdef const int32_t* high = self.c.rivals + self.c.start[u + 1] - 1
        cdef int32_t g, x
        # The rivals that `v` lacks tend to lie at either end of the list.
        while low <= high:
            self.steps += 1
            if not self.absent[low[0]]:
                spare -= self.weights[low[0]]
            if low < high and not self.absent[high[0]]:
                spare -= self.weights[high[0]]
            if spare < 0:
                return False
            low += 1
            high -= 1
        for k in range(self.c.nogood_start[u], self.c.nogood_start[u + 1]):
            g = self.c.nogoods_of[k]
            lightest = spare + 1
            for j in range(self.c.member_start[g], self.c.member_start[g + 1]):
                x = self.c.members[j]
                self.steps += 1
                if x != u:
                    if self.absent[x]:
                        break
                    lightest = min(lightest, self.weights[x])
            else:
                if not self.has_twin(g, u, v):
                    spare -= lightest
                    if spare < 0:
                        return False
        return True
