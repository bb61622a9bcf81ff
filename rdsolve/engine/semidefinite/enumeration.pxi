# Sphere decoding (Fincke and Pohst). What the certificate leaves out is a sum of squares, the k-th of which
# depends only on the spins from k on, and of the cuts' slacks. So every state of low energy can be listed
# depth first. That closes a node whose bound falls just short, as it always does where the optimum lies.

cdef int64_t NO_LIMIT = 1LL << 61


cdef class Node(Certificate):
    cdef double* path       # the spins so far, and 0 for the others
    cdef int64_t* excess    # over the floor, of the spins from each on
    cdef int64_t* second    # the same with the other value of that spin, or -1 once that is tried
    cdef int32_t* first_cut  # of those whose lowest spin is each
    cdef int32_t* next_cut
    cdef int32_t depth
    cdef bint is_rising

    def __init__(self, model, seed):
        super().__init__(model, seed)
        arena = self.arena
        self.path, self.excess = arena.doubles(self.stride), arena.int64s(model.size + 1)
        self.second, self.first_cut = arena.int64s(model.size + 1), arena.int32s(model.size)
        self.next_cut = arena.int32s(self.cut_room)

    def begin_listing(self):
        """After a finished factorisation, whose factor it transposes."""
        cdef int32_t i, j, t
        for i in range(self.n):
            self.first_cut[i] = -1
            for j in range(i):
                self.factor[j * self.stride + i] = self.factor[i * self.stride + j]
                self.factor[i * self.stride + j] = 0
        for t in range(self.cut_count):
            i = self.cuts[t].literals[0] >> 1
            self.next_cut[t], self.first_cut[i] = self.first_cut[i], t
        memset(self.path, 0, self.stride * sizeof(double))
        self.depth, self.is_rising, self.excess[self.n] = self.n, False, 0
        self.steps += self.n * self.n

    def list_next(self, most, int64_t steps):
        """Look for the next state whose energy may be at most `most`, for `solution` to give.

        True if there is one, False if there are no more, and None if the steps ran out.
        """
        allowed = ((most - self.offset) << (self.scale + 1)) - self.floor
        if allowed < 0:
            return False
        cdef int64_t room = min(allowed, NO_LIMIT)
        cdef int found
        with nogil:
            found = self.walk(room, self.steps + steps)
        return None if found < 0 else bool(found)

    cdef int walk(self, int64_t room, int64_t until) noexcept nogil:
        cdef int32_t k, i
        cdef int64_t up, down
        while self.steps < until:
            k = self.depth
            if self.is_rising:
                if k == self.n:
                    return 0
                if 0 <= self.second[k] <= room:
                    self.path[k], self.excess[k], self.is_rising = -self.path[k], self.second[k], False
                    self.second[k] = -1
                else:
                    self.path[k], self.depth = 0, k + 1
            elif k == 0:
                for i in range(self.n):
                    self.best_spins[i] = <int32_t>self.path[i]
                self.is_rising = True
                return 1
            else:
                k -= 1
                self.extend_path(k, &up, &down)
                self.depth, self.path[k] = k, 1 if up <= down else -1
                self.excess[k] = min(up, down)
                self.second[k] = max(up, down) if k < self.n - 1 else -1  # flipping them all changes nothing
                self.is_rising = self.excess[k] > room
        return -1

    cdef void extend_path(self, int32_t k, int64_t* up, int64_t* down) noexcept nogil:
        # The excess with each value of spin k. Past NO_LIMIT it is understated, which only prunes less.
        cdef int32_t t = self.first_cut[k], first = k // 8 * 8, a, literal
        cdef const double* column = self.factor + k * self.stride
        cdef int32_t count = (self.n - first + 7) // 8 * 8
        cdef double sum = self.loops.whole_dot(column + first, self.path + first, count)
        cdef int64_t high = <int64_t>min(fabs(sum + column[k]), 2.0 ** 30)
        cdef int64_t low = <int64_t>min(fabs(sum - column[k]), 2.0 ** 30)
        cdef int64_t others
        high, low = high * high, low * low
        while t >= 0:
            others = 0
            for a in range(1, self.cuts[t].size):
                literal = self.cuts[t].literals[a]
                others += sign_of(literal) * <int64_t>self.path[literal >> 1]
            high += (self.prices[t] << self.scale) * others * (others + 2)
            low += (self.prices[t] << self.scale) * others * (others - 2)
            t = self.next_cut[t]
            self.steps += 8
        up[0], down[0] = min(self.excess[k + 1] + high, NO_LIMIT), min(self.excess[k + 1] + low, NO_LIMIT)
        self.steps += 30 + (self.n - k) // 4
