# The tables of partial forward checking (Freuder and Wallace, 1992): what assigning a value adds to the
# `delta_lb` of the later variables.
#
# Each later variable that has a neighbour behind it owns a lane. A block holds a row of lanes for each value,
# so that one vertical minimum gives every variable's least `delta_lb` at once. Rows past the end of a domain
# are full, and so never the least. A lane is only full for a forbidden value: its width is chosen so that all
# the allowed costs that can meet in it fit.
#
# Everything is laid out from the last place back, so that networks with the same suffix have the same bytes
# there. That is how a saved doll is known to hold.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from numpy import zeros

from rdsolve.core.memory cimport Arena, data_of, int64_array
from rdsolve.engine.band.ordered cimport INFINITE, OrderedNetwork, Term, excess


cdef struct Steps:
    int64_t node, cache, cell, block


cdef struct Forward:
    # An array by value has `largest` items for each place.
    int32_t n, largest
    int width               # of a lane
    int64_t lanes           # in a row
    Block block
    const Kernels* kernels
    Steps steps
    const int32_t* sizes
    int32_t* slots          # the lane of each place; lanes are reused along the band
    char* keeps             # for each lane, the mask that clears it
    int64_t keep_bytes
    char* tables            # a block for each value of each place
    int64_t* starts         # of each place's blocks, in bytes
    int64_t* unary          # by value
    int64_t* heads          # the first NaryTerm whose last variable but one is at each place, or 0
    int64_t* wide           # holds them; an index into it is a NaryTerm

    # Written as dolls are solved.
    int64_t* rds            # of each place
    int64_t* rebate         # by value: its cost less its `delta_lb`


cdef struct NaryTerm:
    # A term on three variables or more. Its places are counted from the end of the order, so that it reads
    # the same in any network with the same suffix. Next come a place and a stride for each variable before
    # the last two, and then the costs, with those two varying fastest.
    int64_t next, last, earlier


cdef Block block_of(OrderedNetwork net, int width) noexcept:
    cdef int64_t needed = <int64_t>net.future * width, row_bytes = 8
    while row_bytes < needed:
        row_bytes += min(row_bytes, 64)
    return Block(row_bytes, (row_bytes * net.largest + 63) & ~63)


cdef int64_t nary_words(OrderedNetwork net) noexcept:
    cdef int64_t words = 1, t
    for t in range(net.buckets[net.n]):
        if net.terms[t].arity > 2:
            words += 2 * net.terms[t].arity - 1 + net.terms[t].cells
    return words


def forward_bytes(OrderedNetwork net):
    """At most how much memory a network's ForwardTables take. It need not be ready."""
    cdef double blocks = net.future + net.n, by_value = <double>net.n * net.largest
    cdef int32_t p
    for p in range(net.n):
        blocks += net.sizes[p]
    cdef int width = 4 if net.flat.top < 1 << 30 else 8
    return blocks * block_of(net, width).bytes + 8 * nary_words(net) + 64 * by_value


@cython.final
cdef class ForwardTables:
    """The tables of a network that is ready, with costs shifted at `temperature` deviations if not 0."""

    cdef OrderedNetwork net
    cdef Arena arena
    cdef Forward forward
    cdef BeliefPropagation beliefs
    cdef double temperature
    cdef readonly dict arrays       # that `forward` points into
    cdef int64_t* wide_used         # by the terms that end at each place or later
    cdef readonly int64_t headroom  # what a lane can take on top of the greatest `delta_lb`
    cdef int64_t scale, constant    # an assignment costs the network (its cost here + constant) / scale
    cdef readonly bint ready

    # While they are being filled.
    cdef int32_t place              # the last that is done
    cdef const int64_t* shift       # of the last binary term that is done
    cdef int32_t* vacant            # lanes
    cdef int64_t vacancies
    cdef int32_t* leaving           # for each place, the first of the places whose lanes start there
    cdef int32_t* also_leaving      # the next in that list
    cdef char* padding              # a block that is full past the ends of the waiting domains

    def __init__(self, OrderedNetwork net, double temperature):
        self.net, self.temperature, self.scale = net, temperature * net.deviation, 1

    def shape(self):
        return self.forward.width, self.forward.lanes, self.forward.largest

    def wide_ends(self):
        """How much of the array `wide` the dolls of 1, 2, ..., n variables rest on."""
        return int64_array(self.wide_used + 1, self.net.n)[::-1]

    def prepare(self, int64_t cells):
        """Go on filling them for about this many cells. Returns the cells done."""
        cdef int64_t done = 0, finest = whole(tuning.FINEST_SCALE)
        cdef double resolution = real(tuning.SHIFT_RESOLUTION)
        if self.arena is None:
            self.arena = Arena()
            if self.temperature:
                # Shifts are a fraction of a deviation. Rounded coarsely, they do more harm than good.
                while self.scale < finest and self.scale * self.net.deviation < resolution:
                    self.scale *= 2
                self.beliefs = BeliefPropagation(self.net, self.temperature, self.scale)
        if self.beliefs is not None:
            done = self.beliefs.advance(cells)
        if self.arrays is None and done < cells:
            self.allocate()
        while done < cells and self.place:
            done += self.fill_place()
        if self.arrays is not None and self.place == 0:
            self.beliefs, self.ready = None, True
        return done

    cdef void* add_array(self, str name, int64_t count, str kind, size_t size) except NULL:
        room = zeros(count + 64, kind)
        cdef size_t skipped = (-<size_t>data_of(room, size)) % 64 // size
        self.arrays[name] = room[skipped : skipped + count]
        return <char*>data_of(room, size) + skipped * size

    cdef int allocate(self) except -1:
        cdef OrderedNetwork net = self.net
        cdef Forward* forward = &self.forward
        cdef Arena arena = self.arena
        cdef int64_t n = net.n, most = self.greatest_delta_lb(), t, i
        forward.width = width_for(most + <int64_t>(real(tuning.HEADROOM) * most))
        self.headroom = full_lane(forward.width) - 1 - most
        forward.n, forward.largest, forward.sizes = net.n, net.largest, net.sizes
        forward.kernels, forward.block = kernels_for(forward.width), block_of(net, forward.width)
        forward.steps.node, forward.steps.cache = whole(tuning.NODE_STEPS), whole(tuning.CACHE_STEPS)
        forward.steps.cell, forward.steps.block = whole(tuning.CELL_STEPS), whole(tuning.CALL_STEPS)
        forward.steps.block += whole(tuning.BOUND_STEPS) * forward.block.bytes // 64
        forward.lanes = forward.block.row_bytes // forward.width
        forward.keep_bytes = max(64, forward.block.row_bytes)
        forward.keeps = <char*>arena.take(forward.lanes, forward.keep_bytes)
        memset(forward.keeps, 255, forward.lanes * forward.keep_bytes)
        self.vacant, self.vacancies = arena.int32s(forward.lanes), forward.lanes
        for t in range(forward.lanes):
            self.vacant[t] = forward.lanes - 1 - t
            for i in range(forward.keep_bytes // forward.block.row_bytes):
                set_lane(forward.keeps + t * forward.keep_bytes, t + i * forward.lanes, forward.width, 0)
        forward.starts, self.wide_used = arena.int64s(n + 1), arena.int64s(n + 1)
        forward.rds, forward.rebate = arena.int64s(n + 1), arena.int64s(n * net.largest)
        for i in range(n):
            forward.starts[i + 1] = forward.starts[i] + net.sizes[i] * forward.block.bytes
        self.arrays = {}
        memcpy(self.add_array("sizes", n, "int32", 4), net.sizes, 4 * n)
        forward.slots = <int32_t*>self.add_array("slots", n, "int32", 4)
        forward.heads = <int64_t*>self.add_array("heads", n, "int64", 8)
        forward.unary = <int64_t*>self.add_array("unary", n * net.largest, "int64", 8)
        forward.wide = <int64_t*>self.add_array("wide", nary_words(net), "int64", 8)
        forward.tables = <char*>self.add_array("tables", forward.starts[n], "uint8", 1)
        self.leaving, self.also_leaving = arena.int32s(n), arena.int32s(n)
        self.padding = <char*>arena.take(forward.block.bytes, 1)
        self.constant, self.place, self.wide_used[n] = self.scale * net.floor, net.n, 1
        if self.beliefs is not None:
            self.shift = self.beliefs.shifts + self.beliefs.count
        return 0

    cdef int64_t greatest_delta_lb(self) noexcept:
        # A bound on every `delta_lb` that is not forbidden.
        cdef const int64_t* shift = NULL if self.beliefs is None else self.beliefs.shifts
        cdef int64_t most = 0, total, low, high, t
        cdef int32_t p, b
        for p in range(self.net.n):
            total = 0
            for t in range(self.net.buckets[p], self.net.buckets[p + 1]):
                if self.net.terms[t].arity > 1:
                    total += self.net.terms[t].spread * self.scale
                if shift and self.net.terms[t].arity == 2:
                    low = high = shift[0]
                    for b in range(self.net.sizes[p]):
                        low, high = min(low, shift[b]), max(high, shift[b])
                    total += high - low
                    shift += self.net.sizes[p]
            most = max(most, total)
        return most

    cdef int64_t fill_place(self) noexcept nogil:
        # Gives the next place back a lane, and adds the terms that end there. Returns the cells done.
        cdef Forward* forward = &self.forward
        cdef int32_t p = self.place - 1, q = self.leaving[p]
        cdef int64_t done = self.net.sizes[p] * forward.block.bytes // 8, t
        cdef const Term* term
        while q:
            pad_lane(forward, self.padding, q, 0)
            self.vacant[self.vacancies] = forward.slots[q]
            self.vacancies += 1
            q = self.also_leaving[q]
        if p:
            self.vacancies -= 1
            forward.slots[p] = self.vacant[self.vacancies]
            q = self.net.earliest(p)
            self.also_leaving[p], self.leaving[q] = self.leaving[q], p
            pad_lane(forward, self.padding, p, full_lane(forward.width))
            for t in range(self.net.sizes[p - 1]):
                overlay(block_at(forward, p - 1, t), self.padding, forward.block.bytes)
        self.place, self.wide_used[p] = p, self.wide_used[p + 1]
        for t in range(self.net.buckets[p + 1] - 1, self.net.buckets[p] - 1, -1):
            term = self.net.terms + t
            if term.arity == 1:
                add_unary(self, term)
            elif term.arity == 2:
                self.shift -= self.net.sizes[p] if self.shift else 0
                add_binary(self, term, self.shift)
            else:
                add_nary(self, term)
            done += term.cells + self.net.term_cells
        level_unary(self, p)
        return done

    cdef void record_doll(self, int32_t place, const int64_t* bounds) noexcept nogil:
        # What each value's doll costs above the least rides in the variable's own lane, from the place
        # before it, so that the search counts it for nothing.
        cdef Forward* forward = &self.forward
        cdef int64_t least = INFINITE, full = full_lane(forward.width), above, cell
        cdef int32_t a, b
        cdef char* block
        for a in range(forward.sizes[place]):
            least = min(least, bounds[a])
        forward.rds[place] = least
        for a in range(forward.sizes[place] if place else 0):
            above = min(bounds[a] - least, self.headroom) if bounds[a] < INFINITE else full
            forward.rebate[<int64_t>place * forward.largest + a] -= above
            cell = a * forward.lanes + forward.slots[place]
            for b in range(forward.sizes[place - 1]):
                block = block_at(forward, place - 1, b)
                set_lane(block, cell, forward.width, lane(block, cell, forward.width) + above)


cdef inline char* block_at(const Forward* forward, int32_t place, int64_t value) noexcept nogil:
    return forward.tables + forward.starts[place] + value * forward.block.bytes


cdef void pad_lane(const Forward* forward, char* block, int32_t place, int64_t cost) noexcept nogil:
    cdef int64_t b
    for b in range(forward.sizes[place], forward.block.bytes // forward.block.row_bytes):
        set_lane(block, b * forward.lanes + forward.slots[place], forward.width, cost)


cdef inline void overlay(char* block, const char* padding, int64_t count) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        block[i] |= padding[i]


cdef inline int64_t scaled(ForwardTables tables, const Term* term, int64_t cell) noexcept nogil:
    cdef int64_t cost = excess(term, cell, tables.net.flat.top)
    return INFINITE if cost == INFINITE else cost * tables.scale


cdef inline void charge(Forward* forward, int32_t place, int32_t value, int64_t cost) noexcept nogil:
    # Shifts may make a unary cost negative until it is levelled.
    cdef int64_t* unary = forward.unary + <int64_t>place * forward.largest + value
    unary[0] = INFINITE if INFINITE in (cost, unary[0]) else unary[0] + cost


cdef void level_unary(ForwardTables tables, int32_t place) noexcept nogil:
    cdef Forward* forward = &tables.forward
    cdef int64_t first = <int64_t>place * forward.largest, least = INFINITE, i
    for i in range(first, first + forward.sizes[place]):
        least = min(least, forward.unary[i])
    for i in range(first, first + forward.sizes[place]):
        if forward.unary[i] < INFINITE:
            forward.unary[i] -= least
        forward.rebate[i] = forward.unary[i]
    if least < INFINITE:
        tables.constant += least


cdef void add_unary(ForwardTables tables, const Term* term) noexcept nogil:
    cdef int32_t a
    for a in range(term.cells):
        charge(&tables.forward, term.axes[0].place, a, scaled(tables, term, a))


cdef void add_binary(ForwardTables tables, const Term* term, const int64_t* shift) noexcept nogil:
    # The later variable takes the shift, and the earlier one the least of each of its rows.
    cdef Forward* forward = &tables.forward
    cdef int32_t first = term.axes[0].place, last = term.axes[1].place, size = forward.sizes[last], a, b
    cdef int64_t* costs = forward.rebate + <int64_t>last * forward.largest    # not in use yet
    cdef int64_t least, cost, cell, lanes = forward.lanes, full = full_lane(forward.width)
    cdef int width = forward.width
    cdef char* block
    for b in range(size if shift else 0):
        charge(forward, last, b, shift[b])
    for a in range(forward.sizes[first]):
        least = INFINITE
        for b in range(size):
            cost = scaled(tables, term, a * term.axes[0].stride + b * term.axes[1].stride)
            costs[b] = cost - shift[b] if shift and cost < INFINITE else cost
            least = min(least, costs[b])
        charge(forward, first, a, least)
        block, cell = block_at(forward, first, a), forward.slots[last]
        for b in range(size):
            cost = full if costs[b] == INFINITE else lane(block, cell, width) + costs[b] - least
            set_lane(block, cell, width, cost)
            cell += lanes


cdef void add_nary(ForwardTables tables, const Term* term) noexcept nogil:
    cdef Forward* forward = &tables.forward
    cdef int32_t last = term.axes[term.arity - 1].place, trigger = term.axes[term.arity - 2].place, k
    cdef int64_t at = tables.wide_used[last], stride = term.cells, cell, rest, i
    (<NaryTerm*>(forward.wide + at))[0] = NaryTerm(forward.heads[trigger], forward.n - last, term.arity - 2)
    forward.heads[trigger] = at
    at += 3
    for k in range(term.arity - 2):
        stride //= forward.sizes[term.axes[k].place]
        forward.wide[at], forward.wide[at + 1] = forward.n - term.axes[k].place, stride
        at += 2
    for i in range(term.cells):
        cell, rest = 0, i
        for k in range(term.arity - 1, -1, -1):
            cell += rest % forward.sizes[term.axes[k].place] * term.axes[k].stride
            rest //= forward.sizes[term.axes[k].place]
        cell = scaled(tables, term, cell)
        forward.wide[at + i] = full_lane(forward.width) if cell == INFINITE else cell
    tables.wide_used[last] = at + term.cells
