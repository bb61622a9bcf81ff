"""Moves costs along the order, so that the dolls expect what the earlier variables will want.

LB3 adds two minima, of `delta_lb` and of the next doll, and loses whatever the two disagree about. A binary
term may give any function of its later variable to that variable's unary cost without changing any total.
Here it gives what the earlier variable is likely to add, and takes back an even share of all that is known
about the later one; the two sides then prefer the same values. Likelihoods come from a few rounds of belief
propagation. They only choose the shifts, which are integers: any shifts at all keep the search exact.
"""

from libc.math cimport expf, logf
from libc.stdint cimport int32_t, int64_t

from numpy import zeros

from rdsolve.core.memory cimport Arena, int64s_of
from rdsolve.engine.band.chain cimport Chain, Term, excess

cdef enum:
    ROUNDS = 3
    PAUSE = 100_000     # cells between two pauses

cdef float WEAKEST_MESSAGE = 0.05
cdef float WEAKEST_BELIEF = 1e-9


cdef inline void normalise(float* weights, int32_t count, float weakest) noexcept nogil:
    cdef float most = 1e-30
    cdef int32_t a
    for a in range(count):
        most = max(most, weights[a])
    most = 1 / most
    for a in range(count):
        weights[a] = max(weights[a] * most, weakest)


cdef void weigh(Chain chain, const Term* term, float temperature, float* weights) noexcept nogil:
    # The likelihood of each cell, the last variable varying fastest.
    cdef int32_t columns = chain.sizes[term.axes[term.arity - 1].place], a, b
    cdef int64_t stride = term.axes[term.arity - 1].stride, cost, known = 0
    cdef float weight = 1
    for a in range(term.cells // columns):
        for b in range(columns):
            cost = excess(term, a * term.axes[0].stride + b * stride, chain.flat.top)
            if term.arity == 2:
                # Taken at its word, a forbidden tuple would make shifts far larger than the costs.
                cost = min(cost, term.spread + <int64_t>chain.deviation)
            if cost and cost != known:
                known, weight = cost, expf(-min(cost / temperature, 20))
            weights[a * columns + b] = weight if cost else 1


cdef void exchange(float* weights, float* first, int32_t rows, float* last, int32_t columns) noexcept nogil:
    # Renews a term's two messages, which follow its weights, and the beliefs of its variables.
    cdef float* forward = weights + rows * columns
    cdef float* backward = forward + columns
    cdef float total, own
    cdef int32_t a, b
    for b in range(columns):
        last[b] /= forward[b]
        forward[b] = 0
    for a in range(rows):
        own, total = first[a] / backward[a], 0
        for b in range(columns):
            forward[b] += own * weights[a * columns + b]
            total += last[b] * weights[a * columns + b]
        first[a], backward[a] = own, total
    normalise(forward, columns, WEAKEST_MESSAGE)
    normalise(backward, rows, WEAKEST_MESSAGE)
    for b in range(columns):
        last[b] *= forward[b]
    for a in range(rows):
        first[a] *= backward[a]
    normalise(last, columns, WEAKEST_BELIEF)
    normalise(first, rows, WEAKEST_BELIEF)


def find_shifts(Chain chain, float temperature, int64_t scale):
    """Yield the microseconds spent now and then, and return the shifts, in units of 1/`scale`.

    They are what each binary term gives to each value of its later variable, term after term.
    """
    cdef Arena arena = Arena()
    cdef int64_t terms = chain.ending[chain.n], size = chain.largest, room = size, count = 0, spent = 0, t, i
    cdef int32_t* degrees = arena.int32s(chain.n)
    cdef float* beliefs = <float*>arena.take(chain.n * size, sizeof(float))
    cdef int32_t first, last, rows, columns, turn
    cdef const Term* term
    for t in range(terms):
        term = chain.terms + t
        if term.arity == 2:
            first, last = term.axes[0].place, term.axes[1].place
            degrees[first] += 1
            degrees[last] += 1
            room += term.cells + chain.sizes[first] + chain.sizes[last]
            count += chain.sizes[last]
    cdef float* start = <float*>arena.take(room, sizeof(float))
    cdef float* weights
    cdef float share
    shifts = zeros(count, "int64")
    cdef int64_t* shift = int64s_of(shifts)
    for i in range(chain.n * size):
        beliefs[i] = 1

    for turn in range(ROUNDS + 1):
        weights = start + size
        for t in range(terms):
            term = chain.terms + t
            first, last = term.axes[0].place, term.axes[term.arity - 1].place
            rows, columns = chain.sizes[first], chain.sizes[last]
            if term.arity == 1 and turn == 0:
                weigh(chain, term, temperature, start)
                for i in range(rows):
                    beliefs[first * size + i] *= start[i]
                normalise(beliefs + first * size, rows, WEAKEST_BELIEF)
            if term.arity != 2:
                continue
            if turn == 0:
                weigh(chain, term, temperature, weights)
                for i in range(rows + columns):
                    weights[term.cells + i] = 1
            if turn < ROUNDS:
                exchange(weights, beliefs + first * size, rows, beliefs + last * size, columns)
            else:
                for i in range(columns):
                    share = logf(beliefs[last * size + i]) / degrees[last] - logf(weights[term.cells + i])
                    shift[i] = <int64_t>(<double>temperature * scale * (share + 21) + 0.5)
                shift += columns
            weights += term.cells + rows + columns
            spent += term.cells + 32
            if spent > PAUSE:
                yield spent // 150
                spent = 0
    yield spent // 150
    return shifts
