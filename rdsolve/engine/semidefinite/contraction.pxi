# A node's spins. Branching ties two spins together, so each spin of the model is a literal of the node's:
# twice its number, plus 1 if negated. The energy is `constant` plus a weight times each product of two spins.

cdef enum:
    LONGEST = 7  # literals in a cut


# The sum of an odd number of literals is at least 1 in magnitude: the triangle, pentagonal and heptagonal
# inequalities. Its slack is half of what the square of that sum exceeds 1 by.
cdef struct Cut:
    int32_t size
    int32_t literals[LONGEST]


cdef struct Couplings:  # the rows of a symmetric matrix with no diagonal, without their zeros
    int32_t* start
    int32_t* others
    float* weights


cdef inline int sign_of(int32_t literal) noexcept nogil:
    return 1 - 2 * (literal & 1)


cdef bint normalise(Cut* cut) noexcept nogil:
    # Sorted, without opposite literals, and with the first positive. False if it is then not worth keeping.
    cdef int32_t* literals = cut.literals
    cdef int32_t k, at, literal, size = 0
    for k in range(1, cut.size):
        at, literal = k, literals[k]
        while at and literals[at - 1] > literal:
            literals[at] = literals[at - 1]
            at -= 1
        literals[at] = literal
    for k in range(cut.size):
        if size and literals[size - 1] == literals[k]:
            return False
        if size and literals[size - 1] == literals[k] ^ 1:
            size -= 1
        else:
            literals[size] = literals[k]
            size += 1
    for k in reversed(range(size)):
        literals[k] ^= literals[0] & 1
    cut.size = size
    return size >= 3


cdef inline int32_t tied(int32_t literal, int32_t kept, int32_t gone, int32_t last) noexcept nogil:
    # The spin `gone` becomes the literal `kept`, and the last spin takes its number.
    if literal >> 1 == gone:
        return kept ^ (literal & 1)
    return 2 * gone + (literal & 1) if literal >> 1 == last else literal


cdef class Contraction:
    cdef Arena arena
    cdef Loops loops
    cdef object model
    cdef int32_t originals, stride, cut_room
    cdef int64_t edges
    cdef const int32_t* ends
    cdef const int64_t* strengths
    cdef readonly double unit       # of the floats, in the model's whole numbers
    cdef uint64_t seed

    cdef readonly int32_t n, cut_count
    cdef int32_t* literal_of        # of each of the model's spins
    cdef int64_t constant
    cdef int64_t* weights           # n rows of `stride`
    cdef Couplings couplings
    cdef float* vectors
    cdef Cut* cuts
    cdef float* multipliers
    cdef int64_t steps

    def __init__(self, model, seed):
        cdef Arena arena = Arena()
        self.arena, self.seed = arena, scramble(seed)
        self.loops, self.model = choose_loops(tuning.LANES), model
        self.originals, self.edges = model.size, len(model.weights)
        self.ends, self.strengths = int32s_of(model.ends), int64s_of(model.weights)
        self.unit = max(float(np.sqrt(np.square(model.weights, dtype=float).sum() / model.size)), 1)
        self.stride = (model.size + 7) // 8 * 8
        self.cut_room = tuning.CUTS_PER_SPIN * model.size
        self.literal_of = arena.int32s(model.size)
        self.weights = arena.int64s(model.size * self.stride)
        self.take_couplings(&self.couplings, 2 * self.edges)
        self.vectors = self.floats(model.size * RANK)
        self.cuts = <Cut*>arena.take(self.cut_room, sizeof(Cut))
        self.multipliers = self.floats(self.cut_room)

    cdef float* floats(self, Py_ssize_t count) except NULL:
        return <float*>self.arena.take(count, sizeof(float))

    cdef int take_couplings(self, Couplings* couplings, Py_ssize_t count) except -1:
        couplings.start = self.arena.int32s(self.originals + 1)
        couplings.others, couplings.weights = self.arena.int32s(count + 1), self.floats(count + 1)
        return 0

    cdef inline int32_t below(self, int32_t limit) noexcept nogil:
        self.seed += 0x9E3779B97F4A7C15ULL
        return ((scramble(self.seed) >> 32) * limit) >> 32

    cdef void draw(self, float* vector) noexcept nogil:
        cdef int r
        for r in range(RANK):
            vector[r] = self.below(1024) + self.below(1024) - 1022.5
        cdef float scale = 1 / sqrt(self.loops.dot(vector, vector))
        for r in range(RANK):
            vector[r] *= scale

    cdef void compress(self, const int64_t* matrix, Couplings* into) noexcept nogil:
        cdef int32_t i, j, count = 0
        cdef double scale = 1 / self.unit
        for i in range(self.n):
            for j in range(self.n):
                into.others[count], into.weights[count] = j, matrix[i * self.stride + j] * scale
                count += matrix[i * self.stride + j] != 0
            into.start[i + 1] = count
        self.steps += 2 * self.n * self.n

    def take_steps(self):
        """The work since the last call, in about nanoseconds."""
        steps, self.steps = self.steps, 0
        return steps

    def load(self, literals, warm):
        """The node with these literals. `warm` is what `warm_start` gave of it, or None."""
        memcpy(self.literal_of, int32s_of(literals), self.originals * sizeof(int32_t))
        self.n, self.cut_count = literals.max() // 2 + 1, 0
        cdef int32_t i
        if warm is None:
            for i in range(self.n):
                self.draw(self.vectors + i * RANK)
            return
        vectors, cuts, multipliers = warm
        self.cut_count = len(multipliers)
        memcpy(self.vectors, data_of(vectors, 4), self.n * RANK * sizeof(float))
        memcpy(self.cuts, data_of(cuts, 4), self.cut_count * sizeof(Cut))
        memcpy(self.multipliers, data_of(multipliers, 4), self.cut_count * sizeof(float))

    def literals(self):
        return int32_array(self.literal_of, self.originals)

    def warm_start(self):
        return (
            int32_array(<int32_t*>self.vectors, self.n * RANK),
            int32_array(<int32_t*>self.cuts, self.cut_count * (LONGEST + 1)),
            int32_array(<int32_t*>self.multipliers, self.cut_count),
        )

    def tie(self, int32_t kept, int32_t gone):
        """Make the spin `gone` equal to the literal `kept`, whose spin has a lower number."""
        cdef int32_t k, t, r, count = 0, last = self.n - 1
        cdef float* vector = self.vectors + (kept >> 1) * RANK
        with nogil:
            for r in range(RANK):
                vector[r] += 0.99 * sign_of(kept) * self.vectors[gone * RANK + r]
                self.vectors[gone * RANK + r] = self.vectors[last * RANK + r]
            for k in range(self.originals):
                self.literal_of[k] = tied(self.literal_of[k], kept, gone, last)
            for t in range(self.cut_count):
                self.cuts[count], self.multipliers[count] = self.cuts[t], self.multipliers[t]
                for k in range(self.cuts[t].size):
                    self.cuts[count].literals[k] = tied(self.cuts[count].literals[k], kept, gone, last)
                count += normalise(&self.cuts[count])
        cdef float scale = 1 / sqrt(self.loops.dot(vector, vector) + 1e-20)
        for r in range(RANK):
            vector[r] *= scale
        self.n, self.cut_count = last, count
        self.steps += 40 * count

    cdef void contract(self) noexcept nogil:
        cdef int64_t edge, weight
        cdef int32_t a, b
        memset(self.weights, 0, self.n * self.stride * sizeof(int64_t))
        self.constant = 0
        for edge in range(self.edges):
            a, b = self.literal_of[self.ends[2 * edge]], self.literal_of[self.ends[2 * edge + 1]]
            weight = self.strengths[edge] * sign_of(a ^ b)
            if a >> 1 == b >> 1:
                self.constant += weight
            else:
                self.weights[(a >> 1) * self.stride + (b >> 1)] += weight
                self.weights[(b >> 1) * self.stride + (a >> 1)] += weight
        self.compress(self.weights, &self.couplings)
        self.steps += 4 * self.edges
