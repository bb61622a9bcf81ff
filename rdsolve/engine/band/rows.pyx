"""Lays the terms out as blocks of `delta_lb`.

Each later variable that has a neighbour behind it owns a lane. A block holds a row of lanes for each value,
so that one vertical minimum gives every variable's least `delta_lb` at once. Rows past the end of a domain
are full, and so never the least. A lane is only full for a forbidden value: its width is chosen so that all
the allowed costs that can meet in it fit.
"""

from libc.string cimport memcmp, memset

from numpy import uint8, zeros

from rdsolve.core.memory cimport data_of, int32_array, int32s_of, int64s_of
from rdsolve.engine.band.chain cimport Term, earliest, excess
from rdsolve.engine.band.lanes cimport INFINITE, full_lane, kernels_for, lane, set_lane, width_for

from rdsolve.engine.band.shifts import find_shifts

cdef enum:
    FINEST_SCALE = 64
    PAUSE = 1 << 19     # bytes between two pauses


cdef Block block_of(Chain chain, int width) noexcept:
    cdef int64_t needed = <int64_t>chain.future * width, row_bytes = 8
    while row_bytes < needed:
        row_bytes += min(row_bytes, 64)
    return Block(row_bytes, (row_bytes * chain.largest + 63) & ~63)


def tiling_bytes(Chain chain):
    """At most how much memory a Tiling takes. The chain need not be scanned."""
    cdef int64_t values = 0, wide = 0, t
    for t in range(chain.n):
        values += chain.sizes[t] + 1
    for t in range(chain.ending[chain.n]):
        wide += chain.terms[t].cells if chain.terms[t].arity > 2 else 0
    width = 4 if chain.flat.top < 1 << 30 else 8
    blocks, by_value = <object>values + chain.future, <object>chain.n * chain.largest
    return blocks * block_of(chain, width).bytes + 8 * wide + 64 * by_value


cdef class Tiling:
    """A scanned chain's Rows, which `build` fills."""

    def __init__(self, Chain chain):
        self.chain, self.arena, self.scale = chain, Arena(), 1

    def build(self, double temperature, int level):
        """Yield the microseconds spent now and then. Costs are shifted if `temperature` is not 0."""
        cdef Chain chain = self.chain
        cdef Rows* rows = &self.rows
        if temperature:
            # Shifts are a fraction of a deviation. Rounded coarsely, they do more harm than good.
            while self.scale < FINEST_SCALE and self.scale * chain.deviation < 5:
                self.scale *= 2
            self.shifts = yield from find_shifts(chain, temperature, self.scale)
        most = greatest_delta_lb(self)
        rows.width = width_for(most + most // 8)
        self.headroom = full_lane(rows.width) - 1 - most
        rows.kernels = kernels_for(rows.width, level)
        allocate(self)

        cdef int32_t* vacant = self.arena.int32s(rows.lanes)
        cdef int32_t* leaving = self.arena.int32s(chain.n)  # lists the places whose lanes start at each
        cdef int32_t* also = self.arena.int32s(chain.n)
        cdef char* padding = <char*>self.arena.take(rows.block.bytes, 1)
        cdef const int64_t* shift = NULL if self.shifts is None else int64s_of(self.shifts) + len(self.shifts)
        cdef int64_t vacancies = rows.lanes, spent = 0, t
        cdef int32_t p, q
        cdef const Term* term
        for q in range(rows.lanes):
            vacant[q] = rows.lanes - 1 - q
        self.constant = self.scale * chain.floor
        self.wide_used[chain.n] = 1
        for p in range(chain.n - 1, -1, -1):
            q = leaving[p]
            while q:
                pad(rows, padding, q, 0)
                vacant[vacancies] = rows.slots[q]
                vacancies += 1
                q = also[q]
            if p:
                vacancies -= 1
                rows.slots[p] = vacant[vacancies]
                q = earliest(chain, p)
                also[p], leaving[q] = leaving[q], p
                pad(rows, padding, p, full_lane(rows.width))
                for t in range(rows.starts[p - 1], rows.starts[p], rows.block.bytes):
                    overlay(<unsigned char*>rows.tables + t, <unsigned char*>padding, rows.block.bytes)
                spent += rows.starts[p] - rows.starts[p - 1]
            self.wide_used[p] = self.wide_used[p + 1]
            for t in range(chain.ending[p + 1] - 1, chain.ending[p] - 1, -1):
                term = chain.terms + t
                if term.arity == 1:
                    add_unary(self, term)
                elif term.arity == 2:
                    shift -= chain.sizes[p] if shift else 0
                    add_binary(self, term, shift)
                else:
                    add_wide(self, term)
                spent += 8 * term.cells
                if spent > PAUSE:
                    yield spent // 700
                    spent = 0
            level_unary(self, p)
        self.shifts = None
        yield spent // 700

    cdef void record_doll(self, int32_t place, const int64_t* bounds) noexcept nogil:
        # What each value's doll costs above the least rides in the variable's own lane, from the place
        # before it, so that the search counts it for nothing.
        cdef Rows* rows = &self.rows
        cdef int64_t least = INFINITE, above, at, cell
        cdef int32_t a
        for a in range(rows.sizes[place]):
            least = min(least, bounds[a])
        rows.rds[place] = least
        if place == 0:
            return
        for a in range(rows.sizes[place]):
            above = full_lane(rows.width) if bounds[a] >= INFINITE else min(bounds[a] - least, self.headroom)
            rows.rebate[<int64_t>place * rows.largest + a] -= above
            cell, at = a * rows.lanes + rows.slots[place], rows.starts[place - 1]
            while at < rows.starts[place]:
                set_lane(rows.tables + at, cell, rows.width, lane(rows.tables + at, cell, rows.width) + above)
                at += rows.block.bytes

    def agrees(self, int32_t place, dict other):
        """Whether `place` has the same costs as the place as far from the end in another's `arrays`."""
        cdef Rows* rows = &self.rows
        cdef int64_t back = rows.n - place, later = self.wide_used[min(place + 2, rows.n)]
        cdef int64_t used = self.wide_used[place + 1], total = rows.starts[rows.n]
        return (
            same_part(self.arrays, other, "sizes", -back, 1)
            and same_part(self.arrays, other, "slots", -back, place > 0)
            and same_part(self.arrays, other, "heads", -back, 1)
            and same_part(self.arrays, other, "unary", -back * rows.largest, rows.largest)
            and same_part(self.arrays, other, "wide", later, used - later)
            and same_part(
                self.arrays, other, "tables", rows.starts[place] - total, rows.sizes[place] * rows.block.bytes
            )
        )


cdef bint same_part(dict own, dict other, str name, int64_t first, int64_t count) except -1:
    # A negative `first` counts from the end.
    mine, theirs = own[name], other[name]
    cdef int64_t size = mine.itemsize, at = first + (len(theirs) if first < 0 else 0)
    if at < 0 or at + count > len(theirs):
        return False
    first += len(mine) if first < 0 else 0
    cdef char* part = <char*>data_of(mine, size) + first * size
    return memcmp(part, <char*>data_of(theirs, size) + at * size, count * size) == 0


cdef int64_t greatest_delta_lb(Tiling tiling) except -1:
    # A bound on every `delta_lb` that is not forbidden.
    cdef Chain chain = tiling.chain
    cdef const int64_t* shift = NULL if tiling.shifts is None else int64s_of(tiling.shifts)
    cdef int64_t most = 0, total, low, high, t
    cdef int32_t p, b
    for p in range(chain.n):
        total = 0
        for t in range(chain.ending[p], chain.ending[p + 1]):
            if chain.terms[t].arity > 1:
                total += chain.terms[t].spread * tiling.scale
            if shift and chain.terms[t].arity == 2:
                low = high = shift[0]
                for b in range(chain.sizes[p]):
                    low, high = min(low, shift[b]), max(high, shift[b])
                total += high - low
                shift += chain.sizes[p]
        most = max(most, total)
    return most


cdef int allocate(Tiling tiling) except -1:
    cdef Chain chain = tiling.chain
    cdef Rows* rows = &tiling.rows
    cdef Arena arena = tiling.arena
    cdef int64_t n = chain.n, wide = 1, t, i
    rows.n, rows.largest, rows.sizes = chain.n, chain.largest, chain.sizes
    rows.block = block_of(chain, rows.width)
    rows.lanes, rows.keep_bytes = rows.block.row_bytes // rows.width, max(64, rows.block.row_bytes)
    rows.keeps = <char*>arena.take(rows.lanes, rows.keep_bytes)
    memset(rows.keeps, 255, rows.lanes * rows.keep_bytes)
    for t in range(rows.lanes):
        for i in range(rows.keep_bytes // rows.block.row_bytes):
            set_lane(rows.keeps + t * rows.keep_bytes, t + i * rows.lanes, rows.width, 0)
    rows.starts, tiling.wide_used = arena.int64s(n + 1), arena.int64s(n + 1)
    rows.rds, rows.rebate = arena.int64s(n + 1), arena.int64s(n * rows.largest)
    for i in range(n):
        rows.starts[i + 1] = rows.starts[i] + chain.sizes[i] * rows.block.bytes
    for t in range(chain.ending[n]):
        if chain.terms[t].arity > 2:
            wide += 2 * chain.terms[t].arity - 1 + chain.terms[t].cells
    room = zeros(rows.starts[n] + 64, uint8)
    i = (-<size_t>data_of(room, 1)) % 64
    tiling.arrays = arrays = {
        "sizes": int32_array(chain.sizes, n),
        "slots": zeros(n, "int32"),
        "heads": zeros(n, "int64"),
        "unary": zeros(n * rows.largest, "int64"),
        "wide": zeros(wide, "int64"),
        "tables": room[i : i + rows.starts[n]],
    }
    rows.slots, rows.heads = int32s_of(arrays["slots"]), int64s_of(arrays["heads"])
    rows.unary, rows.wide = int64s_of(arrays["unary"]), int64s_of(arrays["wide"])
    rows.tables = <char*>data_of(room, 1) + i
    return 0


cdef void pad(const Rows* rows, char* block, int32_t place, int64_t cost) noexcept nogil:
    cdef int64_t b
    for b in range(rows.sizes[place], rows.block.bytes // rows.block.row_bytes):
        set_lane(block, b * rows.lanes + rows.slots[place], rows.width, cost)


cdef inline void overlay(unsigned char* block, const unsigned char* padding, int64_t count) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        block[i] |= padding[i]


cdef inline int64_t scaled(Tiling tiling, const Term* term, int64_t cell) noexcept nogil:
    cdef int64_t cost = excess(term, cell, tiling.chain.flat.top)
    return INFINITE if cost == INFINITE else cost * tiling.scale


cdef inline void charge(Rows* rows, int32_t place, int32_t value, int64_t cost) noexcept nogil:
    # Shifts may make a unary cost negative until it is levelled.
    cdef int64_t* unary = rows.unary + <int64_t>place * rows.largest + value
    unary[0] = INFINITE if INFINITE in (cost, unary[0]) else unary[0] + cost


cdef void level_unary(Tiling tiling, int32_t place) noexcept nogil:
    cdef Rows* rows = &tiling.rows
    cdef int64_t first = <int64_t>place * rows.largest, least = INFINITE, i
    for i in range(first, first + rows.sizes[place]):
        least = min(least, rows.unary[i])
    for i in range(first, first + rows.sizes[place]):
        if rows.unary[i] < INFINITE:
            rows.unary[i] -= least
        rows.rebate[i] = rows.unary[i]
    if least < INFINITE:
        tiling.constant += least


cdef void add_unary(Tiling tiling, const Term* term) noexcept nogil:
    cdef int32_t a
    for a in range(term.cells):
        charge(&tiling.rows, term.axes[0].place, a, scaled(tiling, term, a))


cdef void add_binary(Tiling tiling, const Term* term, const int64_t* shift) noexcept nogil:
    # The later variable takes the shift, and the earlier one the least of each of its rows.
    cdef Rows* rows = &tiling.rows
    cdef int32_t first = term.axes[0].place, last = term.axes[1].place, size = rows.sizes[last], a, b
    cdef int64_t* costs = rows.rebate + <int64_t>last * rows.largest    # not in use yet
    cdef int64_t least, cost, cell, lanes = rows.lanes, full = full_lane(rows.width)
    cdef int width = rows.width
    cdef char* block
    for b in range(size if shift else 0):
        charge(rows, last, b, shift[b])
    for a in range(rows.sizes[first]):
        least = INFINITE
        for b in range(size):
            cost = scaled(tiling, term, a * term.axes[0].stride + b * term.axes[1].stride)
            costs[b] = cost - shift[b] if shift and cost < INFINITE else cost
            least = min(least, costs[b])
        charge(rows, first, a, least)
        block, cell = rows.tables + rows.starts[first] + a * rows.block.bytes, rows.slots[last]
        for b in range(size):
            cost = full if costs[b] == INFINITE else lane(block, cell, width) + costs[b] - least
            set_lane(block, cell, width, cost)
            cell += lanes


cdef void add_wide(Tiling tiling, const Term* term) noexcept nogil:
    cdef Rows* rows = &tiling.rows
    cdef int32_t last = term.axes[term.arity - 1].place, trigger = term.axes[term.arity - 2].place, k
    cdef int64_t at = tiling.wide_used[last], stride = term.cells, cell, rest, i
    (<Wide*>(rows.wide + at))[0] = Wide(rows.heads[trigger], rows.n - last, term.arity - 2)
    rows.heads[trigger] = at
    at += 3
    for k in range(term.arity - 2):
        stride //= rows.sizes[term.axes[k].place]
        rows.wide[at], rows.wide[at + 1] = rows.n - term.axes[k].place, stride
        at += 2
    for i in range(term.cells):
        cell, rest = 0, i
        for k in range(term.arity - 1, -1, -1):
            cell += rest % rows.sizes[term.axes[k].place] * term.axes[k].stride
            rest //= rows.sizes[term.axes[k].place]
        cell = scaled(tiling, term, cell)
        rows.wide[at + i] = full_lane(rows.width) if cell == INFINITE else cell
    tiling.wide_used[last] = at + term.cells
