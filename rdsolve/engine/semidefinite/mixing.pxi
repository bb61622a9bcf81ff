# The relaxation in low rank: a unit vector stands for each spin (Burer and Monteiro). They move one at a
# time, as in the mixing method (Wang, Chang and Kolter), with momentum, on an augmented Lagrangian of the
# cuts. Nothing here is a proof: it only suggests multipliers.

cdef class Mixing(Contraction):
    cdef float* motions
    cdef float* forces      # of the cuts on each vector
    cdef float* means       # of each multiplier over the last sweeps, which makes a steadier certificate
    cdef float* pressures   # the sum of the multipliers of its cuts
    cdef float* stiffness   # what they add to the curvature
    cdef float penalty, drift, momentum, damping, crowding, overshoot, inertia
    cdef int32_t sweeps, swept

    def __init__(self, model, seed):
        super().__init__(model, seed)
        self.motions, self.forces = self.floats(model.size * RANK), self.floats(model.size * RANK)
        self.pressures, self.stiffness = self.floats(model.size), self.floats(model.size)
        self.means = self.floats(self.cut_room)
        self.penalty, self.damping, self.crowding = tuning.PENALTY, tuning.DAMPING, tuning.CROWDING
        self.overshoot, self.inertia = tuning.OVERSHOOT, tuning.INERTIA

    def begin(self):
        """After `load` and `tie`."""
        with nogil:
            self.contract()
            memset(self.motions, 0, self.n * RANK * sizeof(float))

    def begin_mixing(self, int32_t sweeps, float momentum, float drift):
        cdef int32_t t, k
        self.sweeps, self.swept, self.momentum, self.drift = sweeps, 0, momentum, drift
        memset(self.stiffness, 0, self.n * sizeof(float))
        for t in range(self.cut_count):
            for k in range(self.cuts[t].size):
                self.stiffness[self.cuts[t].literals[k] >> 1] += self.penalty * self.crowding
        memset(self.means, 0, self.cut_count * sizeof(float))
        self.steps += 4 * self.cut_count

    def mix(self, int64_t steps):
        """After the last sweep, the Lagrangian: an estimate of the bound on the energy. Until then None."""
        cdef double value = 0, count = self.sweeps, area = count * (count + 1) * (count + 2) / 6
        with nogil:
            steps += self.steps
            while self.swept < self.sweeps and self.steps < steps:
                # The weights of the mean follow a parabola, which cancels most of an oscillation.
                value = self.press((self.swept + 1) * (count - self.swept) / area)
                value += self.sweep(&self.couplings, self.vectors, self.motions, True)
                self.swept += 1
        return self.constant + value * self.unit if self.swept == self.sweeps else None

    cdef double press(self, float part) noexcept nogil:
        # Moves the multipliers, and finds the forces of the cuts. Returns their part of the Lagrangian.
        cdef float total[RANK]
        cdef float slack, pressure, value = 0
        cdef int32_t t, k
        cdef Cut* cut
        memset(self.forces, 0, self.n * RANK * sizeof(float))
        memset(self.pressures, 0, self.n * sizeof(float))
        for t in range(self.cut_count):
            cut = &self.cuts[t]
            slack = 0.5 * (self.loops.add_up(total, self.vectors, cut.literals, cut.size) - 1)
            pressure = max(self.multipliers[t] - self.penalty * slack, <float>0)
            self.multipliers[t] += self.drift * (pressure - self.multipliers[t])
            if pressure > 0:
                self.means[t] += part * pressure
                value -= self.multipliers[t] * slack
                self.loops.spread(self.forces, total, -pressure, cut.literals, cut.size)
                for k in range(cut.size):
                    self.pressures[cut.literals[k] >> 1] += pressure
        self.steps += 22 * self.cut_count
        return value

    cdef void pull(self, float* force, const Couplings* rows, const float* vectors, int32_t i) noexcept nogil:
        cdef int32_t first = rows.start[i], count = rows.start[i + 1] - first
        memset(force, 0, RANK * sizeof(float))
        self.loops.gather(force, vectors, rows.others + first, rows.weights + first, count)

    cdef double sweep(
        self, const Couplings* rows, float* vectors, float* motions, bint pressed
    ) noexcept nogil:
        # Moves each vector once. Returns the energy of the rows.
        cdef float force[RANK]
        cdef float along, curvature, keep = self.momentum if pressed else 0
        cdef float* vector
        cdef double value = 0
        cdef int32_t i, r
        for i in range(self.n):
            vector = vectors + i * RANK
            self.pull(force, rows, vectors, i)
            along = self.loops.dot(force, vector)
            value += 0.5 * along
            curvature = sqrt(self.loops.dot(force, force)) + 1e-6
            if pressed:
                for r in range(RANK):
                    force[r] += self.forces[i * RANK + r]
                along = self.loops.dot(force, vector)
                curvature = self.inertia * curvature + self.stiffness[i] + self.damping * self.pressures[i]
            else:
                curvature /= self.overshoot
            self.loops.move(vector, motions + i * RANK, force, along, keep, 1 / curvature)
        self.steps += 30 * self.n + rows.start[self.n]
        return value
