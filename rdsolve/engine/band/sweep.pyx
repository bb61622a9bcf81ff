"""Dynamic programming along the chain: a doll for every state of the separator.

From the last place to the first, a table gives the least cost of all the terms that end at that place or
later, for each assignment of the earlier variables that those terms mention. It is the subproblem cache with
every entry filled, at a fraction of a cycle each.

Tables are kept relative to their least entry, in narrow lanes that saturate. Saturation only ever lowers an
entry, so the result is always a lower bound. It is the optimum once the assignment traced from the tables is
seen to cost exactly that; otherwise the caller tries wider lanes.

Fresh memory costs more than the arithmetic, so only every `gap`-th table is kept, as a mark. The trace sweeps
each gap again with the earlier variables set, which is almost free while gaps are shorter than the band.
"""

cimport cython
from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int64_array
from rdsolve.engine.band.bucket cimport Bucket, spread_bucket
from rdsolve.engine.band.chain cimport Chain, Term, cell_of, excess
from rdsolve.engine.band.crew cimport Crew, claim, hand_in, lower_to, post, working
from rdsolve.engine.band.lanes cimport INFINITE, Kernels, Move, Step, full_lane, kernels_for, lane, width_for
from rdsolve.engine.band.layout cimport (
    MOST_AXES, Layout, append, axis_of, choose_inner, enumerate_cells, set_strides, stride_of,
)
from rdsolve.engine.band.pool cimport Pool, recycle, release, take
from rdsolve.engine.portable cimport atomic_add, atomic_store

cdef enum:
    MOST_STATES = 1 << 27
    SMALL_MEMORY = 1 << 26      # marks may take this much before gaps grow
    TICKET = 1 << 19            # bytes read
    CACHED_BYTES = 1 << 19      # writing a larger table waits on memory
    SLACK = 128 * 64            # padding bytes that are not worth a new layout
    STEP_NANOSECONDS = 2000


cdef struct Table:
    Layout layout
    char* lanes


def narrowest(Chain chain):
    """The lane width that the terms crossing any one cut suggest. The chain is scanned."""
    cdef Arena arena = Arena()
    cdef int64_t* joining = arena.int64s(chain.n)
    cdef int64_t crossing = 0, most = 0, ending, t
    cdef int32_t p
    for t in range(chain.ending[chain.n]):
        joining[chain.terms[t].axes[0].place] += chain.terms[t].spread
    for p in range(chain.n):
        ending = 0
        for t in range(chain.ending[p], chain.ending[p + 1]):
            ending += chain.terms[t].spread
        crossing += joining[p]
        most = max(most, crossing)
        crossing -= ending
    # That is the worst case, and the states that an optimum passes through are far from the worst.
    return width_for(most if chain.hard else most // 3)


cdef double place_nanoseconds(Chain chain, int32_t p, int width) noexcept:
    cdef double vectors = chain.states[p] * width / 64
    cdef int64_t wide = 0, t
    for t in range(chain.ending[p], chain.ending[p + 1]):
        wide += chain.terms[t].arity > 2
    vectors *= chain.sizes[p] * (1 + 0.5 * wide) + (2 if vectors < 10_000 else 6)
    return 2.5 * STEP_NANOSECONDS + 2.4 * vectors


def forecast(Chain chain, int width):
    """The microseconds that a sweep takes over the last 0, 1, ..., n places."""
    cdef Arena arena = Arena()
    cdef int64_t* totals = arena.int64s(chain.n + 1)
    cdef double total = 0
    cdef int32_t k
    for k in range(chain.n):
        total += place_nanoseconds(chain, chain.n - 1 - k, width)
        totals[k + 1] = <int64_t>min(total / 1000, 1e18)
    return int64_array(totals, chain.n + 1)


cdef double bytes_needed(Chain chain, int64_t gap, int width, double* marks) noexcept:
    # With half as much again for padding.
    cdef double largest = 0, between = 0, longest = 0, free = 1, size
    cdef int32_t p
    marks[0] = 0
    for p in range(chain.n):
        size = 1.5 * width * chain.states[p] + 64
        largest = max(largest, size)
        if p % gap == 0:
            marks[0] += size + sizeof(Table)
            between, free = 0, 1
        else:
            between += min(size, 1.5 * width * free + 64) + sizeof(Table)
            longest = max(longest, between)
        free = min(free * chain.sizes[p], 1e18)
    marks[0] += 3 * largest
    return marks[0] + longest + largest


def choose_gap(Chain chain, int width, int64_t memory):
    """How far apart the marks should be, or None if the sweep does not fit in `memory`."""
    if chain.log_states > log2(MOST_STATES):
        return None
    cdef int64_t gap = max(1, <int64_t>(chain.log_states / log2(chain.largest + 0.01) - 0.5)), best = gap
    cdef double needed, least = 1e300, marks
    while True:
        needed = bytes_needed(chain, gap, width, &marks)
        if needed < least:
            best, least = gap, needed
        if least <= min(memory, SMALL_MEMORY) or gap > chain.n:
            return best if least <= memory else None
        gap *= 2


@cython.final
cdef class Sweep:
    """One sweep and its trace. When it is `over`, `bound` is final and `solution()` gives what it traced."""

    cdef Chain chain
    cdef Arena arena
    cdef const Kernels* kernels
    cdef readonly int width
    cdef Pool kept, passing, scratch    # for the whole sweep, for one gap of the trace, for one job
    cdef Crew crew
    cdef int32_t gap
    cdef Table* marks
    cdef Table* between                 # the tables inside the gap being traced
    cdef Table spare[3]                 # two that take turns, and one to lay a table out anew
    cdef int64_t room[3]
    cdef Table* table                   # of the place after the bucket's
    cdef Table* result
    cdef Bucket bucket
    cdef int32_t* values
    cdef bint moving, tracing
    cdef Move move
    cdef Step step
    cdef int64_t rows, ticket_rows, row_nanoseconds, lowest, drop, states
    cdef int64_t* bounds                # after each doll
    cdef int64_t* efforts
    cdef readonly int32_t solved
    cdef readonly int64_t bound, spent
    cdef readonly bint failed           # memory was refused

    def __init__(self, Chain chain, int width, int32_t gap, int level):
        cdef double marks
        bytes_needed(chain, gap, width, &marks)
        self.chain, self.width, self.gap, self.kernels = chain, width, gap, kernels_for(width, level)
        self.kept.slab_size, self.passing.slab_size, self.scratch.slab_size = <int64_t>marks, 1 << 16, 1 << 15
        self.arena = Arena()
        self.marks = <Table*>self.arena.take(chain.n // gap + 2, sizeof(Table))
        self.between = <Table*>self.arena.take(gap, sizeof(Table))
        self.values = self.arena.int32s(chain.n)
        self.bounds, self.efforts = self.arena.int64s(chain.n), self.arena.int64s(chain.n)
        self.bucket = Bucket(chain.n - 1, 0, self.values, width)
        self.bound = chain.floor
        self.table = self.mark_at(chain.n)
        self.table.lanes = <char*>self.arena.take(2, 64)
        set_strides(&self.table.layout, chain.sizes, width)
        if chain.n:
            self.plan()
        else:
            self.tracing = self.crew.over = True

    def __dealloc__(self):
        release(&self.kept)
        release(&self.passing)
        release(&self.scratch)

    @property
    def over(self):
        return bool(self.crew.over)

    @property
    def nodes(self):
        return self.states

    def solution(self):
        """The traced assignment and its true cost, which is `top` if there is none."""
        if self.failed or not (self.tracing and self.crew.over):
            return None, self.chain.flat.top
        return self.chain.assignment(self.values), self.chain.cost_of(self.values)

    def history(self):
        """The bound after each doll, and its states."""
        return int64_array(self.bounds, self.solved), int64_array(self.efforts, self.solved)

    def begin(self, int threads):
        """Open a slice, and say on how many threads `work` should run."""
        self.crew.resting = False
        return threads

    def work(self, int _thread, int64_t microseconds):
        cdef int64_t left = 1000 * microseconds, ticket, first, last
        with nogil:
            while left > 0 and working(&self.crew):
                ticket = claim(&self.crew)
                if ticket < 0:
                    continue
                first = ticket * self.ticket_rows
                last = min(self.rows, first + self.ticket_rows)
                if self.moving:
                    self.kernels.gather(&self.move, first, last)
                else:
                    lower_to(&self.lowest, self.kernels.eliminate(&self.step, first, last))
                left -= (last - first) * self.row_nanoseconds
                if hand_in(&self.crew):
                    left -= STEP_NANOSECONDS
                    self.advance()
            atomic_store(&self.crew.resting, True)
            atomic_add(&self.spent, microseconds - left // 1000)

    cdef Table* mark_at(self, int32_t place) noexcept nogil:
        return self.marks + (<int64_t>place + self.gap - 1) // self.gap

    cdef void advance(self) noexcept nogil:
        # Takes in the job that has just ended, and posts the next.
        cdef int32_t p = self.bucket.place
        self.table = self.result
        if not self.moving:
            self.drop = self.lowest
            self.bucket.place -= 1
            if not self.tracing:
                self.bound = min(self.bound + self.lowest, self.chain.flat.top)
                self.bounds[self.solved] = self.bound
                self.efforts[self.solved] = self.table.layout.rows * self.table.layout.columns
                self.states += self.efforts[self.solved]
                self.solved += 1
                if self.bound == self.chain.flat.top:
                    atomic_store(&self.crew.over, True)
                    return
                if p == 0:
                    self.tracing = True
                    self.open_gap(0)
            while self.tracing and self.bucket.place == self.bucket.fixed:
                if not self.open_gap(self.trace_gap()):
                    atomic_store(&self.crew.over, True)
                    return
        self.plan()

    cdef bint open_gap(self, int32_t first) noexcept nogil:
        cdef int32_t end = <int32_t>min(<int64_t>first + self.gap, self.chain.n)
        recycle(&self.passing)
        self.bucket.fixed, self.bucket.place, self.table, self.drop = first, end - 1, self.mark_at(end), 0
        return first < end

    cdef int32_t trace_gap(self) noexcept nogil:
        # Gives each variable of the gap its best value, and returns where the gap ends.
        cdef int32_t first = self.bucket.fixed, end = <int32_t>min(<int64_t>first + self.gap, self.chain.n)
        cdef int32_t p, a, k, best
        cdef int64_t cost, least, cell, t
        cdef const Table* after
        cdef const Term* term
        for p in range(first, end):
            after = self.mark_at(end) if p + 1 == end else self.between + p + 1 - first
            best, least = 0, 3 * INFINITE
            for a in range(self.chain.sizes[p]):
                self.values[p], cost, cell = a, 0, 0
                for t in range(self.chain.ending[p], self.chain.ending[p + 1]):
                    term = self.chain.terms + t
                    cost = min(INFINITE, cost + excess(term, cell_of(term, self.values), self.chain.flat.top))
                for k in range(after.layout.count):
                    cell += <int64_t>after.layout.strides[k] * self.values[after.layout.places[k]]
                cost += lane(after.lanes, cell, self.width)
                if cost < least:
                    best, least = a, cost
            self.values[p] = best
        return end

    cdef void plan(self) noexcept nogil:
        # Posts the elimination of the bucket's variable or, first, a move to a layout that suits it.
        cdef const Layout* old = &self.table.layout
        cdef int32_t p = self.bucket.place, k, place
        cdef Layout wanted, layout
        cdef int64_t t
        cdef bint stale = False
        wanted.count = 0
        for t in range(self.chain.ending[p], self.chain.ending[p + 1]):
            for k in range(self.chain.terms[t].arity - 1):
                place = self.chain.terms[t].axes[k].place
                if place >= self.bucket.fixed and axis_of(old, place) < 0:
                    append(&wanted, place)
        for k in range(old.count):
            place = old.places[k]
            if place < self.bucket.fixed or (place == p and k < old.inner):
                stale = True
            elif place != p:
                wanted.places[wanted.count] = place
                wanted.count += 1
        recycle(&self.scratch)
        self.moving = not self.moving and self.choose_layout(&wanted, stale, &layout)
        if not (self.plan_move(&layout) if self.moving else self.plan_step(&wanted)):
            self.failed = True
            atomic_store(&self.crew.over, True)
            return
        self.rows = self.result.layout.rows
        t = self.result.layout.pitch * self.width * (4 if self.moving else self.step.values)
        self.ticket_rows = (TICKET // t + 16) & ~15
        self.row_nanoseconds = 10 + t * (2 + (0 if self.moving else self.step.extra_count)) // 50
        if self.rows * self.result.layout.pitch * self.width > CACHED_BYTES:
            self.row_nanoseconds += self.result.layout.pitch * self.width // 2
        post(&self.crew, (self.rows + self.ticket_rows - 1) // self.ticket_rows)

    cdef bint choose_layout(self, const Layout* wanted, bint stale, Layout* layout) noexcept nogil:
        # Says whether the table must move. Inner variables that were outer move by a quick transposition.
        cdef const Layout* old = &self.table.layout
        cdef const int32_t* sizes = self.chain.sizes
        cdef int32_t outer[MOST_AXES]
        cdef int32_t k, count = 0
        cdef double cells = self.width
        for k in range(wanted.count):
            cells *= sizes[wanted.places[k]]
        cdef double enough = 1.3 * choose_inner(layout, wanted.places, wanted.count, sizes, self.width)
        enough += SLACK / cells
        if not stale and old.pitch <= enough * old.columns:
            return False
        for k in range(old.inner, old.count):
            if self.bucket.fixed <= old.places[k] != self.bucket.place:
                outer[count] = old.places[k]
                count += 1
        if choose_inner(layout, outer, count, sizes, self.width) > enough:
            choose_inner(layout, wanted.places, wanted.count, sizes, self.width)
        for k in range(old.count):
            if old.places[k] >= self.bucket.fixed:
                append(layout, old.places[k])
        set_strides(layout, sizes, self.width)
        return True

    cdef bint prepare_result(self, const Layout* layout) noexcept nogil:
        cdef int32_t p = self.bucket.place, turn = 2 if self.moving else p % 2
        cdef int64_t size = layout.rows * layout.pitch * self.width
        if layout.rows * layout.pitch >= 1 << 30:
            return False
        if self.tracing and not self.moving:
            self.result = self.between + p - self.bucket.fixed
            self.result.lanes = take(&self.passing, size)
        elif p % self.gap == 0 and not self.moving:
            self.result = self.mark_at(p)
            self.result.lanes = take(&self.kept, size)
        else:
            self.result = self.spare + turn
            if size > self.room[turn]:
                self.room[turn] = size + size // 4
                self.result.lanes = take(&self.kept, self.room[turn])
        self.result.layout = layout[0]
        return self.result.lanes != NULL

    cdef int32_t* sources_of(
        self, const Layout* layout, int32_t first, int32_t end, int64_t count
    ) noexcept nogil:
        # Where each assignment of some of a layout's axes lies in the current table.
        cdef int32_t strides[MOST_AXES]
        cdef int32_t* offsets = <int32_t*>take(&self.scratch, 4 * count)
        cdef int32_t k
        cdef int64_t i
        if offsets == NULL:
            return NULL
        for k in range(first, end):
            strides[k] = stride_of(&self.table.layout, layout.places[k])
        i = enumerate_cells(offsets, 0, layout.places + first, strides + first, end - first, self.chain.sizes)
        for i in range(i, count):
            offsets[i] = 0
        return offsets

    cdef bint plan_move(self, const Layout* layout) noexcept nogil:
        cdef const Layout* old = &self.table.layout
        cdef int32_t k
        if not self.prepare_result(layout):
            return False
        self.move.out, self.move.source, self.move.pitch = self.result.lanes, self.table.lanes, layout.pitch
        for k in range(old.count):
            if old.places[k] < self.bucket.fixed:
                self.move.source += <int64_t>old.strides[k] * self.values[old.places[k]] * self.width
        self.move.within = self.sources_of(layout, 0, layout.inner, layout.pitch)
        self.move.sources = self.sources_of(layout, layout.inner, layout.count, layout.rows)
        return not self.scratch.failed

    cdef bint plan_step(self, const Layout* wanted) noexcept nogil:
        # Variables new to the separator vary fastest, so that the rows they share are read from the cache.
        cdef Layout layout = self.table.layout
        cdef Step* step = &self.step
        cdef int32_t k
        layout.count = layout.inner
        for k in range(wanted.count):
            append(&layout, wanted.places[k])
        set_strides(&layout, self.chain.sizes, self.width)
        if not self.prepare_result(&layout):
            return False
        step.out, step.source = self.result.lanes, self.table.lanes
        step.rows, step.pitch = layout.rows, layout.pitch
        step.stride = stride_of(&self.table.layout, self.bucket.place)
        step.values, step.drop = self.chain.sizes[self.bucket.place], self.drop
        step.sources = self.sources_of(&layout, layout.inner, layout.count, layout.rows)
        self.lowest = full_lane(self.width)
        return step.sources != NULL and spread_bucket(self.chain, &self.bucket, &layout, &self.scratch, step)
