"""The doll loop, with a doll per value (Meseguer and Sánchez, Specializing Russian Doll Search, 2001).

A doll is solved in rounds, each of which seeks assignments below a budget. The budget comes from extending
the previous doll's optimum, as in the paper; where that is poor or forbidden it starts low and rises. A
value's doll is only searched up to a margin above the best one, as a dear value needs no exact price.

Only lower bounds are recorded, so a wrong guess at a budget costs time and never the answer.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from numpy import array, zeros

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.band.cache cimport Cache, close_cache, open_cache, thin, tidy
from rdsolve.engine.band.chain cimport Chain
from rdsolve.engine.band.crew cimport working
from rdsolve.engine.band.lanes cimport INFINITE
from rdsolve.engine.band.rounds cimport Rounds
from rdsolve.engine.band.rows cimport Tiling
from rdsolve.engine.band.walker cimport Child, Walker, assign, cost_at, enter_doll, new_walker, open_node
from rdsolve.engine.portable cimport atomic_store

cdef enum:
    MOST_THREADS = 64
    SKIPPED = 16            # a doll is skipped if it would take a node for every so many prefixes before it
    BEHIND = 4              # bands from a doll's start, beyond which only optima are worth their memory

cdef double MARGIN = 0.8    # in deviations of what the terms that start at a variable cost


@cython.final
cdef class Dolls(Rounds):
    """Russian Doll Search over a built Tiling."""

    cdef Tiling tiling
    cdef Chain chain
    cdef Arena arena
    cdef Cache cache
    cdef Walker* walkers[MOST_THREADS]
    cdef int walker_count, threads
    cdef object bounds_array
    cdef int64_t* efforts       # the nodes of the first 0, 1, ... dolls
    cdef int32_t* incumbent     # the best assignment of the previous doll, near its first variables
    cdef int64_t incumbent_cost
    cdef int64_t rise           # what dolls have lately cost above their first bounds
    cdef int64_t effort         # expected of this doll
    cdef int64_t reported       # the total of the last assignment handed out
    cdef bint skipping, started
    cdef readonly int32_t solved, searched  # with and without the dolls that were skipped
    cdef int64_t first_bound                # of the current doll
    cdef int64_t nodes_before, nodes_before_round

    def __init__(self, Tiling tiling, int64_t memory):
        cdef Arena arena = Arena()
        cdef Chain chain = tiling.chain
        self.tiling, self.chain, self.rows, self.arena = tiling, chain, &tiling.rows, arena
        open_cache(&self.cache, chain, arena, memory)
        self.bounds_array = zeros(<int64_t>chain.n * chain.largest, "int64")
        self.bounds, self.efforts = int64s_of(self.bounds_array), arena.int64s(chain.n + 1)
        self.incumbent = arena.int32s(chain.n)
        self.guesses, self.pruned = arena.int64s(chain.largest), arena.int64s(chain.largest)
        cdef double deviation = tiling.scale * chain.deviation * sqrt(<double>chain.ending[chain.n] / chain.n)
        self.margin = <int64_t>min(1e17, MARGIN * deviation + 1)
        self.rise, self.doll, self.scale = self.margin, chain.n, tiling.scale
        self.ceiling = self.reported = INFINITE
        self.beat(chain.flat.top)

    def __dealloc__(self):
        close_cache(&self.cache)

    @property
    def over(self):
        return bool(self.crew.over)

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
        return sum([self.walkers[k].steps for k in range(self.walker_count)]) // 1000

    def network_cost(self, total):
        cost = -(-(total + self.tiling.constant) // self.tiling.scale)
        if cost > self.chain.floor + self.chain.spread:
            return self.chain.flat.top
        return max(0, min(cost, self.chain.flat.top))

    def beat(self, int64_t upper):
        """Seek only assignments that cost the network less than `upper`."""
        upper = min(upper, self.chain.floor + self.chain.spread + 1)
        self.ceiling = min(self.ceiling, (upper - 1) * self.tiling.scale - self.tiling.constant + 1)

    def solution(self):
        """The best assignment and its cost, if it is new."""
        cdef Walker* walker = self.best_walker()
        if self.doll > 0 or walker == NULL or walker.best >= self.reported:
            return None, self.chain.flat.top
        self.reported = walker.best
        return self.chain.assignment(walker.best_values), self.network_cost(walker.best)

    def history(self):
        """The bound after each doll, and its nodes."""
        cdef int32_t first = self.chain.n - self.solved
        totals = int64_array(self.rows.rds + first, self.solved)[::-1] + self.tiling.constant
        bounds = (-(-totals // self.tiling.scale)).clip(0, self.chain.flat.top)
        return bounds, int64_array(self.efforts + 1, self.solved) - int64_array(self.efforts, self.solved)

    def nodes_for(self, int32_t dolls):
        """The nodes that the first `dolls` took, or have taken so far."""
        if dolls <= self.solved:
            return self.efforts[dolls]
        return self.efforts[self.solved] + self.count_nodes() - self.nodes_before

    def record(self):
        """The solved dolls, with the costs that they were proven on. Those parts never change again."""
        shape = [self.rows.width, self.rows.lanes, self.rows.largest, self.searched]
        return {
            **self.tiling.arrays,
            "band_shape": array(shape, "int64"),
            "bounds": self.bounds_array,
            "efforts": int64_array(self.efforts, self.searched + 1),
            "incumbent": int32_array(self.incumbent, self.chain.n),
        }

    def adopt(self, dict record):
        """Before the first slice, take the dolls of a record for as long as their costs are the same.

        Yields the microseconds spent now and then. The last doll is always searched, for its assignment.
        """
        cdef int32_t n = self.chain.n, size = self.rows.largest, place
        width, lanes, largest, solved = record["band_shape"].tolist()
        if (width, lanes, largest) != (self.rows.width, self.rows.lanes, size):
            return
        solved = min(solved, n - 1, len(record["bounds"]) // size, len(record["incumbent"]))
        solved = min(solved, len(record["efforts"]) - 1)
        cdef int64_t* efforts = int64s_of(record["efforts"])
        cdef int64_t* bounds = int64s_of(record["bounds"]) + len(record["bounds"])
        cdef int32_t* values = int32s_of(record["incumbent"]) + len(record["incumbent"])
        while self.solved < solved and self.tiling.agrees(self.doll - 1, record):
            self.doll = place = self.doll - 1
            self.solved = self.searched = self.solved + 1
            self.effort = efforts[self.solved] - efforts[self.solved - 1]
            self.efforts[self.solved] = self.efforts[self.solved - 1] + self.effort
            memcpy(self.bounds + <int64_t>place * size, bounds - <int64_t>self.solved * size, 8 * size)
            self.tiling.record_doll(place, self.bounds + <int64_t>place * size)
            self.incumbent[place] = max(0, min(values[-self.solved], self.chain.sizes[place] - 1))
            self.least = self.rows.rds[place]
            self.incumbent_cost = INFINITE
            if self.solved % 256 == 0:
                yield 200

    def begin(self, int threads):
        """Open a slice, and say on how many threads `work` should run."""
        cdef int k
        self.threads = threads = min(threads, MOST_THREADS)
        while self.walker_count < threads:
            self.walkers[self.walker_count] = new_walker(self.rows, &self.cache, self.arena)
            self.walker_count += 1
        self.reserve(self.arena, threads)
        tidy(&self.cache)
        self.cache.shared, self.crew.resting = threads > 1, False
        cdef int64_t nodes = self.count_nodes() - self.nodes_before_round
        if not self.started:
            self.started = True
            self.open_doll(self.walkers[0])
            self.advance(self.walkers[0])
        elif threads > 1 and self.too_coarse(nodes):
            # The round is far harder than expected, and its tasks too few to share: cut it again.
            for k in range(self.walker_count):
                self.walkers[k].task = -1
            self.effort = 16 * nodes
            self.advance(self.walkers[0])
        return threads

    def work(self, int thread, int64_t microseconds):
        cdef Walker* walker = self.walkers[thread]
        cdef int64_t until = walker.steps + 1000 * microseconds
        cdef int k
        with nogil:
            if thread == 0:
                # Tasks left by threads that this slice does not have.
                for k in range(self.threads, self.walker_count):
                    if self.walkers[k].task >= 0:
                        self.serve(self.walkers[k], self.walkers[k].steps + 1000 * microseconds, False)
                        until = walker.steps
            self.serve(walker, until, True)
            atomic_store(&self.crew.resting, True)

    cdef void serve(self, Walker* walker, int64_t until, bint claiming) noexcept nogil:
        while walker.steps < until and working(&self.crew) and (claiming or walker.task >= 0):
            if self.pursue(walker, until):
                self.close_round()
                self.advance(walker)

    cdef void advance(self, Walker* walker) noexcept nogil:
        # Posts the next round, closing and opening dolls on the way.
        while self.least >= self.goal() or (self.skipping and self.doll > 0):
            self.close_doll()
            if self.doll == 0 or self.least >= self.ceiling:
                atomic_store(&self.crew.over, True)
                return
            self.open_doll(walker)
            if self.least < self.goal() + self.margin and not self.skipping and self.doll > 0:
                break
        self.nodes_before_round = self.count_nodes()
        self.post_round(walker, self.effort if self.threads > 1 else 0)

    cdef void open_doll(self, Walker* walker) noexcept nogil:
        cdef int32_t doll = self.doll - 1, size = self.rows.sizes[doll], a, k
        cdef int64_t* bounds = self.bounds + <int64_t>doll * self.rows.largest
        cdef const Child* children = walker.children + <int64_t>doll * self.rows.largest
        cdef double prefixes = 1
        self.doll, self.found, self.nodes_before = doll, INFINITE, self.count_nodes()
        for k in range(self.walker_count):
            self.walkers[k].best = INFINITE
        self.extend_incumbent(walker)

        enter_doll(walker, doll, 1)
        walker.limit, self.least = INFINITE, INFINITE
        open_node(walker, doll, 0, 0, 0)
        for a in range(size):
            bounds[a] = INFINITE
        for k in range(walker.frames[doll].count):
            bounds[children[k].value] = children[k].bound
            self.least = min(self.least, children[k].bound)
        self.first_bound, self.step = self.least, 2 * self.rise + 1
        self.budget = self.guess + (self.margin if doll else 1)
        if doll or self.guess >= INFINITE:
            self.budget = min(self.budget, self.least + self.step + self.margin)
        self.budget = min(max(self.budget, self.least + 1), INFINITE)

        # A doll near the start prunes nothing that the search would not get through sooner without it.
        for k in range(min(doll + 1, 64)):
            prefixes *= self.rows.sizes[k]
        self.skipping = doll < 64 and prefixes <= SKIPPED * self.effort

    cdef int64_t incumbent_terms(self, Walker* walker, int32_t first, int32_t last) noexcept nogil:
        # What the incumbent pays for the terms that lie within first..last.
        cdef int64_t total = 0
        cdef int32_t place
        enter_doll(walker, first, 1)
        for place in range(first, last + 1):
            total = min(INFINITE, total + cost_at(walker, place, self.incumbent[place]))
            assign(walker, place, self.incumbent[place])
        walker.steps += (last - first + 1) * (10 + (self.rows.block.bytes >> 5))
        return total

    cdef void extend_incumbent(self, Walker* walker) noexcept nogil:
        cdef int32_t doll = self.doll, last = self.chain.reach[doll], a, best = 0
        cdef int64_t without = self.incumbent_terms(walker, doll + 1, last), total
        for a in range(self.rows.sizes[doll]):
            self.incumbent[doll] = a
            total = self.incumbent_terms(walker, doll, last)
            self.guesses[a] = INFINITE
            if max(total, without) < INFINITE:
                self.guesses[a] = min(INFINITE, self.incumbent_cost + total - without)
            if self.guesses[a] < self.guesses[best]:
                best = a
        self.incumbent[doll], self.guess = best, self.guesses[best]

    cdef void close_doll(self) noexcept nogil:
        cdef int32_t doll = self.doll
        cdef const Walker* walker = self.best_walker()
        self.tiling.record_doll(doll, self.bounds + <int64_t>doll * self.rows.largest)
        cdef int64_t nodes = self.count_nodes() - self.nodes_before
        self.efforts[self.solved + 1] = self.efforts[self.solved] + nodes
        self.incumbent_cost = max(self.least, self.guess)
        if walker != NULL:
            self.incumbent_cost = walker.best
            memcpy(self.incumbent + doll, walker.best_values + doll, 4 * <int64_t>(walker.best_end - doll))
        if not self.skipping:
            self.effort = (self.effort + 3 * nodes) // 4
            self.searched += 1
            self.rise += (self.least - self.first_bound - self.rise) // 4
        self.solved += 1
        if doll + BEHIND * (self.chain.band + 1LL) < self.rows.n:
            thin(&self.cache, doll + BEHIND * (self.chain.band + 1))

    cdef Walker* best_walker(self) noexcept nogil:
        cdef Walker* best = NULL
        cdef int k
        for k in range(self.walker_count):
            if self.walkers[k].best < (best.best if best else INFINITE):
                best = self.walkers[k]
        return best

    cdef int64_t count_nodes(self) noexcept nogil:
        cdef int64_t nodes = 0
        cdef int k
        for k in range(self.walker_count):
            nodes += self.walkers[k].nodes
        return nodes
