# Good assignments, early: a greedy one, and then simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).
#
# The dolls have no complete assignment until the last one, and that one is several times cheaper when it
# starts from the optimum. Annealing runs grow longer one after another. Each is merged into the incumbent
# stretch by stretch, wherever it is better, so that a long order gains from every run that is lucky
# somewhere.
cimport cython
from libc.math cimport log, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32s_of
from rdsolve.engine.band.ordered cimport OrderedNetwork, Term, cell_of

cdef enum:
    NOISES = 256    # one for each value of a random byte

cdef double QUENCHED = 1e-3     # a temperature that only breaks ties, as costs are integers


cdef struct Link:
    const Term* term
    int64_t axis


@cython.final
cdef class SimulatedAnnealing:
    """Local search on a network that is ready, and has a variable."""

    cdef OrderedNetwork net
    cdef Arena arena
    cdef int64_t* starts    # links[starts[p]:starts[p + 1]] are the terms on `p`
    cdef Link* links
    cdef double* fields     # by value: what the terms on a variable cost, given all the others
    cdef int32_t* values
    cdef int32_t* incumbent
    cdef int32_t* best      # what `solution` gives: a merge may trade the incumbent for a forbidden stretch
    cdef double noise[NOISES]
    cdef double penalty     # for a forbidden tuple: more than any one move can gain
    cdef uint64_t random
    cdef int64_t steps, cost
    cdef bint improved
    cdef int32_t place      # the next to visit
    cdef int64_t runs, passes, passed
    cdef double unit, temperature
    cdef double hottest, cooling, growth
    cdef int64_t quenches, added, longest, cell_steps, call_steps

    def __init__(self, OrderedNetwork net):
        self.net, self.arena, self.cost = net, Arena(), net.flat.top
        self.values, self.incumbent = self.arena.int32s(net.n), self.arena.int32s(net.n)
        self.best = self.arena.int32s(net.n)
        self.penalty, self.random = 1.0 + net.spread, 0x9E3779B97F4A7C15ULL
        self.hottest, self.cooling = real(tuning.HOTTEST), real(tuning.COLDEST) / real(tuning.HOTTEST)
        self.passes, self.longest = whole(tuning.FIRST_RUN), whole(tuning.LONGEST_RUN)
        self.quenches = whole(tuning.QUENCHES)
        self.growth, self.added = real(tuning.RUN_GROWTH), whole(tuning.ADDED_PASSES)
        self.cell_steps, self.call_steps = whole(tuning.CELL_STEPS), whole(tuning.CALL_STEPS)

    def adopt(self, assignment, int64_t cost):
        """Go on from an assignment that was found elsewhere, if it is better."""
        cdef const int32_t* by_variable = int32s_of(assignment)
        cdef int32_t p
        if cost < self.cost:
            self.cost, self.improved = cost, False
            for p in range(self.net.n):
                self.incumbent[p] = by_variable[self.net.order[p]]

    def work(self, int64_t microseconds):
        """Go on for about this long, or to the end of the greedy assignment. Returns how long it took."""
        cdef int64_t until = 1000 * microseconds
        if self.runs and self.links == NULL:
            self.link_terms()
        with nogil:
            while self.steps < until and self.advance():
                pass
        microseconds, self.steps = self.steps // 1000, self.steps % 1000
        return microseconds

    def solution(self):
        """The best assignment and its cost, if it is new."""
        if not self.improved:
            return None
        self.improved = False
        return self.net.assignment(self.best), self.cost

    cdef bint advance(self) noexcept nogil:
        # Sees to one variable. The first run is greedy, and the second starts by filling the fields.
        if self.runs == 0:
            self.choose_greedily(self.place)
        elif self.passed < 0:
            self.fill_field(self.place)
        else:
            self.visit(self.place, self.temperature)
        self.place += 1
        if self.place < self.net.n:
            return True
        self.place, self.passed = 0, self.passed + 1
        if self.runs == 0:
            if self.cost == self.net.flat.top:
                memcpy(self.incumbent, self.values, 4 * <int64_t>self.net.n)
            self.conclude()
            self.passed = -1
            return False
        if self.passed == self.passes + self.quenches:
            self.conclude()
            self.passed, self.passes = 0, min(self.longest, <int64_t>(self.growth * self.passes) + self.added)
        if self.passed == 0:
            self.unit = self.net.deviation * sqrt(<double>self.starts[self.net.n] / self.net.n)
            if self.cost == self.net.flat.top and (self.unit == 0 or self.draw() & 1):
                self.unit = self.penalty
        self.temperature = QUENCHED
        if self.passed < self.passes:
            self.temperature = self.unit * self.hottest * pow(self.cooling, (self.passed + 1.0) / self.passes)
        return True

    cdef void conclude(self) noexcept nogil:
        self.merge()
        cdef int64_t cost = self.net.cost_of(self.incumbent)
        self.steps += 4 * self.call_steps * self.net.flat.e
        self.runs += 1
        if cost < self.cost:
            self.cost, self.improved = cost, True
            memcpy(self.best, self.incumbent, 4 * <int64_t>self.net.n)

    cdef inline uint64_t draw(self) noexcept nogil:
        self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
        return self.random >> 56

    cdef inline double weight(self, const Term* term, int64_t cell) noexcept nogil:
        return term.costs[cell] - term.least if term.costs[cell] < self.net.flat.top else self.penalty

    cdef void choose_greedily(self, int32_t p) noexcept nogil:
        cdef int32_t a, best = 0
        cdef int64_t t
        cdef double cost, least = 1e300
        for a in range(self.net.sizes[p]):
            self.values[p], cost = a, 0
            for t in range(self.net.buckets[p], self.net.buckets[p + 1]):
                cost += self.weight(self.net.terms + t, cell_of(self.net.terms + t, self.values))
            if cost < least:
                best, least = a, cost
        self.values[p] = best
        self.steps += self.call_steps * self.net.sizes[p] * (self.net.buckets[p + 1] - self.net.buckets[p])

    cdef int link_terms(self) except -1:
        cdef OrderedNetwork net = self.net
        cdef int64_t* starts = self.arena.int64s(net.n + 2)
        cdef double* spreads = self.arena.doubles(net.n)
        cdef const Term* term
        cdef int64_t t, k
        self.penalty = 1
        for t in range(net.buckets[net.n]):
            term = net.terms + t
            for k in range(term.arity):
                starts[term.axes[k].place + 2] += 1
                spreads[term.axes[k].place] += term.spread
                self.penalty = max(self.penalty, 1 + spreads[term.axes[k].place])
        for t in range(net.n):
            starts[t + 2] += starts[t + 1]
        self.starts, self.links = starts, <Link*>self.arena.take(starts[net.n + 1], sizeof(Link))
        for t in range(net.buckets[net.n]):
            term = net.terms + t
            for k in range(term.arity):
                self.links[starts[term.axes[k].place + 1]] = Link(term, k)
                starts[term.axes[k].place + 1] += 1
        self.fields = self.arena.doubles(<int64_t>net.n * net.largest)
        for k in range(NOISES):
            # Gumbel noise: the least of the perturbed costs is a draw from their Boltzmann distribution.
            self.noise[k] = log(-log((k + 0.5) / <double>NOISES))
        self.steps += self.call_steps * starts[net.n]
        return 0

    cdef void fill_field(self, int32_t p) noexcept nogil:
        cdef double* field = self.fields + <int64_t>p * self.net.largest
        cdef int64_t k, a, cell, stride
        for k in range(self.starts[p], self.starts[p + 1]):
            stride = self.links[k].term.axes[self.links[k].axis].stride
            cell = cell_of(self.links[k].term, self.values) - self.values[p] * stride
            for a in range(self.net.sizes[p]):
                field[a] += self.weight(self.links[k].term, cell + a * stride)
            self.steps += self.call_steps + self.cell_steps * self.net.sizes[p]

    cdef void visit(self, int32_t p, double temperature) noexcept nogil:
        cdef const double* field = self.fields + <int64_t>p * self.net.largest
        cdef int32_t a, best = 0
        cdef double cost, least = 1e300
        for a in range(self.net.sizes[p]):
            cost = field[a] + temperature * self.noise[self.draw()]
            best = a if cost < least else best
            least = min(least, cost)
        self.steps += self.call_steps + self.cell_steps * self.net.sizes[p]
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
                field = self.fields + <int64_t>other * self.net.largest
                cell = old - self.values[other] * stride
                for b in range(self.net.sizes[other]):
                    field[b] += self.weight(term, cell + jump) - self.weight(term, cell)
                    cell += stride
                self.steps += self.call_steps + self.cell_steps * self.net.sizes[other]
        self.values[p] = value

    cdef void merge(self) noexcept nogil:
        # A stretch ends where no term joins a variable that differs to a later one.
        cdef int32_t p, first = 0, end = -1
        cdef int64_t t
        cdef double gain = 0
        cdef const Term* term
        for p in range(self.net.n):
            if self.values[p] != self.incumbent[p]:
                end = max(end, self.net.reach[p])
            for t in range(self.net.buckets[p], self.net.buckets[p + 1] if p <= end else 0):
                term = self.net.terms + t
                gain += self.weight(term, cell_of(term, self.incumbent))
                gain -= self.weight(term, cell_of(term, self.values))
            if p >= end:
                if gain >= 0:
                    memcpy(self.incumbent + first, self.values + first, 4 * <int64_t>(p + 1 - first))
                first, gain = p + 1, 0
