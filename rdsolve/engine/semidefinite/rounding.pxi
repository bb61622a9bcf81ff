# Solutions: a random hyperplane parts the vectors (Goemans and Williamson), and annealing goes on from there.

cdef enum:
    DRAWS = 1024


cdef class Rounding(Separation):
    cdef int32_t* spins
    cdef int32_t* best_spins
    cdef float* fields        # on each spin, of the others
    cdef float* exponentials  # draws from that distribution, twice over, so that a sweep can start at any

    def __init__(self, model, seed):
        super().__init__(model, seed)
        self.spins, self.best_spins = self.arena.int32s(model.size), self.arena.int32s(model.size)
        self.fields, self.exponentials = self.floats(model.size), self.floats(DRAWS + model.size)
        cdef int32_t k
        for k in range(DRAWS + self.originals):
            self.exponentials[k] = -log((self.below(1 << 20) + 0.5) / (1 << 20))

    def round(self, int32_t sweeps, float heat):
        """Returns about the energy of the best spins that it met, which `solution` then gives."""
        cdef float normal[RANK]
        cdef const Couplings* rows = &self.couplings
        cdef double energy = 0, least
        cdef int32_t i, k, sweep
        with nogil:
            self.draw(normal)
            for i in range(self.n):
                self.spins[i] = 1 if self.loops.dot(normal, self.vectors + i * RANK) > 0 else -1
            for i in range(self.n):
                self.fields[i], self.best_spins[i] = 0, self.spins[i]
                for k in range(rows.start[i], rows.start[i + 1]):
                    self.fields[i] += self.spins[rows.others[k]] * rows.weights[k]
                energy += 0.5 * self.spins[i] * self.fields[i]
            least = energy
            for sweep in range(sweeps):
                energy += self.metropolis(heat * max(1 - 1.1 * sweep / sweeps, 0))
                if energy < least - 1e-5:
                    least = energy
                    memcpy(self.best_spins, self.spins, self.n * sizeof(int32_t))
        self.steps += 2 * rows.start[self.n]
        return self.constant + least * self.unit

    cdef double metropolis(self, float heat) noexcept nogil:
        # Offers each spin a flip. Returns the change of the energy.
        cdef const Couplings* rows = &self.couplings
        cdef const float* draws = self.exponentials + self.below(DRAWS)
        cdef float change, total = 0, twice
        cdef int32_t i, k
        for i in range(self.n):
            change = -2 * self.spins[i] * self.fields[i]
            if change < heat * draws[i]:
                total += change
                self.spins[i] *= -1
                twice = 2 * self.spins[i]
                for k in range(rows.start[i], rows.start[i + 1]):
                    self.fields[rows.others[k]] += twice * rows.weights[k]
                self.steps += 20 + rows.start[i + 1] - rows.start[i]
        self.steps += 2 * self.n
        return total

    def solution(self):
        """For each of the model's spins, 1 if it differs from the first."""
        values = np.empty(self.originals, np.int32)
        cdef int32_t* value = int32s_of(values)
        cdef int32_t k
        for k in range(self.originals):
            value[k] = self.best_spins[self.literal_of[k] >> 1] * sign_of(self.literal_of[k]) < 0
        return values ^ value[0]
