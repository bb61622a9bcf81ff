# The most that one resource's items can gain, whatever their conflicts: a dynamic programme over its steps.
#
# A label is a pair of what the resource lacks and what was gained, and only the Pareto front of them is kept
# (Nemhauser and Ullmann, 1969), so the size of the numbers does not matter. A front that grows past `width`
# has neighbours merged into the better half of each, which keeps the result a bound.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from rdsolve.engine.containers cimport reserve

cdef struct Label:
    int64_t lacking, gain
    int32_t pick                # the last item that it took, in `picks`; -1 if none

cdef struct Pick:
    int32_t item, before

cdef struct Labels:
    Label* at                   # by rising `lacking` and `gain`
    int64_t count, room


@cython.final
@cython.no_gc
cdef class ParetoFront:
    cdef Labels before, front, spare
    cdef Pick* picks
    cdef int64_t pick_count, pick_room, width, steps
    cdef bint thinned, starved

    def __dealloc__(self):
        free(self.before.at)
        free(self.front.at)
        free(self.spare.at)
        free(self.picks)

    cdef int64_t solve(self, const Resource* own, const Entry* entries, const int32_t* variables,
                       const int64_t* net, int32_t* taken) noexcept nogil:
        """Of the items with a positive `net`, one for each variable at most. Marks them as `taken`."""
        cdef int64_t e = own.first, k, best
        cdef int32_t s, v, variable
        self.pick_count = 0
        if not self.make_room(&self.front, 1):
            return 0
        self.front.at[0], self.front.count = Label(0, 0, -1), 1
        for s in range(own.steps):
            for k in range(self.front.count):
                self.front.at[k].lacking += own.tree[own.leaves + s].total
            while e < own.stop and entries[e].step == s:
                variable, best = variables[entries[e].item], 0
                while e < own.stop and variables[entries[e].item] == variable:
                    k = e
                    while (e < own.stop and entries[e].load == entries[k].load
                           and variables[entries[e].item] == variable):
                        k = e if net[entries[e].item] > net[entries[k].item] else k
                        e += 1
                    v = entries[k].item
                    if net[v] > best:
                        self.extend(entries + k, net[v], own.limit, best == 0)
                        best = net[v]
            self.clip(own.limit)
        self.steps += 2 * (own.stop - own.first)
        v = self.front.at[self.front.count - 1].pick
        while v >= 0:
            taken[self.picks[v].item] = 1
            v = self.picks[v].before
        return self.front.at[self.front.count - 1].gain

    cdef bint make_room(self, Labels* labels, int64_t count) noexcept nogil:
        self.starved |= not (reserve(&labels.at, &labels.room, count, sizeof(Label))
                             and reserve(&self.picks, &self.pick_room, self.pick_count + count, sizeof(Pick)))
        return not self.starved

    cdef void extend(self, const Entry* entry, int64_t gain, int64_t limit, bint is_first) noexcept nogil:
        """Merge in the labels from before this item's variable, with the item taken."""
        cdef const Labels* source = &self.front if is_first else &self.before
        if not self.make_room(&self.spare, self.front.count + source.count):
            return
        cdef const Label* old = self.front.at
        cdef const Label* old_end = old + self.front.count
        cdef const Label* new = source.at
        cdef const Label* new_end = new + source.count
        cdef Label* out = self.spare.at
        cdef int64_t best = -1, load = entry.load, picks = self.pick_count
        while new < new_end and (new_end - 1).lacking > limit - load:
            new_end -= 1
        while old < old_end or new < new_end:
            if new == new_end or (old < old_end
                                  and old.lacking < new.lacking + load + (old.gain >= new.gain + gain)):
                if old.gain > best:
                    out[0], best = old[0], old.gain
                    out += 1
                old += 1
            else:
                if new.gain + gain > best:
                    best = new.gain + gain
                    self.picks[picks] = Pick(entry.item, new.pick)
                    out[0] = Label(new.lacking + load, best, picks)
                    picks += 1
                    out += 1
                new += 1
        self.steps += 10 + 3 * (self.front.count + source.count)
        self.pick_count, self.spare.count = picks, out - self.spare.at
        if is_first:
            self.before, self.front = self.front, self.before
        self.front, self.spare = self.spare, self.front
        if self.front.count > self.width:
            self.thin()

    cdef void thin(self) noexcept nogil:
        cdef Label* at = self.front.at
        cdef int64_t k, last = 0
        cdef int64_t span = (at[self.front.count - 1].lacking - at[0].lacking) // self.width + 1
        for k in range(1, self.front.count):
            if at[k].lacking - at[last].lacking < span:
                at[last].gain, at[last].pick = at[k].gain, at[k].pick
            else:
                last += 1
                at[last] = at[k]
        self.steps += 2 * self.front.count
        self.front.count, self.thinned = last + 1, True

    cdef void clip(self, int64_t limit) noexcept nogil:
        """End a step: what passes full is lost, and what passes empty is ruled out."""
        cdef Label* at = self.front.at
        cdef int64_t k, full = 0
        while self.front.count > 1 and at[self.front.count - 1].lacking > limit:
            self.front.count -= 1
        while full + 1 < self.front.count and at[full + 1].lacking <= 0:
            full += 1
        self.front.count -= full
        for k in range(self.front.count if full else 0):
            at[k] = at[k + full]
        at[0].lacking = max(at[0].lacking, 0)
        self.steps += 4 + self.front.count
