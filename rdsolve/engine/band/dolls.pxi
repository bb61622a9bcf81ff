# Russian Doll Search (Verfaillie, Lemaître and Schiex, 1996), with a doll per value (Meseguer and Sánchez,
# Specializing Russian Doll Search, 2001).
#
# A doll is solved in rounds, each of which seeks assignments below a budget. The budget comes from extending
# the previous doll's optimum, as in the paper; where that is poor or forbidden it starts low and rises. A
# value's doll is only searched up to a margin above the best one, as a dear value needs no exact price.
#
# Only lower bounds are recorded, so a wrong guess at a budget costs time and never the answer.
cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp, memcpy, memset

from numpy import zeros

from rdsolve.core.memory cimport Arena, data_of, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.band.ordered cimport INFINITE, OrderedNetwork
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport atomic_store

cdef enum:
    MOST_THREADS = 64
    MOST_SKIPPED = 64   # so many variables with a choice have more prefixes than any count of nodes


cdef int64_t spread_of(const int64_t* bounds, int32_t count) noexcept nogil:
    # Of those that are not forbidden.
    cdef int64_t least = INFINITE, most = 0
    cdef int32_t a
    for a in range(count):
        least, most = min(least, bounds[a]), max(most, bounds[a] if bounds[a] < INFINITE else 0)
    return most - least


@cython.final
cdef class RussianDolls(ParallelRounds):
    """Russian Doll Search on tables that are ready, which it goes on writing to."""

    cdef readonly ForwardTables tables
    cdef OrderedNetwork net
    cdef Arena arena
    cdef Cache cache
    cdef Witness witness
    cdef Dfbb* searches[MOST_THREADS]
    cdef int search_count, threads
    cdef object bounds_array, ranges_array
    cdef int64_t* efforts       # the nodes of the first 0, 1, ... dolls
    cdef int32_t* incumbent     # the best assignment of the previous doll, near its first variables
    cdef int64_t incumbent_cost
    cdef int64_t rise           # what dolls have lately cost above their first bounds
    cdef int64_t effort         # expected of this doll
    cdef int64_t reported       # the total of the last assignment handed out
    cdef bint skipping, started
    cdef readonly int32_t solved, searched  # with and without the dolls that were skipped
    cdef int64_t first_bound                # of the current doll
    cdef int64_t nodes_before
    cdef double skipped, effort_weight, rise_weight
    cdef int64_t stale                      # places from a doll's start

    def __init__(self, ForwardTables tables, int64_t memory):
        cdef Arena arena = Arena()
        cdef OrderedNetwork net = tables.net
        ParallelRounds.__init__(self)
        self.effort_weight, self.rise_weight = real(tuning.EFFORT_WEIGHT), real(tuning.RISE_WEIGHT)
        self.skipped, self.stale = real(tuning.SKIPPED), whole(tuning.STALE_BANDS) * (net.band + 1)
        self.tables, self.net, self.forward, self.arena = tables, net, &tables.forward, arena
        open_cache(&self.cache, net, arena, memory)
        self.bounds_array = zeros(<int64_t>net.n * net.largest, "int64")
        self.bounds, self.efforts = int64s_of(self.bounds_array), arena.int64s(net.n + 1)
        self.incumbent = arena.int32s(net.n)
        self.guesses, self.pruned = arena.int64s(net.largest), arena.int64s(net.largest)
        cdef double deviation = tables.scale * net.deviation * sqrt(<double>net.buckets[net.n] / net.n)
        self.margin = <int64_t>min(1e17, real(tuning.MARGIN) * deviation + 1)
        self.rise, self.doll, self.scale = self.margin, net.n, tables.scale
        self.ceiling = self.reported = INFINITE
        self.beat(net.flat.top)
        self.searches[0], self.search_count = new_dfbb(self.forward, &self.cache, &self.witness, arena), 1
        if DEBUG and net.witness:
            self.witness = Witness(arena.int32s(net.n), arena.int64s(net.n), arena.int64s(net.n + 1))
            memset(self.witness.values, 255, 4 * <int64_t>net.n)

    def __dealloc__(self):
        close_cache(&self.cache)

    @property
    def over(self):
        return bool(self.queue.over)

    @property
    def bound(self):
        """No assignment of the network costs less."""
        return self.network_cost(self.least)

    @property
    def nodes(self):
        return self.count_nodes()

    @property
    def spent(self):
        """Microseconds' worth of steps, on all threads."""
        cdef int64_t steps = 0
        cdef int k
        for k in range(self.search_count):
            steps += self.searches[k].steps
        return steps // 1000

    cdef int64_t network_cost(self, int64_t total) noexcept nogil:
        # The least that the network can cost where a doll costs `total`. Totals saturate at its top.
        cdef int64_t cost = (max(0, total + self.tables.constant) + self.scale - 1) // self.scale
        if total >= INFINITE or cost > self.net.floor + self.net.spread:
            return self.net.flat.top
        return min(cost, self.net.flat.top)

    def beat(self, int64_t upper):
        """Seek only assignments that cost the network less than `upper`."""
        upper = min(upper, self.net.floor + self.net.spread + 1)
        self.ceiling = min(self.ceiling, (upper - 1) * self.tables.scale - self.tables.constant + 1)

    def solution(self):
        """The best assignment and its cost, if it is new."""
        cdef Dfbb* dfbb = self.best_search()
        if self.doll > 0 or dfbb == NULL or dfbb.best >= self.reported:
            return None
        self.reported = dfbb.best
        return self.net.assignment(dfbb.best_values), self.network_cost(dfbb.best)

    def history(self):
        """The bound after each doll, and its nodes."""
        bounds, efforts = int64_array(self.efforts, self.solved), int64_array(self.efforts + 1, self.solved)
        cdef int32_t k
        cdef int64_t* bound = int64s_of(bounds)
        efforts -= bounds
        for k in range(self.solved):
            bound[k] = self.network_cost(self.forward.rds[self.net.n - 1 - k])
        return bounds, efforts

    def nodes_for(self, int32_t dolls):
        """The nodes that the first `dolls` took, or have taken so far."""
        if dolls <= self.solved:
            return self.efforts[dolls]
        return self.efforts[self.solved] + self.count_nodes() - self.nodes_before

    def proof(self):
        """The part of a record that the search has proven."""
        return {
            "bounds": self.bounds_array,
            "efforts": int64_array(self.efforts, self.searched + 1),
            "incumbent": int32_array(self.incumbent, self.net.n),
        }

    def adopt(self, int32_t count, int64_t headroom, tables, bounds, efforts, incumbent):
        """Before the first slice, take up to `count` dolls of a record, for as long as its tables are these.

        A place's tables hold the next doll too, so they can be compared only once that is taken.
        """
        cdef const Forward* forward = self.forward
        cdef const char* blocks = <const char*>data_of(tables, 1)
        cdef int64_t left = len(tables), least_headroom = min(headroom, self.tables.headroom), size
        cdef const int64_t* nodes = int64s_of(efforts)
        cdef const int64_t* theirs = int64s_of(bounds) + len(bounds)
        cdef const int32_t* values = int32s_of(incumbent) + len(incumbent)
        cdef int64_t* own
        cdef int32_t k, place
        for k in range(1, count + 1):
            place, theirs = forward.n - k, theirs - forward.largest
            size, own = forward.sizes[place] * forward.block.bytes, self.bounds_at(place)
            left -= size
            if left < 0 or memcmp(block_at(forward, place, 0), blocks + left, size):
                return
            if k <= self.solved and memcmp(own, theirs, 8 * forward.largest):
                return
            if k > self.solved:
                self.doll, self.solved, self.searched, self.effort = place, k, k, nodes[k] - nodes[k - 1]
                self.efforts[k] = self.efforts[k - 1] + self.effort
                memcpy(own, theirs, 8 * forward.largest)
                if DEBUG and self.witness.values:
                    self.follow_witness(self.searches[0])
                self.record_doll()
                self.incumbent[place] = max(0, min(values[-k], forward.sizes[place] - 1))
                self.least, self.incumbent_cost = forward.rds[place], INFINITE
            # A doll that was cut to another headroom could hide a change in the costs that it rides on.
            if headroom != self.tables.headroom and spread_of(own, forward.sizes[place]) > least_headroom:
                return

    def confine(self, ranges):
        """Before the first slice, keep the last doll to a row of `ranges` at each of the first places."""
        self.ranges_array, self.ranges, self.confined = ranges, int32s_of(ranges), len(ranges)

    def begin(self, int threads):
        """Open a slice, and say on how many threads `work` should run."""
        self.threads = threads = min(threads, MOST_THREADS)
        while self.search_count < threads:
            self.searches[self.search_count] = new_dfbb(self.forward, &self.cache, &self.witness, self.arena)
            self.search_count += 1
        self.reserve(self.arena, threads)
        free_retired(&self.cache)
        self.cache.shared, self.queue.resting = threads > 1, False
        if not self.started:
            self.started = True
            self.open_doll(self.searches[0])
            self.advance(self.searches[0])
        return threads

    def work(self, int thread, int64_t microseconds):
        cdef Dfbb* dfbb = self.searches[thread]
        cdef int64_t until = dfbb.steps + 1000 * microseconds
        cdef int k
        with nogil:
            if thread == 0:
                # Prefixes left by threads that this slice does not have.
                for k in range(self.threads, self.search_count):
                    if self.searches[k].subproblem >= 0:
                        self.serve(self.searches[k], self.searches[k].steps + 1000 * microseconds, False)
                        until = dfbb.steps
            self.serve(dfbb, until, True)
            atomic_store(&self.queue.resting, True)

    cdef void serve(self, Dfbb* dfbb, int64_t until, bint claiming) noexcept nogil:
        while dfbb.steps < until and working(&self.queue) and (claiming or dfbb.subproblem >= 0):
            if self.pursue(dfbb, until):
                self.close_round()
                self.advance(dfbb)

    cdef void advance(self, Dfbb* dfbb) noexcept nogil:
        # Posts the next round, closing and opening dolls on the way.
        while self.least >= self.goal() or (self.skipping and self.doll > 0):
            self.close_doll()
            if self.doll == 0 or self.least >= self.ceiling:
                atomic_store(&self.queue.over, True)
                return
            self.open_doll(dfbb)
            if self.least < self.goal() + self.margin and not self.skipping and self.doll > 0:
                break
        self.post_round(dfbb, self.effort)

    cdef void open_doll(self, Dfbb* dfbb) noexcept nogil:
        cdef int32_t doll = self.doll - 1, size = self.forward.sizes[doll], a, k
        cdef int64_t* bounds = self.bounds_at(doll)
        cdef const Child* children = dfbb.children + <int64_t>doll * self.forward.largest
        cdef double prefixes = 1
        self.doll, self.found, self.nodes_before = doll, INFINITE, self.count_nodes()
        for k in range(self.search_count):
            self.searches[k].best = INFINITE
        if DEBUG and self.witness.values:
            self.follow_witness(dfbb)
        self.extend_incumbent(dfbb)

        enter_doll(dfbb, doll, 1)
        dfbb.limit, self.least = INFINITE, INFINITE
        open_node(dfbb, doll, 0, 0, 0)
        for a in range(size):
            bounds[a] = INFINITE
        for k in range(dfbb.frames[doll].count):
            bounds[children[k].value] = children[k].bound
            self.least = min(self.least, children[k].bound)
        self.first_bound, self.step = self.least, 2 * self.rise + 1
        self.budget = self.guess + (self.margin if doll else 1)
        if doll or (self.guess >= INFINITE and not self.confined):
            self.budget = min(self.budget, self.least + self.step + self.margin)
        self.budget = min(max(self.budget, self.least + 1), INFINITE)

        # A doll near the start prunes nothing that the search would not get through sooner without it.
        for k in range(min(doll + 1, MOST_SKIPPED)):
            prefixes *= self.forward.sizes[k]
        self.skipping = doll < MOST_SKIPPED and (self.confined > 0 or prefixes <= self.skipped * self.effort)

    cdef int64_t incumbent_terms(self, Dfbb* dfbb, int32_t first, int32_t last) noexcept nogil:
        # What the incumbent pays for the terms that lie within first..last.
        cdef int64_t total = 0
        cdef int32_t place
        enter_doll(dfbb, first, 1)
        for place in range(first, last + 1):
            total = min(INFINITE, total + cost_at(dfbb, place, self.incumbent[place]))
            assign(dfbb, place, self.incumbent[place])
        dfbb.steps += (last - first + 1) * self.forward.steps.block
        return total

    cdef void extend_incumbent(self, Dfbb* dfbb) noexcept nogil:
        cdef int32_t doll = self.doll, last = self.net.reach[doll], a, best = 0
        cdef int64_t without = self.incumbent_terms(dfbb, doll + 1, last), total
        for a in range(self.forward.sizes[doll]):
            self.incumbent[doll] = a
            total = self.incumbent_terms(dfbb, doll, last)
            self.guesses[a] = INFINITE
            if max(total, without) < INFINITE:
                self.guesses[a] = min(INFINITE, self.incumbent_cost + total - without)
            if self.guesses[a] < self.guesses[best]:
                best = a
        self.incumbent[doll], self.guess = best, self.guesses[best]

    cdef void close_doll(self) noexcept nogil:
        cdef int32_t doll = self.doll
        cdef const Dfbb* dfbb = self.best_search()
        self.record_doll()
        cdef int64_t nodes = self.count_nodes() - self.nodes_before
        self.efforts[self.solved + 1] = self.efforts[self.solved] + nodes
        self.incumbent_cost = max(self.least, self.guess)
        if dfbb != NULL:
            self.incumbent_cost = dfbb.best
            memcpy(self.incumbent + doll, dfbb.best_values + doll, 4 * <int64_t>(dfbb.best_end - doll))
        if not self.skipping:
            self.effort += <int64_t>(self.effort_weight * (nodes - self.effort))
            self.searched += 1
            self.rise += <int64_t>(self.rise_weight * (self.least - self.first_bound - self.rise))
        self.solved += 1
        if doll + self.stale < self.forward.n:
            drop_bounds(&self.cache, doll + self.stale)

    cdef void record_doll(self) noexcept nogil:
        cdef int64_t* bounds = self.bounds_at(self.doll)
        cdef int32_t a
        if DEBUG:
            for a in range(self.forward.sizes[self.doll]):
                bounds[a] += skew()
            if self.witness.values:
                a = self.witness.values[self.doll]
                require(bounds[a] <= self.witness.rests[self.doll], "band: a doll cut off the witness")
        self.tables.record_doll(self.doll, bounds)

    cdef void follow_witness(self, Dfbb* dfbb) noexcept nogil:
        # Prices it in a doll that has just been opened, whose first variable changes nothing past its reach.
        cdef Witness* witness = &self.witness
        cdef int32_t doll = self.doll, last = self.net.reach[doll], place
        cdef int64_t steps = dfbb.steps
        witness.values[doll] = self.net.witness[doll]
        enter_doll(dfbb, doll, 1)
        for place in range(doll, last + 1):
            witness.costs[place] = cost_at(dfbb, place, witness.values[place])
            assign(dfbb, place, witness.values[place])
        for place in range(last, doll - 1, -1):
            witness.rests[place] = min(INFINITE, witness.costs[place] + witness.rests[place + 1])
        dfbb.steps = steps
        require(witness.rests[doll] < INFINITE, "band: the forward tables forbid the witness")
        if doll == 0:
            require(
                witness.rests[0] + self.tables.constant == self.scale * self.net.cost_of(witness.values),
                "band: the shifts changed the cost of the witness",
            )

    cdef Dfbb* best_search(self) noexcept nogil:
        cdef Dfbb* best = NULL
        cdef int k
        for k in range(self.search_count):
            if self.searches[k].best < (best.best if best else INFINITE):
                best = self.searches[k]
        return best

    cdef int64_t count_nodes(self) noexcept nogil:
        cdef int64_t nodes = 0
        cdef int k
        for k in range(self.search_count):
            nodes += self.searches[k].nodes
        return nodes
