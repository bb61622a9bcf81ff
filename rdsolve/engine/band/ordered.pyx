"""Indexes a network's tables by an order, and measures them and the order's separators."""

from libc.math cimport exp2, log2, round, sqrt

from rdsolve.core.memory cimport int32_array, int32s_of
from rdsolve.engine.debug cimport DEBUG, witness_of
from rdsolve.engine.flat cimport flatten, write_out

from rdsolve.engine.band import tuning

cdef enum:
    MOST_BITS = 900     # of a count of states, so that sums of them fit in a double


cdef class OrderedNetwork:
    """A network along `order`. If some table is too large, nothing but `expanded` is known."""

    def __init__(self, network, order):
        flatten(network, &self.flat)
        cdef Arena arena = Arena()
        cdef int32_t n = self.flat.n, p
        cdef const int32_t* given = int32s_of(order)
        cdef const int32_t* witness = witness_of(network)
        cdef int32_t* place = arena.int32s(n)
        self.network, self.arena, self.n, self.largest = network, arena, n, 1
        self.order, self.sizes, self.reach = arena.int32s(n), arena.int32s(n), arena.int32s(n)
        self.term_cells = tuning.TERM_CELLS
        if DEBUG and witness != NULL and network.witness_cost() < network.top:
            self.witness = arena.int32s(n)
        for p in range(n):
            place[given[p]] = self.reach[p] = p
            self.order[p], self.sizes[p] = given[p], self.flat.sizes[given[p]]
            self.largest = max(self.largest, self.sizes[p])
            if DEBUG and self.witness:
                self.witness[p] = witness[given[p]]
        if fill_buckets(self, place):
            measure_separators(self)
        else:
            self.expanded = INFINITE

    def variables(self):
        """The one at each place."""
        return int32_array(self.order, self.n)

    def prepare(self, int64_t cells):
        """Write out and measure more terms, of about this many cells. Returns the cells done."""
        cdef const Flat* flat = &self.flat
        cdef int64_t done = 0
        cdef Term* term
        if self.room == NULL:
            self.room = self.arena.int64s(self.expanded)
        while self.scanned < flat.e and done < cells:
            term = self.terms + self.scanned
            term.costs = flat.costs + flat.cost_start[term.table]
            if flat.listed[term.table] >= 0:
                write_out(flat, term.table, self.room, term.cells)
                term.costs = self.room
                self.room += term.cells
            self.deviation += measure_term(term, flat.top)
            self.varied += term.spread > 0
            self.floor = min(flat.top, self.floor + term.least)
            self.spread = min(INFINITE, self.spread + term.spread)
            self.scanned += 1
            done += term.cells + self.term_cells
        if self.scanned == flat.e and not self.ready:
            # Rounded to half a bit, so that a small change to a network leaves the distant shifts alone.
            self.deviation = exp2(round(2 * log2(self.deviation / self.varied)) / 2) if self.deviation else 0
            self.ready = True
        return done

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

    cdef int32_t earliest(self, int32_t place) noexcept nogil:
        cdef int32_t first = place - 1
        cdef int64_t t
        for t in range(self.buckets[place], self.buckets[place + 1]):
            if self.terms[t].arity > 1:
                first = min(first, self.terms[t].axes[self.terms[t].arity - 2].place)
        return first


cdef bint fill_buckets(OrderedNetwork net, const int32_t* place) except -1:
    # Says False if some table is too large.
    cdef const Flat* flat = &net.flat
    cdef int64_t* buckets = net.arena.int64s(flat.n + 3)
    cdef int32_t* last = net.arena.int32s(flat.e)
    cdef Axis* axes = <Axis*>net.arena.take(flat.scope_start[flat.e], sizeof(Axis))
    cdef int64_t most_cells = tuning.MOST_TERM_CELLS, table, k
    cdef int32_t v, i
    cdef Term* term
    net.terms, net.buckets = <Term*>net.arena.take(flat.e, sizeof(Term)), buckets
    for table in range(flat.e):
        i = -1
        for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
            if flat.sizes[flat.scope[k]] > 1:
                i = max(i, place[flat.scope[k]])
        last[table] = i if i >= 0 else flat.n
        buckets[last[table] + 2] += 1
    for i in range(flat.n + 1):
        buckets[i + 2] += buckets[i + 1]
    for table in range(flat.e):
        term = net.terms + buckets[last[table] + 1]
        buckets[last[table] + 1] += 1
        term.table, term.axes, term.cells = table, axes, 1
        for k in range(flat.scope_start[table + 1] - 1, flat.scope_start[table] - 1, -1):
            v = flat.scope[k]
            if flat.sizes[v] == 1:
                continue
            if <int64_t>term.cells * flat.sizes[v] > most_cells:
                return False
            i = term.arity
            while i > 0 and axes[i - 1].place > place[v]:
                axes[i] = axes[i - 1]
                i -= 1
            axes[i] = Axis(place[v], term.cells)
            term.arity += 1
            term.cells *= flat.sizes[v]
            net.reach[place[v]] = max(net.reach[place[v]], last[table])
        axes += term.arity
        net.cells += term.cells
        net.expanded += term.cells * (flat.listed[table] >= 0)
    return True


cdef int measure_separators(OrderedNetwork net) except -1:
    cdef int32_t* joining = net.arena.int32s(net.n)
    cdef double* leaving = net.arena.doubles(net.n + 1)     # the bits that leave before each place
    cdef double bits = 0, steps = 1, own
    cdef int32_t p, waiting = 0
    net.states = leaving                                    # each is read before it is overwritten
    for p in range(1, net.n):
        joining[net.earliest(p)] += 1
    for p in range(net.n):
        waiting += joining[p] - (p > 0)
        bits -= leaving[p]
        net.states[p] = exp2(min(bits, MOST_BITS))
        steps += net.states[p] * net.sizes[p]
        net.future, net.log_states = max(net.future, waiting), max(net.log_states, bits)
        net.band = max(net.band, net.reach[p] - p)
        net.members += net.reach[p] - p
        own = log2(net.sizes[p])
        bits += own
        leaving[net.reach[p] + 1] += own
    net.log_steps = max(log2(steps), net.log_states)
    return 0


cdef double measure_term(Term* term, int64_t top) noexcept nogil:
    # Sets the least cost and the spread, and returns the standard deviation of the costs that are allowed.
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
    return sqrt(max(0.0, squares / allowed - (total / allowed) * (total / allowed))) if allowed else 0
