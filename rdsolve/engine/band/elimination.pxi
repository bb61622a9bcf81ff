# Bucket elimination (Dechter, 1999), or dynamic programming along the order.
#
# From the last place to the first, a table gives the least cost of all the terms that end at that place or
# later, for each assignment of the earlier variables that those terms mention. It is the subproblem cache
# with every entry filled, at a fraction of a cycle each.
#
# Tables are kept relative to their least entry, in narrow lanes that saturate. Saturation only ever lowers an
# entry, so the result is always a lower bound. It is the optimum once the assignment traced from the tables
# is seen to cost exactly that; otherwise the caller tries wider lanes.
#
# Fresh memory costs more than the arithmetic, so only every `gap`-th table is kept. The trace eliminates each
# gap again with the earlier variables set, which is almost free while gaps are shorter than the band.
cimport cython
from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int64_array
from rdsolve.engine.band.ordered cimport INFINITE, OrderedNetwork, cell_of, excess
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport atomic_add, atomic_min, atomic_store


cdef int64_t bucket_cost(OrderedNetwork net, int32_t place, const int32_t* values) noexcept nogil:
    # Above the terms' least costs, and at most INFINITE.
    cdef int64_t cost = 0, t
    for t in range(net.buckets[place], net.buckets[place + 1]):
        cost = min(INFINITE, cost + excess(net.terms + t, cell_of(net.terms + t, values), net.flat.top))
    return cost


cdef int64_t entry_of(const Table* table, const int32_t* values, int width) noexcept nogil:
    cdef int64_t cell = 0
    cdef int32_t k
    for k in range(table.layout.count):
        cell += <int64_t>table.layout.strides[k] * values[table.layout.places[k]]
    return lane(table.lanes, cell, width)


@cython.final
cdef class BucketElimination:
    """One elimination and its trace. When it is `over`, `bound` is final."""

    cdef OrderedNetwork net
    cdef Arena arena
    cdef const Kernels* kernels
    cdef int width
    cdef Rates rates
    cdef Padding padding
    cdef Pool kept, passing, scratch    # to the end, for one gap of the trace, for one job
    cdef WorkQueue queue
    cdef int32_t gap
    cdef Table* kept_tables
    cdef Table* between                 # the tables inside the gap being traced
    cdef Table spare[3]                 # two that take turns, and one to lay a table out anew
    cdef int64_t room[3]
    cdef Table* table                   # of the place after the bucket's
    cdef Table* result
    cdef Bucket bucket
    cdef int32_t* values
    cdef bint transposing, tracing, traced
    cdef Transposition transposition
    cdef Step step
    cdef int64_t rows, ticket_rows, ticket_bytes, lowest, drop
    cdef double row_steps
    cdef int64_t witness_rest           # its cost in the buckets eliminated so far
    cdef int64_t* bounds                # after each doll
    cdef int64_t* efforts
    cdef readonly int32_t solved
    cdef readonly int64_t bound, spent, nodes

    def __init__(self, OrderedNetwork net, int width, int32_t gap):
        cdef double kept
        bytes_needed(net, gap, width, &kept)
        self.net, self.width, self.gap, self.kernels = net, width, gap, kernels_for(width)
        self.rates, self.ticket_bytes = elimination_rates(), whole(tuning.TICKET_BYTES)
        self.padding = Padding(
            real(tuning.GOOD_PADDING), real(tuning.WORST_PADDING),
            real(tuning.LONG_ROW), real(tuning.SLACK_BYTES),
        )
        self.scratch = Pool(NULL, NULL, whole(tuning.SLAB_BYTES), whole(tuning.HUGE_PAGE_BYTES), False)
        self.kept = self.passing = self.scratch
        self.kept.slab_size = <int64_t>kept
        self.arena = Arena()
        self.kept_tables = <Table*>self.arena.take(net.n // gap + 2, sizeof(Table))
        self.between = <Table*>self.arena.take(gap, sizeof(Table))
        self.values = self.arena.int32s(net.n)
        self.bounds, self.efforts = self.arena.int64s(net.n), self.arena.int64s(net.n)
        self.bucket = Bucket(net.n - 1, 0, self.values, width)
        self.bound = net.floor
        self.table = self.kept_at(net.n)
        self.table.lanes = <char*>self.arena.take(2, 64)
        set_strides(&self.table.layout, net.sizes, width)
        self.plan()

    def __dealloc__(self):
        release(&self.kept)
        release(&self.passing)
        release(&self.scratch)

    @property
    def over(self):
        return bool(self.queue.over)

    def solution(self):
        """The traced assignment and its true cost, once there is one."""
        return (self.net.assignment(self.values), self.net.cost_of(self.values)) if self.traced else None

    def history(self):
        """The bound after each variable, and its states."""
        return int64_array(self.bounds, self.solved), int64_array(self.efforts, self.solved)

    def begin(self, int threads):
        """Open a slice, and say on how many threads `work` should run."""
        self.queue.resting = False
        return threads if self.net.log_states >= log2(whole(tuning.THREADED_STATES)) else 1

    def work(self, int _thread, int64_t microseconds):
        cdef int64_t left = 1000 * microseconds, ticket, first, last
        with nogil:
            while left > 0 and working(&self.queue):
                ticket = claim(&self.queue)
                if ticket < 0:
                    continue
                first = ticket * self.ticket_rows
                last = min(self.rows, first + self.ticket_rows)
                if self.transposing:
                    self.kernels.gather(&self.transposition, first, last)
                else:
                    atomic_min(&self.lowest, self.kernels.eliminate(&self.step, first, last))
                left -= <int64_t>((last - first) * self.row_steps)
                if hand_in(&self.queue):
                    left -= <int64_t>self.rates.job
                    self.advance()
            atomic_store(&self.queue.resting, True)
            atomic_add(&self.spent, microseconds - left // 1000)

    cdef Table* kept_at(self, int32_t place) noexcept nogil:
        return self.kept_tables + (<int64_t>place + self.gap - 1) // self.gap

    cdef void advance(self) noexcept nogil:
        # Takes in the job that has just ended, and posts the next.
        cdef int32_t p = self.bucket.place
        self.table = self.result
        if not self.transposing:
            self.drop = self.lowest
            self.bucket.place -= 1
            if not self.tracing:
                self.bound += self.lowest + (skew() if DEBUG else 0)
                if DEBUG and self.net.witness:
                    self.check_witness(p)
                self.bound = min(self.bound, self.net.flat.top)  # a total saturates there
                self.bounds[self.solved] = self.bound
                self.efforts[self.solved] = self.table.layout.rows * self.table.layout.columns
                self.nodes += self.efforts[self.solved]
                self.solved += 1
                if self.bound == self.net.flat.top:
                    atomic_store(&self.queue.over, True)
                    return
                if p == 0:
                    self.tracing = True
                    self.open_gap(0)
            while self.tracing and self.bucket.place == self.bucket.fixed:
                if not self.open_gap(self.trace_gap()):
                    self.traced = True
                    atomic_store(&self.queue.over, True)
                    return
        self.plan()

    cdef void check_witness(self, int32_t place) noexcept nogil:
        self.witness_rest += bucket_cost(self.net, place, self.net.witness)
        cdef int64_t entry = entry_of(self.table, self.net.witness, self.width) - self.lowest
        require(entry >= 0, "band: an entry of a bucket's table is below the least")
        entry += self.bound - self.net.floor
        require(entry <= self.witness_rest, "band: eliminating a bucket cut off the witness")

    cdef bint open_gap(self, int32_t first) noexcept nogil:
        cdef int32_t end = <int32_t>min(<int64_t>first + self.gap, self.net.n)
        recycle(&self.passing)
        self.bucket.fixed, self.bucket.place, self.table, self.drop = first, end - 1, self.kept_at(end), 0
        return first < end

    cdef int32_t trace_gap(self) noexcept nogil:
        # Gives each variable of the gap its best value, and returns where the gap ends.
        cdef int32_t first = self.bucket.fixed, end = <int32_t>min(<int64_t>first + self.gap, self.net.n)
        cdef int32_t p, a, best
        cdef int64_t cost, least
        cdef const Table* after
        for p in range(first, end):
            after = self.kept_at(end) if p + 1 == end else self.between + p + 1 - first
            best, least = 0, 3 * INFINITE + 1
            for a in range(self.net.sizes[p]):
                self.values[p] = a
                cost = bucket_cost(self.net, p, self.values) + entry_of(after, self.values, self.width)
                if cost < least:
                    best, least = a, cost
            self.values[p] = best
        return end

    cdef void plan(self) noexcept nogil:
        # Posts the elimination of the bucket's variable or, first, a transposition to a layout that suits it.
        cdef const Layout* old = &self.table.layout
        cdef int32_t p = self.bucket.place, k, place
        cdef Layout wanted, layout
        cdef int64_t t
        cdef bint stale = False
        wanted.count = 0
        for t in range(self.net.buckets[p], self.net.buckets[p + 1]):
            for k in range(self.net.terms[t].arity - 1):
                place = self.net.terms[t].axes[k].place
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
        self.transposing = not self.transposing and self.choose_layout(&wanted, stale, &layout)
        if not (self.plan_transposition(&layout) if self.transposing else self.plan_step(&wanted)):
            atomic_store(&self.queue.over, True)    # memory was refused
            return
        self.rows = self.result.layout.rows
        cdef int64_t row = self.result.layout.pitch * self.width
        cdef int64_t values = 2 if self.transposing else self.step.values
        cdef int64_t wide = 0 if self.transposing else self.step.extra_count
        self.row_steps = table_steps(&self.rates, self.rows * row, values, wide) / self.rows
        self.ticket_rows = (self.ticket_bytes // (row * values) + 16) & ~15     # whole squares to transpose
        post(&self.queue, (self.rows + self.ticket_rows - 1) // self.ticket_rows)

    cdef bint choose_layout(self, const Layout* wanted, bint stale, Layout* layout) noexcept nogil:
        # Says whether the table needs a new layout. That is quickest if its inner variables were outer.
        cdef const Layout* old = &self.table.layout
        cdef const int32_t* sizes = self.net.sizes
        cdef const Padding* padding = &self.padding
        cdef int32_t outer[MOST_AXES]
        cdef int32_t k, count = 0
        cdef double cells = self.width
        for k in range(wanted.count):
            cells *= sizes[wanted.places[k]]
        cdef double enough = choose_inner(layout, wanted.places, wanted.count, sizes, self.width, padding)
        enough = padding.good * enough + padding.slack / cells
        if not stale and old.pitch <= enough * old.columns:
            return False
        for k in range(old.inner, old.count):
            if self.bucket.fixed <= old.places[k] != self.bucket.place:
                outer[count] = old.places[k]
                count += 1
        if choose_inner(layout, outer, count, sizes, self.width, padding) > enough:
            choose_inner(layout, wanted.places, wanted.count, sizes, self.width, padding)
        for k in range(old.count):
            if old.places[k] >= self.bucket.fixed:
                append(layout, old.places[k])
        set_strides(layout, sizes, self.width)
        return True

    cdef bint prepare_result(self, const Layout* layout) noexcept nogil:
        cdef int32_t p = self.bucket.place, turn = 2 if self.transposing else p % 2
        cdef int64_t size = layout.rows * layout.pitch * self.width
        if layout.rows * layout.pitch >= 1 << 30:
            return False
        if self.tracing and not self.transposing:
            self.result = self.between + p - self.bucket.fixed
            self.result.lanes = take(&self.passing, size)
        elif p % self.gap == 0 and not self.transposing:
            self.result = self.kept_at(p)
            self.result.lanes = take(&self.kept, size)
        else:
            self.result = self.spare + turn
            if size > self.room[turn]:
                self.room[turn] = <int64_t>(size * self.padding.good)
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
        i = enumerate_cells(offsets, 0, layout.places + first, strides + first, end - first, self.net.sizes)
        for i in range(i, count):
            offsets[i] = 0
        return offsets

    cdef bint plan_transposition(self, const Layout* layout) noexcept nogil:
        cdef const Layout* old = &self.table.layout
        cdef Transposition* job = &self.transposition
        cdef int32_t k
        if not self.prepare_result(layout):
            return False
        job.out, job.source, job.pitch = self.result.lanes, self.table.lanes, layout.pitch
        for k in range(old.count):
            if old.places[k] < self.bucket.fixed:
                job.source += <int64_t>old.strides[k] * self.values[old.places[k]] * self.width
        job.within = self.sources_of(layout, 0, layout.inner, layout.pitch)
        job.sources = self.sources_of(layout, layout.inner, layout.count, layout.rows)
        return not self.scratch.failed

    cdef bint plan_step(self, const Layout* wanted) noexcept nogil:
        # Variables new to the separator vary fastest, so that the rows they share are read from the cache.
        cdef Layout layout = self.table.layout
        cdef Step* step = &self.step
        cdef int32_t k
        layout.count = layout.inner
        for k in range(wanted.count):
            append(&layout, wanted.places[k])
        set_strides(&layout, self.net.sizes, self.width)
        if not self.prepare_result(&layout):
            return False
        step.out, step.source = self.result.lanes, self.table.lanes
        step.rows, step.pitch = layout.rows, layout.pitch
        step.stride = stride_of(&self.table.layout, self.bucket.place)
        step.values, step.drop = self.net.sizes[self.bucket.place], self.drop
        step.sources = self.sources_of(&layout, layout.inner, layout.count, layout.rows)
        self.lowest = full_lane(self.width)
        return step.sources != NULL and spread_bucket(self.net, &self.bucket, &layout, &self.scratch, step)
