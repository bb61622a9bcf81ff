# A pool of sparse inequalities with their prices: cliques, nogoods, and runs of a resource's steps.
#
# Each says that the shares of the items taken add up to at most 1. They are separated from a fractional
# selection, on adjacency lists, so memory and time grow in step with the problem.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from rdsolve.core.memory cimport Arena
from rdsolve.engine.containers cimport reserve, scramble

cdef struct Term:
    double share
    int32_t item

cdef struct Inequality:
    int64_t first           # its terms; those of `open` items come first
    int32_t count, open
    uint64_t code           # a hash of its items
    double room             # what the items taken leave of 1
    double scale            # of its steps: 1 / its mean share, squared
    double price, centre    # on trial, and at the best bound of this node
    double at_root
    double excess, latest   # of the mean selection over its room, and of the last one


@cython.final
@cython.no_gc
cdef class Inequalities:
    cdef Arena arena
    cdef ConflictGraph c
    cdef Levels levels
    cdef Inequality* rows
    cdef Term* terms
    cdef int64_t count, most_rows, used, room, most_terms, steps
    cdef int64_t lasting        # the first rows, which are never dropped
    cdef uint64_t* codes        # an open-addressed set
    cdef int32_t* candidates
    cdef int32_t* covered
    cdef int32_t next_seed
    cdef double violation

    def __cinit__(self, ConflictGraph c, Levels levels, /):
        self.arena, self.c, self.levels = Arena(), c, levels
        self.most_rows = <int64_t>c.size + levels.count + <int64_t>tuning.SPARE_ROWS
        self.most_terms = <int64_t>tuning.TERMS_PER_ROW * self.most_rows + levels.start[c.size]
        self.rows = <Inequality*>self.arena.take(self.most_rows, sizeof(Inequality))
        self.codes = self.arena.words(2 * self.most_rows)
        self.candidates, self.covered = self.arena.int32s(c.size), self.arena.int32s(c.size)
        self.violation = tuning.LEAST_VIOLATION

    def __dealloc__(self):
        free(self.terms)

    cdef Term* draft(self) noexcept nogil:
        """Where to write the terms of a new row, or NULL if the pool is full."""
        if self.count < self.most_rows and self.used < self.most_terms:
            if reserve(&self.terms, &self.room, self.used + self.c.size, sizeof(Term)):
                return self.terms + self.used
        return NULL

    cdef bint is_new(self, uint64_t code) noexcept nogil:
        cdef int64_t slot = code % <uint64_t>(2 * self.most_rows)
        while self.codes[slot] and self.codes[slot] != code:
            slot = (slot + 1) % (2 * self.most_rows)
        code, self.codes[slot] = self.codes[slot], code
        return not code

    cdef void add(self, int32_t count, uint64_t code) noexcept nogil:
        """Keep the draft, unless it is known. `code` tells apart the rows that may have the same items."""
        cdef Inequality* row = self.rows + self.count
        cdef double total = 0
        cdef int64_t k
        for k in range(self.used, self.used + count):
            code += scramble(self.terms[k].item + 1)
            total += self.terms[k].share
        if total > 1 and self.is_new(code | 1):
            row[0] = Inequality(self.used, count, count, code | 1, 1, (count / total) ** 2, 0, 0, 0, 0, 0)
            self.used += count
            self.count += 1

    cdef void drop_slack(self) noexcept nogil:
        cdef int64_t k, j, count = self.count
        cdef Inequality row
        memset(self.codes, 0, 16 * self.most_rows)
        self.count = self.used = 0
        for k in range(count):
            row = self.rows[k]
            if k < self.lasting or row.centre or row.at_root or (row.open and row.excess > -self.violation):
                for j in range(row.count):
                    self.terms[self.used + j] = self.terms[row.first + j]
                row.first = self.used
                self.rows[self.count] = row
                self.is_new(row.code)
                self.used += row.count
                self.count += 1

    cdef void separate(self, const double* mean, int64_t steps) noexcept nogil:
        """Add what this fractional selection violates, for about `steps`."""
        cdef int32_t r, v, _turn
        self.drop_slack()
        steps += self.steps
        for r in range(self.levels.count):
            self.separate_run(r, mean)
        for r in range(self.c.nogoods):
            self.separate_nogood(r, mean)
        memset(self.covered, 0, self.c.size * sizeof(int32_t))
        for _turn in range(self.c.size):
            v = self.next_seed = (self.next_seed + 1) % self.c.size
            if self.violation < mean[v] and not self.covered[v]:
                self.separate_clique(v, mean)
                if self.steps > steps:
                    break
        self.steps += self.c.size + self.used

    cdef void separate_nogood(self, int32_t g, const double* mean) noexcept nogil:
        cdef const int32_t* members = self.c.members + self.c.member_start[g]
        cdef int32_t k, count = self.c.member_start[g + 1] - self.c.member_start[g]
        cdef double total = 0
        cdef Term* terms
        for k in range(count):
            total += mean[members[k]]
        self.steps += count
        if total > count - 1 + self.violation and (terms := self.draft()) != NULL:
            for k in range(count):
                terms[k] = Term(1.0 / (count - 1), members[k])
            self.add(count, 2)

    cdef void separate_clique(self, int32_t v, const double* mean) noexcept nogil:
        """Grow a maximal clique from `v`, always by the item that is most taken."""
        cdef Term* terms = self.draft()
        cdef int32_t count = 0, left = self.c.start[v + 1] - self.c.start[v], k, kept, u
        cdef int64_t at
        cdef double total = 0, within_reach
        if terms == NULL:
            return
        memcpy(self.candidates, self.c.rivals + self.c.start[v], left * sizeof(int32_t))
        while v >= 0:
            terms[count] = Term(1, v)
            count += 1
            total += mean[v]
            at, kept, within_reach, u = self.c.start[v], 0, total, v
            self.steps += 2 * (left + self.c.start[v + 1] - at)
            v = -1
            for k in range(left):
                while at < self.c.start[u + 1] and self.c.rivals[at] < self.candidates[k]:
                    at += 1
                if at < self.c.start[u + 1] and self.c.rivals[at] == self.candidates[k]:
                    self.candidates[kept] = self.candidates[k]
                    within_reach += mean[self.candidates[k]]
                    if v < 0 or mean[self.candidates[k]] > mean[v]:
                        v = self.candidates[k]
                    kept += 1
            left = kept
            if within_reach < 1 + self.violation:
                return
        for k in range(count):
            self.covered[terms[k].item] = 1
        self.add(count, 0)

    cdef void separate_run(self, int32_t r, const double* mean) noexcept nogil:
        """Add the worst run of steps between each two at which the resource is full, if it is too much."""
        cdef const Resource* own = self.levels.resources + r
        cdef const Entry* entries = self.levels.entries
        cdef int64_t e = own.first, first = e, stop = e, fixed = 0, worst_fixed = 0
        cdef double lacking = 0, worst = 0
        cdef int32_t s
        for s in range(own.steps):
            fixed += own.drains[s]
            lacking += own.drains[s]
            while e < own.stop and entries[e].step == s:
                lacking += entries[e].load * mean[entries[e].item]
                e += 1
            if lacking > worst:
                worst, worst_fixed, stop = lacking, fixed, e
            if lacking <= 0 or s + 1 == own.steps:
                if worst > own.limit:
                    self.add_run(first, stop, own.limit - worst_fixed)
                first, fixed, lacking, worst = e, 0, 0, 0
        self.steps += own.steps + own.stop - own.first

    cdef void add_run(self, int64_t first, int64_t stop, int64_t limit) noexcept nogil:
        cdef Term* terms = self.draft()
        cdef const Entry* entry
        cdef int64_t k
        if terms != NULL and limit > 0:
            for k in range(stop - first):
                entry = self.levels.entries + first + k
                terms[k] = Term(min(<double>entry.load / limit, 1), entry.item)
            self.add(stop - first, scramble(~first))
