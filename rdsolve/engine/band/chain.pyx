"""Chooses the order, and indexes the tables by it."""

from libc.math cimport exp2, log2, round, sqrt
from libc.string cimport memset

from numpy import arange, int32
from numpy import log2 as array_log2

from rdsolve.core.memory cimport int32_array, int32s_of
from rdsolve.engine.flat cimport flatten, write_out

from rdsolve.engine.graph.order import graph_of, narrow

cdef enum:
    MOST_TERM_CELLS = 1 << 22
    CHEAP_STATES = 100_000      # a variable: sweeping this many takes no longer than ordering
    PAUSE = 100_000             # cells scanned between two pauses


cdef inline int64_t arity_of(const Flat* flat, int64_t table) noexcept nogil:
    return flat.scope_start[table + 1] - flat.scope_start[table]


cdef int64_t cells_of(const Flat* flat, int64_t table) noexcept nogil:
    # Stops counting above MOST_TERM_CELLS.
    cdef int64_t cells = 1, k
    for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
        cells = min(cells * flat.sizes[flat.scope[k]], MOST_TERM_CELLS + 1)
    return cells


def expansion(network):
    """The bytes that writing out the sparse tables takes, or None if some table is too large."""
    cdef Flat flat
    cdef int64_t table, cells, total = 0
    flatten(network, &flat)
    for table in range(flat.e):
        cells = cells_of(&flat, table)
        if cells > MOST_TERM_CELLS:
            return None
        total += 8 * cells * (flat.listed[table] >= 0)
    return total


cdef struct Profile:
    double steps        # separator states times values, over all places
    double log_states
    int64_t members     # of all the separators


cdef Profile profile_of(
    const Flat* flat, const int32_t* order, int32_t* place, int32_t* reach, double* states
) noexcept nogil:
    cdef Profile profile = Profile(0, 0, 0)
    cdef int32_t p, last
    cdef int64_t table, k
    cdef double bits = 0, own
    for p in range(flat.n):
        place[order[p]] = reach[p] = p
    for table in range(flat.e):
        last = 0
        for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
            if flat.sizes[flat.scope[k]] > 1:
                last = max(last, place[flat.scope[k]])
        for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
            if flat.sizes[flat.scope[k]] > 1:
                reach[place[flat.scope[k]]] = max(reach[place[flat.scope[k]]], last)
    memset(states, 0, (flat.n + 1) * sizeof(double))
    for p in range(flat.n):
        bits -= states[p]
        states[p] = exp2(min(bits, 900.0))
        profile.steps += states[p] * flat.sizes[order[p]]
        profile.log_states = max(profile.log_states, bits)
        profile.members += reach[p] - p
        own = log2(flat.sizes[order[p]])
        bits += own
        states[reach[p] + 1] += own
    states[flat.n] = 1
    return profile


def choose_order(network):
    """The given order, unless a narrower one has clearly fewer separator states."""
    cdef Flat flat
    flatten(network, &flat)
    cdef Arena arena = Arena()
    cdef int32_t* place = arena.int32s(flat.n)
    cdef int32_t* reach = arena.int32s(flat.n)
    cdef double* states = arena.doubles(flat.n + 1)
    best = arange(flat.n, dtype=int32)
    cdef Profile given = profile_of(&flat, int32s_of(best), place, reach, states)
    if given.steps <= <double>CHEAP_STATES * flat.n:
        return best
    start, neighbours = graph_of(network, False)
    # In any order each edge accounts for a separator member, so a band this full cannot be much narrowed.
    if 0.5 * len(neighbours) >= 0.78 * given.members:
        return best
    weights = (4 * array_log2(network.sizes) + 0.5).astype(int32)
    narrowed = narrow(start, neighbours, weights, min(8, 500_000 // (len(neighbours) + 1)))[0]
    cdef double steps, fewest = 0.7 * given.steps
    if given.log_states >= 900:
        return narrowed
    for order in (narrowed, narrowed[::-1].copy()):
        steps = profile_of(&flat, int32s_of(order), place, reach, states).steps
        if steps < fewest:
            best, fewest = order, steps
    return best


cdef double measure(Term* term, int64_t top, bint* hard) noexcept nogil:
    # Sets the least cost and the spread, and returns the variance of the costs that are allowed.
    cdef int64_t least = top, most = 0, allowed = 0, cell, cost
    cdef double total = 0, squares = 0
    for cell in range(term.cells):
        cost = term.costs[cell]
        least = min(least, cost)
        most = max(most, cost if cost < top else 0)
    term.least, term.spread = least, max(0, most - least)
    for cell in range(term.cells):
        if term.costs[cell] < top:
            cost = term.costs[cell] - least
            allowed += 1
            total += cost
            squares += <double>cost * cost
    if allowed < term.cells:
        hard[0] = True
    return max(0.0, squares / allowed - (total / allowed) * (total / allowed)) if allowed else 0


cdef class Chain:
    """A network along `order`; its `expansion` is not None."""

    def __init__(self, network, order):
        cdef Flat* flat = &self.flat
        flatten(network, flat)
        self.network, self.n = network, flat.n
        cdef Arena arena = Arena()
        self.arena = arena
        cdef int32_t n = flat.n, p, waiting = 0
        cdef int32_t* place = arena.int32s(n)
        cdef int32_t* given = int32s_of(order)
        self.order, self.sizes, self.reach = arena.int32s(n), arena.int32s(n), arena.int32s(n)
        self.states = arena.doubles(n + 1)
        self.log_states = profile_of(flat, given, place, self.reach, self.states).log_states
        self.largest = 1
        for p in range(n):
            self.order[p], self.sizes[p] = given[p], flat.sizes[given[p]]
            self.largest = max(self.largest, self.sizes[p])
            self.band = max(self.band, self.reach[p] - p)
        index_terms(self, place)
        cdef int32_t* joining = arena.int32s(n)
        for p in range(1, n):
            joining[earliest(self, p)] += 1
        for p in range(n):
            waiting += joining[p] - (p > 0)
            self.future = max(self.future, waiting)

    def scan(self):
        """Write out and measure every term, yielding the microseconds spent now and then."""
        cdef Flat* flat = &self.flat
        cdef int64_t* room = self.arena.int64s(expansion(self.network) // 8)
        cdef int64_t t, spent = 0, varied = 0
        cdef double deviations = 0
        cdef Term* term
        for t in range(flat.e):
            term = self.terms + t
            if flat.listed[term.table] < 0:
                term.costs = flat.costs + flat.cost_start[term.table]
            else:
                write_out(flat, term.table, room, term.cells)
                term.costs = room
                room += term.cells
            deviations += sqrt(measure(term, flat.top, &self.hard))
            varied += term.spread > 0
            self.floor = min(flat.top, self.floor + term.least)
            self.spread = min(INFINITE, self.spread + term.spread)
            spent += term.cells + 8
            if spent > PAUSE:
                yield spent // 200
                spent = 0
        # Rounded, so that a small change to a network leaves the shifts far from it as they were.
        self.deviation = exp2(round(2 * log2(deviations / varied)) / 2) if deviations else 0
        self.scanned = True

    cdef object assignment(self, const int32_t* values):
        cdef int32_t p
        array = int32_array(values, self.n)
        cdef int32_t* by_variable = int32s_of(array)
        for p in range(self.n):
            by_variable[self.order[p]] = values[p]
        return array

    cdef int64_t cost_of(self, const int32_t* values) noexcept nogil:
        cdef int64_t top = self.flat.top, total = 0, t
        for t in range(self.flat.e):
            total = min(top, total + min(top, self.terms[t].costs[cell_of(self.terms + t, values)]))
        return total


cdef int index_terms(Chain chain, const int32_t* place) except -1:
    cdef const Flat* flat = &chain.flat
    cdef int64_t* ending = chain.arena.int64s(flat.n + 3)
    cdef int32_t* last = chain.arena.int32s(flat.e)
    cdef Axis* axes = <Axis*>chain.arena.take(flat.scope_start[flat.e], sizeof(Axis))
    cdef int64_t table, k
    cdef int32_t v, i
    cdef Term* term
    chain.terms, chain.ending = <Term*>chain.arena.take(flat.e, sizeof(Term)), ending
    for table in range(flat.e):
        i = -1
        for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
            if flat.sizes[flat.scope[k]] > 1:
                i = max(i, place[flat.scope[k]])
        last[table] = i if i >= 0 else flat.n
        ending[last[table] + 2] += 1
    for i in range(flat.n + 1):
        ending[i + 2] += ending[i + 1]
    for table in range(flat.e):
        term = chain.terms + ending[last[table] + 1]
        ending[last[table] + 1] += 1
        term.table, term.axes, term.cells = table, axes, 1
        for k in range(flat.scope_start[table + 1] - 1, flat.scope_start[table] - 1, -1):
            v = flat.scope[k]
            if flat.sizes[v] == 1:
                continue
            i = term.arity
            while i > 0 and axes[i - 1].place > place[v]:
                axes[i] = axes[i - 1]
                i -= 1
            axes[i] = Axis(place[v], term.cells)
            term.arity += 1
            term.cells *= flat.sizes[v]
        axes += term.arity
        chain.cells += term.cells
    return 0
