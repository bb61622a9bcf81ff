# A dual simplex method for packing rows.
#
# It is written here because it runs at every node, for a handful of pivots. Nothing is proven by it: the
# duals are rounded to integers and the bound is worked out again exactly, so an error here only costs time.
#
# Every item lies in [0, 1], so any basis is dual feasible once each item sits at the right end, and a search
# never has to restore one. The inverse of the basis is dense, but has columns only for the tight rows: the
# others are unit vectors. Rows leave by steepest edge, and the ratio test flips bounds while that pays.
cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from rdsolve.core.memory cimport Arena
from rdsolve.engine.portable cimport lowest_bit

cdef struct Row:
    int32_t* items
    double* scaled          # its coefficients over its limit, for a capacity; NULL if they are all 1
    const int64_t* loads    # by item, for a capacity
    int32_t count           # of items; -1 if this slot is free
    int32_t column          # in `inverse`, or -1 while its slack is basic
    int64_t limit
    int32_t idle            # solves since it was last tight


cdef inline double dot(const double* a, const double* b, int32_t count) noexcept nogil:
    # Four sums, which the compiler may keep in vectors without reordering any of them.
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef int32_t k = 0
    while k + 4 <= count:
        s0 += a[k] * b[k]
        s1 += a[k + 1] * b[k + 1]
        s2 += a[k + 2] * b[k + 2]
        s3 += a[k + 3] * b[k + 3]
        k += 4
    while k < count:
        s0 += a[k] * b[k]
        k += 1
    return (s0 + s2) + (s1 + s3)


cdef inline void subtract(double* a, const double* b, double factor, int32_t count) noexcept nogil:
    cdef int32_t k
    for k in range(count):
        a[k] -= factor * b[k]


cdef inline void spread(const Row* row, double amount, double* by_item) noexcept nogil:
    cdef int32_t k
    if row.scaled == NULL:
        for k in range(row.count):
            by_item[row.items[k]] += amount
    else:
        for k in range(row.count):
            by_item[row.items[k]] += amount * row.scaled[row.items[k]]


@cython.final
@cython.no_gc
cdef class DualSimplex:
    """Maximises `objective`, which the owner fills with numbers up to about 1, within `low` and `high`."""

    # Variables are the items, then the slack of each slot for a row.
    cdef Arena arena
    cdef int32_t size, slots
    cdef Row* rows
    cdef int32_t capacities     # the first rows; they are never dropped
    cdef int32_t used           # no slot from here on has ever held a row
    cdef int32_t count, tight   # rows; those whose slack is not basic
    cdef uint64_t* rows_of      # by item, a bitset of slots
    cdef double* objective
    cdef double* low
    cdef double* high
    cdef double* value
    cdef double* reduced        # for a slack, minus the dual of its row
    cdef int32_t* basic         # by position in the basis
    cdef int32_t* position      # by variable, or -1
    cdef int32_t* tight_row     # by column
    cdef double* inverse        # by position and column
    cdef double* norm           # by position: the squared length of its row of the whole inverse
    cdef double* alpha          # scratch, by variable
    cdef double* by_row         # scratch, zero between uses
    cdef double* by_column
    cdef double* by_position
    cdef int32_t* candidates
    cdef int64_t steps
    cdef double tolerance, negligible, drift, pivot_error
    cdef double tie             # reduced costs closer than this count as equal

    def __cinit__(self, int32_t size, int32_t slots, /):
        cdef Arena arena = Arena()
        cdef int32_t v, variables = size + slots
        self.arena, self.size, self.slots = arena, size, slots
        self.tolerance, self.negligible = tuning.SIMPLEX_TOLERANCE, tuning.NEGLIGIBLE
        self.drift, self.pivot_error = tuning.MOST_DRIFT, tuning.MOST_PIVOT_ERROR
        self.rows = <Row*>arena.take(slots, sizeof(Row))
        self.rows_of = arena.words(<int64_t>size * (slots // 64 + 1))
        self.objective, self.alpha = arena.doubles(size), arena.doubles(variables)
        self.low, self.high = arena.doubles(variables), arena.doubles(variables)
        self.value, self.reduced = arena.doubles(variables), arena.doubles(variables)
        self.basic, self.tight_row = arena.int32s(slots), arena.int32s(slots)
        self.position, self.candidates = arena.int32s(variables), arena.int32s(variables)
        self.inverse, self.norm = arena.doubles(<int64_t>slots * slots), arena.doubles(slots)
        self.by_row, self.by_column = arena.doubles(slots), arena.doubles(slots)
        self.by_position = arena.doubles(slots)
        for v in range(variables):
            self.position[v], self.high[v] = -1, 1 if v < size else 1e30

    cdef int add_row(self, const int32_t* items, int32_t count, int64_t limit,
                     const int64_t* loads) except -1:
        """Add a row with its slack basic; 0 if there is no room. Call `refresh` before the next pivot."""
        cdef int32_t slot = self.capacities, k, v, at = self.count
        if self.count == self.slots:
            return 0
        while slot < self.used and self.rows[slot].count >= 0:
            slot += 1
        cdef Row* row = self.rows + slot
        cdef double* line = self.inverse + <int64_t>at * self.slots
        if slot == self.used:
            row.items = self.arena.int32s(self.size)
            self.used += 1
        row.count, row.column, row.limit, row.idle, row.loads = count, -1, limit, 0, loads
        memcpy(row.items, items, count * sizeof(int32_t))
        if loads != NULL:
            self.capacities += 1
            row.scaled = self.arena.doubles(self.size)
            for k in range(count):
                row.scaled[items[k]] = <double>loads[items[k]] / max(limit, 1)
        memset(line, 0, self.tight * sizeof(double))
        for k in range(count):
            v = items[k]
            self.rows_of[<int64_t>v * (self.slots // 64 + 1) + (slot >> 6)] |= <uint64_t>1 << (slot & 63)
            if self.position[v] >= 0:
                subtract(line, self.inverse + <int64_t>self.position[v] * self.slots,
                         1 if loads == NULL else row.scaled[v], self.tight)
        v = self.size + slot
        self.basic[at], self.position[v], self.reduced[v] = v, at, 0
        self.norm[at] = 1 + dot(line, line, self.tight)
        self.count += 1
        self.steps += 4 * count + 2 * self.tight + slot
        return 1

    cdef void drop_idle(self, int32_t patience) noexcept:
        """Drop the rows that have been slack at more than `patience` calls in a row."""
        cdef int32_t slot, k, at
        cdef Row* row
        for slot in range(self.capacities, self.used):
            row = self.rows + slot
            row.idle = row.idle + 1 if row.column < 0 else 0
            if row.count < 0 or row.idle <= patience:
                continue
            for k in range(row.count):
                self.rows_of[<int64_t>row.items[k] * (self.slots // 64 + 1) + (slot >> 6)] ^= (
                    <uint64_t>1 << (slot & 63))
            at = self.position[self.size + slot]
            self.count -= 1
            if at < self.count:
                memcpy(self.inverse + <int64_t>at * self.slots,
                       self.inverse + <int64_t>self.count * self.slots, self.tight * sizeof(double))
                self.basic[at], self.norm[at] = self.basic[self.count], self.norm[self.count]
                self.position[self.basic[at]] = at
            row.count = self.position[self.size + slot] = -1

    cdef void restart(self) noexcept nogil:
        """Go back to the basis of slacks, which has no rounding error."""
        cdef int32_t v, slot, at = 0
        for v in range(self.size):
            self.position[v] = -1
        for slot in range(self.used):
            if self.rows[slot].count >= 0:
                v = self.size + slot
                self.rows[slot].column, self.reduced[v] = -1, 0
                self.basic[at], self.position[v], self.norm[at] = v, at, 1
                at += 1
        self.tight = 0

    cdef void refresh(self) noexcept nogil:
        """Work out the reduced costs and the values again, after a change of bounds or rows."""
        cdef int32_t v, k, slot
        cdef Row* row
        memcpy(self.reduced, self.objective, self.size * sizeof(double))
        for k in range(self.tight):
            row = self.rows + self.tight_row[k]
            spread(row, self.reduced[self.size + self.tight_row[k]], self.reduced)
            self.steps += 2 * row.count
        for k in range(self.count):
            if self.basic[k] < self.size and not fabs(self.reduced[self.basic[k]]) < self.drift:
                self.restart()
                self.refresh()
                return
        for slot in range(self.used):
            row = self.rows + slot
            self.value[self.size + slot] = 0
            self.by_row[slot] = 0 if row.count < 0 else row.limit if row.scaled == NULL else min(row.limit, 1)
        for v in range(self.size):
            if self.position[v] < 0:
                self.value[v] = self.high[v] if self.reduced[v] > 0 else self.low[v]
                if self.value[v]:
                    self.scatter(v, -self.value[v])
        self.transform()
        for k in range(self.count):
            self.value[self.basic[k]] = self.by_position[k]
        self.steps += 4 * self.size

    cdef void scatter(self, int32_t variable, double amount) noexcept nogil:
        """Add a multiple of a variable's column to `by_row`."""
        cdef int32_t k, slot
        cdef uint64_t word
        if variable >= self.size:
            self.by_row[variable - self.size] += amount
            return
        for k in range(self.used // 64 + 1):
            word = self.rows_of[<int64_t>variable * (self.slots // 64 + 1) + k]
            while word:
                slot = (k << 6) + lowest_bit(word)
                word &= word - 1
                self.by_row[slot] += amount * (self.rows[slot].scaled[variable] if slot < self.capacities
                                               else 1)

    cdef void transform(self) noexcept nogil:
        """Multiply `by_row` by the inverse, into `by_position`, and clear it."""
        cdef int32_t at, k, count = 0
        cdef const double* line
        cdef double total
        for k in range(self.tight):
            if self.by_row[self.tight_row[k]]:
                self.by_column[count], self.candidates[count] = self.by_row[self.tight_row[k]], k
                count += 1
        for at in range(self.count):
            line = self.inverse + <int64_t>at * self.slots
            total = self.by_row[self.basic[at] - self.size] if self.basic[at] >= self.size else 0
            for k in range(count):
                total += line[self.candidates[k]] * self.by_column[k]
            self.by_position[at] = total
        memset(self.by_row, 0, self.used * sizeof(double))
        self.steps += self.count * (4 + 2 * count)

    cdef int32_t entering(self, int32_t at, double shortfall) noexcept nogil:
        """The variable to replace the one at `at`, which must move by `shortfall`; others may flip."""
        cdef const double* line = self.inverse + <int64_t>at * self.slots
        cdef double* alpha = self.alpha
        cdef int32_t k, v, best, count = 0, leaving = self.basic[at]
        cdef double slope = fabs(shortfall), pull, ratio, least, step
        cdef bint flipped = False
        memset(alpha, 0, self.size * sizeof(double))
        if leaving >= self.size:
            spread(self.rows + leaving - self.size, 1, alpha)
        for k in range(self.tight):
            v = self.size + self.tight_row[k]
            alpha[v] = line[k]
            if fabs(line[k]) > self.negligible:
                spread(self.rows + self.tight_row[k], line[k], alpha)
                self.steps += 2 * self.rows[self.tight_row[k]].count
            if (line[k] if shortfall < 0 else -line[k]) > self.tolerance:
                self.candidates[count] = v
                count += 1
        for v in range(self.size):
            pull = alpha[v] * (1 - 2 * self.value[v]) * (self.high[v] - self.low[v])
            self.candidates[count] = v
            count += ((pull if shortfall < 0 else -pull) > self.tolerance) & (self.position[v] < 0)
        self.steps += 6 * self.size
        v = -1
        while count:
            best, least = 0, 1e300
            for k in range(count):
                # The small term breaks ties in favour of the larger pivot.
                ratio = fabs(self.reduced[self.candidates[k]]) + self.tie
                if ratio < least * fabs(alpha[self.candidates[k]]):
                    best, least = k, ratio / fabs(alpha[self.candidates[k]])
            self.steps += 3 * count
            v = self.candidates[best]
            count -= 1
            slope -= fabs(alpha[v]) * self.high[v]
            if slope <= self.tolerance or not count:
                break
            self.candidates[best] = self.candidates[count]
            step = 1 - 2 * self.value[v]
            self.value[v] += step
            self.scatter(v, step)
            flipped = True
        if flipped:
            self.transform()
            for k in range(self.count):
                self.value[self.basic[k]] -= self.by_position[k]
        return v

    cdef bint pivot(self) noexcept nogil:
        """One iteration; False if there is none to make."""
        cdef int32_t at = -1, k, v, leaving, column
        cdef double worst = 0, miss, target, step, factor
        cdef double* line
        cdef double* other
        for k in range(self.count):
            v = self.basic[k]
            miss = max(self.low[v] - self.value[v], self.value[v] - self.high[v])
            if miss > self.tolerance and miss * miss > worst * self.norm[k]:
                at, worst = k, miss * miss / self.norm[k]
        if at < 0:
            return False
        leaving = self.basic[at]
        target = self.low[leaving] if self.value[leaving] < self.low[leaving] else self.high[leaving]
        v = self.entering(at, target - self.value[leaving])
        if v < 0:
            return False
        self.scatter(v, 1)
        self.transform()
        if not fabs(self.by_position[at] - self.alpha[v]) < self.pivot_error * fabs(self.alpha[v]):
            self.restart()
            self.refresh()
            return True

        step = self.reduced[v] / self.alpha[v]
        subtract(self.reduced, self.alpha, step, self.size)
        for k in range(self.tight):
            self.reduced[self.size + self.tight_row[k]] -= step * self.alpha[self.size + self.tight_row[k]]
        self.reduced[leaving], self.reduced[v] = -step, 0
        step = (self.value[leaving] - target) / self.by_position[at]
        for k in range(self.count):
            self.value[self.basic[k]] -= step * self.by_position[k]
        self.value[v] += step
        self.value[leaving] = target
        self.basic[at], self.position[v], self.position[leaving] = v, at, -1

        if v >= self.size:
            column = self.rows[v - self.size].column
            self.tight -= 1
            for k in range(self.count):
                line = self.inverse + <int64_t>k * self.slots
                line[column] = line[self.tight]
            self.tight_row[column] = self.tight_row[self.tight]
            self.rows[self.tight_row[column]].column = column
            self.rows[v - self.size].column = -1
        if leaving >= self.size:
            for k in range(self.count):
                self.inverse[<int64_t>k * self.slots + self.tight] = k == at
            self.tight_row[self.tight] = leaving - self.size
            self.rows[leaving - self.size].column = self.tight
            self.tight += 1
        line = self.inverse + <int64_t>at * self.slots
        factor = 1 / self.by_position[at]
        for k in range(self.tight):
            line[k] *= factor
        for k in range(self.count):
            other = self.inverse + <int64_t>k * self.slots
            if k != at and fabs(self.by_position[k]) > self.negligible:
                subtract(other, line, self.by_position[k], self.tight)
            elif k != at:
                continue
            self.norm[k] = dot(other, other, self.tight) + (self.basic[k] >= self.size) + self.negligible
            self.steps += 2 * self.tight + 10
        self.steps += 10 * self.count
        return True

    cdef double estimate(self) noexcept nogil:
        """The objective at the present basis, which only falls on the way to the optimum."""
        self.steps += self.size // 2
        return dot(self.objective, self.value, self.size)
