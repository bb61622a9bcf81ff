# Relax and cut, with prices found by the volume algorithm (Barahona and Anbil, 2000).
#
# Each inequality has a price, which is taken off the weights of its items. An item then belongs to one
# resource at most, its *home*, whose best use is found exactly: that is tighter than the linear relaxation.
# Prices move against the excess of a running mean of the selections, which tends to a fractional optimum.
# Any prices give a bound, and it is summed in integers with every rounding in its favour.
cimport cython
from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32s_of, int64s_of
from rdsolve.engine.portable cimport highest_bit

cdef enum:
    PRECISION = 46  # bits in the sum of the scaled weights, and in a price: few enough to be exact in doubles

cdef enum Choice:
    OPEN
    TAKEN
    REJECTED


@cython.final
@cython.no_gc
cdef class Volume:
    cdef Arena arena
    cdef ConflictGraph c
    cdef Levels levels
    cdef Inequalities pool
    cdef ParetoFront front
    cdef const int32_t* variables
    cdef int32_t* choice
    cdef int32_t* open          # the open items, in order
    cdef int32_t open_count
    cdef int32_t* is_home       # by resource
    cdef int32_t* has_home      # by item
    cdef int32_t shift
    cdef int64_t* scaled        # weights times 2**shift, rounded up
    cdef int64_t* net           # scaled weights less prices; 0 unless open
    cdef int32_t* taken         # the best selection at these prices
    cdef double* mean
    cdef int64_t settled        # the scaled weight of the items that the node has taken
    cdef int64_t value, best    # the scaled bound at the prices on trial, and at the centre
    cdef int64_t iterations, failures, steps, patience
    cdef double stride, blend, growth, shrinkage, most_price

    def __cinit__(self, ConflictGraph c, weights, variables, Levels levels, /):
        cdef const int64_t* weight = int64s_of(weights)
        cdef Arena arena = Arena()
        cdef int32_t v, r, first = 0
        cdef int64_t e
        cdef const Resource* own
        cdef Term* terms
        self.arena, self.c, self.levels, self.variables = arena, c, levels, int32s_of(variables)
        self.pool, self.front = Inequalities(c, levels), ParetoFront()
        self.choice, self.open, self.taken = arena.int32s(c.size), arena.int32s(c.size), arena.int32s(c.size)
        self.scaled, self.net, self.mean = arena.int64s(c.size), arena.int64s(c.size), arena.doubles(c.size)
        self.is_home, self.has_home = arena.int32s(levels.count), arena.int32s(c.size)
        self.front.width, self.patience = tuning.FIRST_WIDTH, tuning.STRIDE_PATIENCE
        self.growth, self.shrinkage = tuning.STRIDE_GROWTH, tuning.STRIDE_SHRINKAGE
        self.most_price = min(ldexp(1, PRECISION), ldexp(1, 61) / self.pool.most_rows)
        self.shift = PRECISION - 1 - highest_bit(<int64_t>gain_of(weights, None) | 1)
        for v in range(c.size):
            self.scaled[v] = (weight[v] << self.shift if self.shift >= 0
                              else ((weight[v] - 1) >> -self.shift) + 1)
            if v + 1 == c.size or self.variables[v + 1] != self.variables[v]:
                if (terms := self.pool.draft()) != NULL:
                    for r in range(first, v + 1):
                        terms[r - first] = Term(1, r)
                    self.pool.add(v + 1 - first, 0)
                first = v + 1
        self.pool.lasting = self.pool.count
        for r in range(levels.count):
            own = levels.resources + r
            self.is_home[r] = own.first < own.stop
            for e in range(own.first, own.stop):
                self.is_home[r] &= not self.has_home[levels.entries[e].item]
            for e in range(own.first, own.stop):
                self.has_home[levels.entries[e].item] |= self.is_home[r]

    cdef inline int64_t work(self) noexcept nogil:
        return self.steps + self.pool.steps + self.front.steps + self.levels.steps

    cdef inline int64_t unscaled(self, int64_t bound) noexcept nogil:
        if self.shift >= 0:
            return max(bound, 0) >> self.shift
        return min(max(bound, 0), <int64_t>1 << (62 + self.shift)) << -self.shift

    cdef void enter(self, double stride, double blend) noexcept nogil:
        """Begin a node, from the prices that the last one had."""
        cdef int32_t v
        self.open_count = self.settled = self.iterations = self.failures = 0
        self.stride, self.blend = stride, blend
        for v in range(self.c.size):
            if self.choice[v] == OPEN:
                self.open[self.open_count] = v
                self.open_count += 1
            else:
                self.net[v], self.mean[v] = 0, self.choice[v] == TAKEN
                self.settled += self.scaled[v] if self.choice[v] == TAKEN else 0
        self.restrict_rows()

    cdef void restrict_rows(self) noexcept nogil:
        cdef Inequality* row
        cdef Term* terms
        cdef int64_t r, k
        for r in range(self.pool.count):
            row = self.pool.rows + r
            terms, row.open, row.room, row.excess = self.pool.terms + row.first, 0, 1, -1
            for k in range(row.count):
                row.excess += terms[k].share * self.mean[terms[k].item]
                if self.choice[terms[k].item] == OPEN:
                    terms[k], terms[row.open] = terms[row.open], terms[k]
                    row.open += 1
                elif self.choice[terms[k].item] == TAKEN:
                    row.room -= terms[k].share
        self.steps += 3 * (self.pool.used + self.c.size)

    cdef void iterate(self, int64_t gain) noexcept nogil:
        """Try one step from the centre, of a length that aims at `gain`."""
        cdef Inequality* row
        cdef int64_t r
        cdef double norm = 1e-9, length = 0
        for r in range(self.pool.count):
            row = self.pool.rows + r
            if row.open and (row.centre or row.excess > 0):
                norm += row.scale * row.excess * row.excess
        if self.iterations:
            length = self.stride * (self.best - ldexp(gain, self.shift)) / max(norm, 0.01)
        for r in range(self.pool.count):
            row = self.pool.rows + r
            row.price = min(max(row.centre + length * row.scale * row.excess, 0), self.most_price)
        self.evaluate()
        cdef bint agrees = self.average()
        if not self.iterations or self.value < self.best:
            self.best, self.failures = self.value, 0
            self.stride = min(self.stride * self.growth, 2) if agrees else self.stride
            for r in range(self.pool.count):
                row = self.pool.rows + r
                row.centre = row.price if row.open else row.centre
        else:
            self.failures += 1
            self.stride *= self.shrinkage if self.failures % self.patience == 0 else 1
        self.iterations += 1
        self.steps += 12 * self.pool.count + 6 * self.open_count

    cdef void evaluate(self) noexcept nogil:
        cdef const Inequality* row
        cdef const Term* terms
        cdef int64_t* net = self.net
        cdef int64_t r, k, value = self.settled
        cdef int32_t v, best = -1
        for k in range(self.open_count):
            v = self.open[k]
            net[v], self.taken[v] = self.scaled[v], 0
        for r in range(self.pool.count):
            row = self.pool.rows + r
            if row.open and row.price:
                terms = self.pool.terms + row.first
                for k in range(row.open):
                    net[terms[k].item] -= <int64_t>(row.price * terms[k].share)
                # The margin covers the rounding of the shares, and of `room`.
                value += <int64_t>(row.price * row.room) + 2 + (row.count - row.open) // 32
                self.steps += row.open
        for r in range(self.levels.count):
            if self.is_home[r]:
                value += self.front.solve(self.levels.resources + r, self.levels.entries, self.variables, net,
                                          self.taken)
        for k in range(self.open_count):
            v = self.open[k]
            if net[v] > 0 and not self.has_home[v]:
                if best >= 0 and self.variables[best] == self.variables[v]:
                    if net[v] <= net[best]:
                        continue
                    value, self.taken[best] = value - net[best], 0
                value, self.taken[v], best = value + net[v], 1, v
        self.value = value

    cdef bint average(self) noexcept nogil:
        """Blend in the last selection so as to shorten the excess most. True if they point the same way."""
        cdef Inequality* row
        cdef const Term* terms
        cdef int64_t r, k
        cdef double total, old = 0, new = 0, both = 0, part
        for r in range(self.pool.count):
            row = self.pool.rows + r
            terms, total = self.pool.terms + row.first, -row.room
            for k in range(row.open):
                total += terms[k].share * self.taken[terms[k].item]
            row.latest = total
            self.steps += row.open
            if row.open and (row.price or row.excess > 0):
                old += row.scale * row.excess * row.excess
                new += row.scale * total * total
                both += row.scale * total * row.excess
        part = min(max((old - both) / (old + new - 2 * both + 1e-12), self.blend / 10), self.blend)
        for r in range(self.pool.count):
            row = self.pool.rows + r
            row.excess += part * (row.latest - row.excess)
        for k in range(self.open_count):
            r = self.open[k]
            total = self.mean[r] + part * (self.taken[r] - self.mean[r])
            self.mean[r] = total if total > 1e-9 else 0  # subnormal numbers are slow
        return both >= 0
