# The bound, in whole numbers. Take the cuts' multipliers, rounded, off the weights to get a matrix C. Add any
# diagonal D, and let L be any triangular matrix, with C + D = L L' + R. Then for spins x,
#     2 energy = |L'x|^2 + 2 sum(multiplier * slack) + x'Rx - trace(D) - (a constant),
# where the first two terms are not negative, and x'Rx is at least the trace of R less its other magnitudes.
# L is a Cholesky factor rounded as it is made, so R is small, and known exactly. Its entries are whole
# numbers in doubles: no row's squares add up past MOST_DIAGONAL, so no sum of products is rounded.

cdef double MOST_DIAGONAL = 2.0 ** 51
cdef int64_t MOST_ROW = 1LL << 49    # the magnitudes in a row of C
cdef int64_t MOST_PRICES = 1LL << 46  # the multipliers in all, before they are magnified


cdef class Certificate(Rounding):
    cdef int64_t* prices   # the multipliers, in whole numbers
    cdef int64_t* reduced  # C
    cdef Couplings reduced_couplings
    cdef float* settled    # vectors that minimise under C
    cdef double* diagonal  # at which they are stationary
    cdef double* factor    # L
    cdef int64_t offset    # the constant less what the cuts add
    cdef int scale         # the log2 of what the factorisation magnifies by
    cdef int32_t row       # the next of the factor
    cdef double shift
    cdef int64_t floor     # of twice the magnified energy less `offset`, once all rows are made

    def __init__(self, model, seed):
        super().__init__(model, seed)
        cdef Py_ssize_t n = model.size
        self.prices, self.reduced = self.arena.int64s(self.cut_room), self.arena.int64s(n * self.stride)
        self.take_couplings(&self.reduced_couplings, n * n)
        self.settled, self.diagonal = self.floats(2 * n * RANK), self.arena.doubles(n)
        self.factor = self.arena.doubles(n * self.stride)

    def price(self, int32_t sweeps):
        """Fix the multipliers at their means, for so many sweeps of `settle`."""
        cdef int32_t t, a, b, i, j
        cdef int64_t price, total = 0, row, most = 1, left = MOST_PRICES
        cdef const int32_t* literals
        self.sweeps, self.swept = sweeps, 0
        with nogil:
            memcpy(self.reduced, self.weights, self.n * self.stride * sizeof(int64_t))
            for t in range(self.cut_count):
                price = <int64_t>(self.means[t] * self.unit) if 0 < self.means[t] * self.unit < left else 0
                self.prices[t], literals = price, self.cuts[t].literals
                left -= price
                total += price * (self.cuts[t].size // 2)
                for a in range(self.cuts[t].size):
                    for b in range(a):
                        i, j = literals[a] >> 1, literals[b] >> 1
                        self.reduced[i * self.stride + j] -= price * sign_of(literals[a] ^ literals[b])
                        self.reduced[j * self.stride + i] = self.reduced[i * self.stride + j]
            for i in range(self.n):
                row = 0
                for j in range(self.n):
                    row += max(self.reduced[i * self.stride + j], -self.reduced[i * self.stride + j])
                most = max(most, row)
            self.offset, self.scale = self.constant - total, 0
            while self.scale < 10 and most << self.scale <= MOST_ROW // 2:
                self.scale += 1
            self.compress(self.reduced, &self.reduced_couplings)
            memcpy(self.settled, self.vectors, self.n * RANK * sizeof(float))
            memset(self.settled + self.n * RANK, 0, self.n * RANK * sizeof(float))
        self.steps += 30 * self.cut_count + 2 * self.n * self.n

    def settle(self, int64_t steps):
        """Minimise under the fixed multipliers. At the end it estimates their bound, from above."""
        cdef const Couplings* rows = &self.reduced_couplings
        cdef float force[RANK]
        cdef double total = 0
        cdef int32_t i
        with nogil:
            steps += self.steps
            while self.swept < self.sweeps and self.steps < steps:
                self.sweep(rows, self.settled, self.settled + self.n * RANK, False)
                self.swept += 1
        if self.swept < self.sweeps:
            return None
        with nogil:
            for i in range(self.n):
                self.pull(force, rows, self.settled, i)
                self.diagonal[i] = -self.loops.dot(force, self.settled + i * RANK) * self.unit
                total += self.diagonal[i]
        return self.offset - total / 2

    def aim(self, double margin):
        """Begin a factorisation that would prove the estimate less `margin`."""
        self.shift, self.row, self.floor = 2 * margin / self.n, 0, 0

    def factorise(self, int64_t steps):
        """True when the factor is made, False if the margin was too small, and until then None."""
        cdef bint sound = True
        with nogil:
            steps += self.steps
            while sound and self.row < self.n and self.steps < steps:
                sound = self.add_row()
        return False if not sound else True if self.row == self.n else None

    cdef bint add_row(self) noexcept nogil:
        cdef int32_t j, i = self.row
        cdef double* own = self.factor + i * self.stride
        cdef const double* other
        cdef double added = rint(ldexp(self.diagonal[i] + self.shift, self.scale))
        cdef double rest, left = added, errors = 0
        self.steps += i * (20 + i // 12)
        if not 1 <= added <= MOST_DIAGONAL:
            return False
        memset(own, 0, self.stride * sizeof(double))
        for j in range(i):
            other = self.factor + j * self.stride
            rest = self.reduced[i * self.stride + j] * (1LL << self.scale)
            rest -= self.loops.whole_dot(own, other, (j + 7) // 8 * 8)
            own[j] = rint(rest / other[j])
            left -= own[j] * own[j]
            if left < 1:
                return False
            errors += fabs(rest - own[j] * other[j])
        own[i] = floor(sqrt(left))
        self.floor += <int64_t>(left - own[i] * own[i]) - <int64_t>added - 2 * <int64_t>errors
        self.row += 1
        return True

    def bound(self):
        """What a finished factorisation proves of the energy."""
        return self.offset - (-int(self.floor) >> (self.scale + 1))
