"""Removes the items that some optimal selection can do without.

Item `u` dominates its rival `v` if any selection with `v` stays as good once `v` is swapped for `u` and
whatever else stands in the way of `u` is dropped. That is so if `u` is no greater a load, and outweighs `v`
and those others together. Removals often split a component.
"""

from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.arrays cimport Arena, int32_array, int64s_of
from rdsolve.engine.selection.conflicts cimport Conflicts

cdef enum:
    PASSES = 3
    STEPS_PER_LINK = 40
    MOST_STEPS = 20000000


cdef class Dominance:
    cdef Conflicts c
    cdef const int64_t* weights
    cdef int32_t* absent    # the removed items, and the rivals of the item being tested, itself included
    cdef int64_t* sums      # by nogood: the sum of its members, which tells most nogoods apart
    cdef const int64_t* loads
    cdef int64_t capacities, steps

    cdef inline bint no_greater_load(self, int32_t u, int32_t v) noexcept nogil:
        cdef int64_t k
        for k in range(self.capacities):
            if self.loads[k * self.c.size + u] > self.loads[k * self.c.size + v]:
                return False
        return True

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


def undominated(Conflicts conflicts, weights, loads):
    """By item, 1 if it is kept. `loads` has a row for each capacity."""
    cdef Dominance d = Dominance()
    cdef Arena arena = Arena()
    cdef int32_t* alive = arena.int32s(conflicts.size)
    cdef int32_t* stale = arena.int32s(conflicts.size)
    cdef int64_t k, j, budget = min(STEPS_PER_LINK * conflicts.links, MOST_STEPS)
    cdef int32_t u, v, g, _pass
    d.c = conflicts
    d.weights = int64s_of(weights)
    d.loads, d.capacities = int64s_of(loads), len(loads)
    d.absent = arena.int32s(conflicts.size)
    d.sums = arena.int64s(conflicts.nogoods)
    with nogil:
        for g in range(conflicts.nogoods):
            for k in range(conflicts.member_start[g], conflicts.member_start[g + 1]):
                d.sums[g] += conflicts.members[k]
        for v in range(conflicts.size):
            alive[v] = stale[v] = d.weights[v] > 0
            d.absent[v] = not alive[v]
        for _pass in range(PASSES):
            for v in range(conflicts.size):
                if not (alive[v] and stale[v]) or d.steps > budget:
                    continue
                stale[v] = 0
                d.absent[v] = 1
                for k in range(conflicts.start[v], conflicts.start[v + 1]):
                    d.absent[conflicts.rivals[k]] = 1
                d.steps += conflicts.start[v + 1] - conflicts.start[v]
                for k in range(conflicts.start[v], conflicts.start[v + 1]):
                    u = conflicts.rivals[k]
                    if (alive[u] and d.weights[u] >= d.weights[v] and d.no_greater_load(u, v)
                            and d.dominates(u, v)):
                        alive[v] = 0
                        break
                d.absent[v] = not alive[v]
                for j in range(conflicts.start[v], conflicts.start[v + 1]):
                    u = conflicts.rivals[j]
                    d.absent[u] = not alive[u]
                    stale[u] |= not alive[v]
    return int32_array(alive, conflicts.size)
