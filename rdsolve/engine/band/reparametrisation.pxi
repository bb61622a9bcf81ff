# Shifts costs along the order, so that the dolls expect what the earlier variables will want.
#
# LB3 adds two minima, of `delta_lb` and of the next doll, and loses whatever the two disagree about. A binary
# term may give any function of its later variable to that variable's unary cost without changing any total.
# Here it gives what the earlier variable is likely to add, and takes back an even share of all that is known
# about the later one; the two sides then prefer the same values.
#
# Likelihoods come from a few rounds of loopy belief propagation (Pearl, 1988). They only choose the shifts,
# which are integers: any shifts at all keep the search exact.
cimport cython
from libc.math cimport expf, logf
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.ordered cimport OrderedNetwork, Term, excess

cdef enum:
    LOG_RANGE = 20  # of a weight, so that products of a few stay within a float


cdef inline void normalise(float* weights, int32_t count, float weakest) noexcept nogil:
    cdef float most = 1e-30
    cdef int32_t a
    for a in range(count):
        most = max(most, weights[a])
    most = 1 / most
    for a in range(count):
        weights[a] = max(weights[a] * most, weakest)


cdef void weigh(OrderedNetwork net, const Term* term, float temperature, float* weights) noexcept nogil:
    # The likelihood of each cell, the last variable varying fastest.
    cdef int32_t columns = net.sizes[term.axes[term.arity - 1].place], a, b
    cdef int64_t stride = term.axes[term.arity - 1].stride, cost, known = 0
    cdef float weight = 1
    for a in range(term.cells // columns):
        for b in range(columns):
            cost = excess(term, a * term.axes[0].stride + b * stride, net.flat.top)
            if term.arity == 2:
                # Taken at its word, a forbidden tuple would make shifts far larger than the costs.
                cost = min(cost, term.spread + <int64_t>net.deviation)
            if cost and cost != known:
                known, weight = cost, expf(-min(cost / temperature, LOG_RANGE))
            weights[a * columns + b] = weight if cost else 1


@cython.final
cdef class BeliefPropagation:
    """Finds what each binary term gives to each value of its later variable, in units of 1/`scale`."""

    cdef OrderedNetwork net
    cdef Arena arena
    cdef int64_t* shifts        # term after term
    cdef int64_t count
    cdef int32_t* degrees
    cdef float* beliefs         # by value
    cdef float* factors         # for each binary term, its weights and then its two messages
    cdef float* unary
    cdef float temperature, weakest_message, weakest_belief
    cdef int64_t scale, rounds
    cdef int64_t round, term, factor, shifted   # how far it has got
    cdef bint over

    def __init__(self, OrderedNetwork net, float temperature, int64_t scale):
        cdef int64_t room = 0, t
        cdef const Term* term
        self.net, self.arena, self.temperature, self.scale = net, Arena(), temperature, scale
        self.weakest_message, self.weakest_belief = real(tuning.WEAKEST_MESSAGE), real(tuning.WEAKEST_BELIEF)
        self.rounds = whole(tuning.BELIEF_ROUNDS)
        self.degrees = self.arena.int32s(net.n)
        for t in range(net.buckets[net.n]):
            term = net.terms + t
            if term.arity == 2:
                self.degrees[term.axes[0].place] += 1
                self.degrees[term.axes[1].place] += 1
                room += term.cells + net.sizes[term.axes[0].place] + net.sizes[term.axes[1].place]
                self.count += net.sizes[term.axes[1].place]
        self.shifts = self.arena.int64s(self.count)
        self.factors = <float*>self.arena.take(room, sizeof(float))
        self.beliefs = <float*>self.arena.take((net.n + 1LL) * net.largest, sizeof(float))
        self.unary = self.beliefs + <int64_t>net.n * net.largest
        for t in range(<int64_t>net.n * net.largest):
            self.beliefs[t] = 1

    cdef int64_t advance(self, int64_t cells) noexcept nogil:
        # Goes on for about this many cells, and returns how many. One more round reads the shifts off.
        cdef int64_t done = 0
        cdef const Term* term
        while done < cells and not self.over:
            if self.term == self.net.buckets[self.net.n]:
                self.round, self.term, self.factor = self.round + 1, 0, 0
                self.over = self.round > self.rounds
                continue
            term = self.net.terms + self.term
            self.term += 1
            if term.arity == 1 and self.round == 0:
                self.absorb(term)
            elif term.arity == 2:
                self.visit(term)
                done += term.cells + self.net.term_cells
            done += self.net.term_cells
        return done

    cdef void absorb(self, const Term* term) noexcept nogil:
        cdef float* belief = self.beliefs + <int64_t>term.axes[0].place * self.net.largest
        cdef int32_t a
        weigh(self.net, term, self.temperature, self.unary)
        for a in range(term.cells):
            belief[a] *= self.unary[a]
        normalise(belief, term.cells, self.weakest_belief)

    cdef void visit(self, const Term* term) noexcept nogil:
        # Renews a term's two messages, and the beliefs of its variables.
        cdef int32_t rows = self.net.sizes[term.axes[0].place], columns = term.cells // rows, a, b
        cdef float* first = self.beliefs + <int64_t>term.axes[0].place * self.net.largest
        cdef float* last = self.beliefs + <int64_t>term.axes[1].place * self.net.largest
        cdef float* weights = self.factors + self.factor
        cdef float* forward = weights + term.cells
        cdef float* backward = forward + columns
        cdef float total, own
        self.factor += term.cells + rows + columns
        if self.round == 0:
            weigh(self.net, term, self.temperature, weights)
            for a in range(rows + columns):
                forward[a] = 1
        if self.round == self.rounds:
            for b in range(columns):
                # A constant changes nothing, and this one has the cast round a positive number.
                own = logf(last[b]) / self.degrees[term.axes[1].place] - logf(forward[b]) + (LOG_RANGE + 1)
                self.shifts[self.shifted + b] = <int64_t>(<double>self.temperature * self.scale * own + 0.5)
            self.shifted += columns
            return
        for b in range(columns):
            last[b] /= forward[b]
            forward[b] = 0
        for a in range(rows):
            own, total = first[a] / backward[a], 0
            for b in range(columns):
                forward[b] += own * weights[a * columns + b]
                total += last[b] * weights[a * columns + b]
            first[a], backward[a] = own, total
        normalise(forward, columns, self.weakest_message)
        normalise(backward, rows, self.weakest_message)
        for b in range(columns):
            last[b] *= forward[b]
        for a in range(rows):
            first[a] *= backward[a]
        normalise(last, columns, self.weakest_belief)
        normalise(first, rows, self.weakest_belief)
