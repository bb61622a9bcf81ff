"""Good assignments, early: a greedy one, and then simulated annealing.

The dolls have no complete assignment until the last one, and that one is several times cheaper when it starts
from the optimum. Annealing runs grow longer one after another. Each is merged into the incumbent stretch by
stretch, wherever it is better, so that a long chain gains from every run that is lucky somewhere.
"""

cimport cython
from libc.math cimport log, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32s_of
from rdsolve.engine.band.chain cimport Chain, Term, cell_of

cdef enum:
    PAUSE = 100_000     # steps, of about a nanosecond
    NOISES = 256
    MOST_SWEEPS = 2000

# The temperatures of a run, in deviations of what all the terms on a variable cost.
cdef double HOTTEST = 0.5, COLDEST = 0.17


cdef struct Link:
    const Term* term
    int64_t axis


@cython.final
cdef class Annealer:
    """Local search on a scanned chain."""

    cdef Chain chain
    cdef Arena arena
    cdef int64_t* starts    # links[starts[p]:starts[p + 1]] are the terms on `p`
    cdef Link* links
    cdef double* fields     # by value: what the terms on a variable cost, given all the others
    cdef int32_t* values
    cdef int32_t* incumbent
    cdef double noise[NOISES]
    cdef double penalty     # for a forbidden tuple: more than any one move can gain
    cdef uint64_t random
    cdef int64_t steps, cost

    def __init__(self, Chain chain):
        self.chain, self.arena, self.cost = chain, Arena(), chain.flat.top
        self.values, self.incumbent = self.arena.int32s(chain.n), self.arena.int32s(chain.n)
        self.penalty, self.random = 1.0 + chain.spread, 0x9E3779B97F4A7C15ULL

    def adopt(self, assignment, int64_t cost):
        """Go on from an assignment that was found elsewhere, if it is better."""
        cdef const int32_t* by_variable = int32s_of(assignment)
        cdef int32_t p
        if cost < self.cost:
            self.cost = cost
            for p in range(self.chain.n):
                self.incumbent[p] = by_variable[self.chain.order[p]]

    def search(self):
        """For ever yield the microseconds spent, and a better assignment with its cost or None."""
        cdef Chain chain = self.chain
        cdef int32_t p, sweep, sweeps = 2
        cdef double temperature, unit
        for p in range(chain.n):
            self.choose_greedily(p)
            if self.steps > PAUSE:
                yield self.pause(), None
        if self.cost == chain.flat.top:
            memcpy(self.incumbent, self.values, 4 * <int64_t>chain.n)
        yield self.conclude()

        self.link_terms()
        for p in range(chain.n):
            self.fill_field(p)
            if self.steps > PAUSE:
                yield self.pause(), None
        while True:
            unit = chain.deviation * sqrt(<double>self.starts[chain.n] / chain.n)
            if self.cost == chain.flat.top and (unit == 0 or self.draw() & 1):
                unit = self.penalty
            for sweep in range(sweeps + 2):
                temperature = unit * HOTTEST * pow(COLDEST / HOTTEST, (sweep + 1.0) / sweeps)
                for p in range(chain.n):
                    self.visit(p, temperature if sweep < sweeps else 1e-3)
                    if self.steps > PAUSE:
                        yield self.pause(), None
            yield self.conclude()
            sweeps = min(MOST_SWEEPS, sweeps + sweeps // 4 + 4)

    cdef int64_t pause(self) noexcept:
        cdef int64_t spent = self.steps // 1000 + 1
        self.steps = 0
        return spent

    cdef tuple conclude(self):
        self.merge()
        cdef int64_t cost = self.chain.cost_of(self.incumbent)
        self.steps += 30 * self.chain.flat.e
        if cost >= self.cost:
            return self.pause(), None
        self.cost = cost
        return self.pause(), (self.chain.assignment(self.incumbent), cost)

    cdef inline uint64_t draw(self) noexcept nogil:
        self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
        return self.random >> 56

    cdef inline double weight(self, const Term* term, int64_t cell) noexcept nogil:
        return term.costs[cell] - term.least if term.costs[cell] < self.chain.flat.top else self.penalty

    cdef void choose_greedily(self, int32_t p) noexcept nogil:
        cdef int32_t a, best = 0
        cdef int64_t t
        cdef double cost, least = 1e300
        for a in range(self.chain.sizes[p]):
            self.values[p], cost = a, 0
            for t in range(self.chain.ending[p], self.chain.ending[p + 1]):
                cost += self.weight(self.chain.terms + t, cell_of(self.chain.terms + t, self.values))
            if cost < least:
                best, least = a, cost
        self.values[p] = best
        self.steps += 5 * self.chain.sizes[p] * (self.chain.ending[p + 1] - self.chain.ending[p] + 1)

    cdef int link_terms(self) except -1:
        cdef Chain chain = self.chain
        cdef int64_t* starts = self.arena.int64s(chain.n + 2)
        cdef double* spreads = self.arena.doubles(chain.n)
        cdef const Term* term
        cdef int64_t t, k
        self.penalty = 1
        for t in range(chain.ending[chain.n]):
            term = chain.terms + t
            for k in range(term.arity):
                starts[term.axes[k].place + 2] += 1
                spreads[term.axes[k].place] += term.spread
                self.penalty = max(self.penalty, 1 + spreads[term.axes[k].place])
        for t in range(chain.n):
            starts[t + 2] += starts[t + 1]
        self.starts, self.links = starts, <Link*>self.arena.take(starts[chain.n + 1], sizeof(Link))
        for t in range(chain.ending[chain.n]):
            term = chain.terms + t
            for k in range(term.arity):
                self.links[starts[term.axes[k].place + 1]] = Link(term, k)
                starts[term.axes[k].place + 1] += 1
        self.fields = self.arena.doubles(<int64_t>chain.n * chain.largest)
        for k in range(NOISES):
            # Gumbel noise: the least of the perturbed costs is a draw from their Boltzmann distribution.
            self.noise[k] = log(-log((k + 0.5) / <double>NOISES))
        self.steps += 10 * starts[chain.n]
        return 0

    cdef void fill_field(self, int32_t p) noexcept nogil:
        cdef double* field = self.fields + <int64_t>p * self.chain.largest
        cdef int64_t k, a, cell, stride
        for k in range(self.starts[p], self.starts[p + 1]):
            stride = self.links[k].term.axes[self.links[k].axis].stride
            cell = cell_of(self.links[k].term, self.values) - self.values[p] * stride
            for a in range(self.chain.sizes[p]):
                field[a] += self.weight(self.links[k].term, cell + a * stride)
            self.steps += 10 + 2 * self.chain.sizes[p]

    cdef void visit(self, int32_t p, double temperature) noexcept nogil:
        cdef const double* field = self.fields + <int64_t>p * self.chain.largest
        cdef int32_t a, best = 0
        cdef double cost, least = 1e300
        for a in range(self.chain.sizes[p]):
            cost = field[a] + temperature * self.noise[self.draw()]
            best = a if cost < least else best
            least = min(least, cost)
        self.steps += 10 + 3 * self.chain.sizes[p]
        if best != self.values[p]:
            self.change(p, best)

    cdef void change(self, int32_t p, int32_t value) noexcept nogil:
        cdef const Term* term
        cdef double* field
        cdef int64_t k, old, jump, cell, stride
        cdef int32_t axis, other, b
        for k in range(self.starts[p], self.starts[p + 1]):
            term = self.links[k].term
            old = cell_of(term, self.values)
            jump = (value - self.values[p]) * term.axes[self.links[k].axis].stride
            for axis in range(term.arity):
                other, stride = term.axes[axis].place, term.axes[axis].stride
                if other == p:
                    continue
                field = self.fields + <int64_t>other * self.chain.largest
                cell = old - self.values[other] * stride
                for b in range(self.chain.sizes[other]):
                    field[b] += self.weight(term, cell + jump) - self.weight(term, cell)
                    cell += stride
                self.steps += 10 + 3 * self.chain.sizes[other]
        self.values[p] = value

    cdef void merge(self) noexcept nogil:
        # A stretch ends where no term joins a variable that differs to a later one.
        cdef int32_t p, first = 0, end = -1
        cdef int64_t t
        cdef double gain = 0
        cdef const Term* term
        for p in range(self.chain.n):
            if self.values[p] != self.incumbent[p]:
                end = max(end, self.chain.reach[p])
            for t in range(self.chain.ending[p], self.chain.ending[p + 1] if p <= end else 0):
                term = self.chain.terms + t
                gain += self.weight(term, cell_of(term, self.incumbent))
                gain -= self.weight(term, cell_of(term, self.values))
            if p >= end:
                if gain >= 0:
                    memcpy(self.incumbent + first, self.values + first, 4 * <int64_t>(p + 1 - first))
                first, gain = p + 1, 0
