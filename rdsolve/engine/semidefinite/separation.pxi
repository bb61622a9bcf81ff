# Finds cuts that the vectors violate, drops those that have gone slack, and chooses the pair to branch on.

cdef enum:
    MOST_PER_SPIN = 8  # new triangles


cdef class Separation(Mixing):
    cdef float* products     # of each two vectors, n rows of `stride`
    cdef float* projections  # of a cut's sum on each vector
    cdef uint64_t* known     # hashes of the cuts; a collision only loses a cut
    cdef uint64_t mask
    cdef int32_t next_spin, per_spin
    cdef float least_violation, least_multiplier

    def __init__(self, model, seed):
        super().__init__(model, seed)
        self.products, self.projections = self.floats(model.size * self.stride), self.floats(self.stride)
        self.mask = (1 << (2 * self.cut_room).bit_length()) - 1
        self.known = self.arena.words(self.mask + 1)
        self.per_spin = min(tuning.TRIANGLES_PER_SPIN, MOST_PER_SPIN)
        self.least_violation, self.least_multiplier = tuning.LEAST_VIOLATION, tuning.LEAST_MULTIPLIER

    def separate(self, int64_t steps, int32_t extensions):
        """Look for triangles for about so many steps, and try so many times to lengthen a cut."""
        cdef int32_t old, _try, spins = 0
        with nogil:
            self.purge()
            self.multiply()
            old, steps = self.cut_count, self.steps + steps
            while spins < self.n and self.steps < steps:
                self.next_spin = (self.next_spin + 1) % self.n
                self.add_triangles(self.next_spin)
                spins += 1
            for _try in range(extensions if old else 0):
                self.extend(self.cuts[self.below(old)])

    cdef void purge(self) noexcept nogil:
        cdef int32_t t, count = self.cut_count
        memset(self.known, 0, (self.mask + 1) * sizeof(uint64_t))
        self.cut_count = 0
        for t in range(count):
            if self.multipliers[t] > self.least_multiplier:
                self.add(self.cuts[t], self.multipliers[t])
        self.steps += 20 * count + self.mask // 4

    cdef void add(self, Cut cut, float multiplier) noexcept nogil:
        cdef uint64_t key = 0
        cdef int32_t k
        for k in range(cut.size):
            key = key * 4099 + cut.literals[k] + 1
        key = scramble(key) | 1
        cdef uint64_t slot = (key >> 1) & self.mask
        while self.known[slot] and self.known[slot] != key:
            slot = (slot + 1) & self.mask
        if not self.known[slot] and self.cut_count < self.cut_room:
            self.known[slot] = key
            self.cuts[self.cut_count], self.multipliers[self.cut_count] = cut, multiplier
            self.cut_count += 1

    cdef void multiply(self) noexcept nogil:
        cdef int32_t i, j
        cdef float* row
        for i in range(self.n):
            row = self.products + i * self.stride
            for j in range(i + 1):
                row[j] = self.loops.dot(self.vectors + i * RANK, self.vectors + j * RANK)
                self.products[j * self.stride + i] = row[j]
            memset(row + self.n, 0, (self.stride - self.n) * sizeof(float))
        self.steps += 2 * self.n * self.n

    cdef int32_t opposite(self, const float* a, const float* b, float sign, float most) noexcept nogil:
        # The literal that points most against a + sign * b, given what `farthest` found.
        cdef int32_t k = 0
        while k < self.n - 1 and fabs(a[k] + sign * b[k]) < most:
            k += 1
        return 2 * k + (a[k] + sign * b[k] > 0)

    cdef void add_triangles(self, int32_t i) noexcept nogil:
        # Of a violated triangle, some two vectors have a product beyond a third.
        cdef const float* row = self.products + i * self.stride
        cdef float violations[MOST_PER_SPIN + 1]
        cdef float reaches[MOST_PER_SPIN + 1]
        cdef int32_t partners[MOST_PER_SPIN + 1]
        cdef int32_t j, at, partner, count = 0, width = (self.n + 7) // 8 * 8
        cdef float reach, violation
        cdef Cut cut
        for j in range(self.n):
            if j == i or fabs(row[j]) < 0.34 or (i + j + (i < j)) & 1:  # a pair is tried from one end only
                continue
            partner = 2 * j + (row[j] > 0)
            reach = self.loops.farthest(row, self.products + j * self.stride, sign_of(partner), width)
            violation, at = fabs(row[j]) + reach - 1, count
            self.steps += 16 + width // 8
            if violation > self.least_violation:
                while at and violations[at - 1] < violation:
                    violations[at], reaches[at] = violations[at - 1], reaches[at - 1]
                    partners[at] = partners[at - 1]
                    at -= 1
                violations[at], reaches[at], partners[at] = violation, reach, partner
                count = min(count + 1, self.per_spin)
        for at in range(count):
            partner = partners[at]
            cut.size, cut.literals[0], cut.literals[1] = 3, 2 * i, partner
            cut.literals[2] = self.opposite(
                row, self.products + (partner >> 1) * self.stride, sign_of(partner), reaches[at]
            )
            if normalise(&cut):
                self.add(cut, 0)
        self.steps += (3 + count) * self.n

    cdef inline void project(self, int32_t literal) noexcept nogil:
        cdef const float* row = self.products + (literal >> 1) * self.stride
        cdef float* projections = self.projections
        cdef float sign = sign_of(literal)
        cdef int32_t k
        for k in range(self.stride):
            projections[k] += sign * row[k]

    cdef void extend(self, Cut cut) noexcept nogil:
        # Adds two literals, if there is room, and then swaps each for the one that most shortens the sum.
        cdef float total[RANK]
        cdef int32_t k, old, calm = 0, width = (self.n + 7) // 8 * 8
        cdef const float* row
        cdef float reach
        if cut.size < LONGEST and (cut.size == 3 or self.below(2)):
            cut.literals[cut.size] = self.below(2 * self.n)
            cut.literals[cut.size + 1] = cut.literals[cut.size] ^ 1
            cut.size += 2
            k = cut.size - 1
        else:
            k = self.below(cut.size)
            cut.literals[k] = self.below(2 * self.n)
            k = (k + 1) % cut.size
        memset(self.projections, 0, self.stride * sizeof(float))
        for old in range(cut.size):
            self.project(cut.literals[old])
        for _swap in range(3 * cut.size):
            old = cut.literals[k]
            row = self.products + (old >> 1) * self.stride
            reach = self.loops.farthest(self.projections, row, -sign_of(old), width)
            calm += 1
            if reach > 1.001 - sign_of(old) * self.projections[old >> 1]:
                cut.literals[k], calm = self.opposite(self.projections, row, -sign_of(old), reach), 1
                self.project(old ^ 1)
                self.project(cut.literals[k])
                self.steps += self.n
            if calm == cut.size:
                break
            k = (k + cut.size - 1) % cut.size
        self.steps += cut.size * (40 + self.n // 2)
        if normalise(&cut):
            if self.loops.add_up(total, self.vectors, cut.literals, cut.size) < 1 - 2 * self.least_violation:
                self.add(cut, 0)

    def undecided_pair(self):
        """Two spins, the lower first, that matter much and that the relaxation leaves most in doubt."""
        cdef int32_t i, j, first = 0, second = 1
        cdef float score, best = -1
        cdef float* weight = self.projections
        cdef const float* row
        cdef float a = tuning.WEIGHT_POWER, b = tuning.SPREAD_POWER
        with nogil:
            self.multiply()
            for i in range(self.n):
                row = self.products + i * self.stride
                weight[i] = 0
                for j in range(self.couplings.start[i], self.couplings.start[i + 1]):
                    weight[i] += self.couplings.weights[j] * self.couplings.weights[j]
                score = 0
                for j in range(self.n):
                    score += row[j] * row[j]
                weight[i] = (sqrt(weight[i]) + 1e-3) ** a * score ** b
                for j in range(i):
                    score = weight[i] * weight[j] * (1 - fabs(row[j]))
                    if score > best:
                        best, first, second = score, j, i
        self.steps += 2 * self.n * self.n
        return first, second
