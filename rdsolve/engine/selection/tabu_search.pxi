# Tabu search, for the best selection of a dense problem long before its proof.
#
# Each move takes the item that loses least and drops its rivals, which may not come back for a few moves
# (the PUSH operator of Zhou, Hao and Goëffon, 2017). Ties, and the start of each run, go to the least used.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena, int32_array, int64s_of
from rdsolve.engine.containers cimport scramble
from rdsolve.engine.selection.graph cimport ConflictGraph

cdef int64_t NEVER = <int64_t>1 << 62


@cython.final
@cython.no_gc
cdef class TabuSearch:
    """For a graph with no nogoods. It proves nothing, so `ceiling` is the sum of the weights."""

    cdef Arena arena
    cdef ConflictGraph c
    cdef object arrays
    cdef const int64_t* weights
    cdef int64_t* profit        # by item: its weight, less that of its taken rivals
    cdef int64_t* barred        # by item: the move from which it may be taken; NEVER while it is
    cdef int64_t* uses          # by item: how often it has been taken
    cdef int32_t* taken
    cdef int32_t* best
    cdef int32_t* ties
    cdef int32_t count, best_size
    cdef int64_t held, moves, restart, length, tenure, steps
    cdef uint64_t draws
    cdef readonly int64_t gain, ceiling, nodes

    def __cinit__(self, ConflictGraph c, weights, /):
        cdef int32_t v
        self.arena, self.c, self.arrays, self.weights = Arena(), c, weights, int64s_of(weights)
        self.profit, self.barred = self.arena.int64s(c.size), self.arena.int64s(c.size)
        self.taken, self.best = self.arena.int32s(c.size), self.arena.int32s(c.size)
        self.ties, self.uses = self.arena.int32s(c.size + 1), self.arena.int64s(c.size)
        self.length, self.tenure = tuning.TABU_RUN, tuning.TABU_TENURE
        for v in range(c.size):
            self.profit[v] = self.weights[v]
            self.ceiling += self.weights[v]

    def selection(self):
        return int32_array(self.best, self.best_size)

    def run(self, int64_t work, int64_t known_gain, /):
        cdef int64_t speed = tuning.TABU_SPEED
        self.gain, self.steps = max(self.gain, known_gain), 0
        with nogil:
            while self.steps < work * speed and self.c.size:
                self.move()
        return 1 + self.steps // speed

    cdef inline int32_t draw(self, int64_t count) noexcept nogil:
        self.draws += 1
        return <int32_t>(((scramble(self.draws) >> 32) * count) >> 32)

    cdef inline void spread(self, int32_t v, int64_t weight) noexcept nogil:
        cdef int64_t* profit = self.profit
        cdef const int32_t* rivals = self.c.rivals
        cdef int64_t k
        for k in range(self.c.start[v], self.c.start[v + 1]):
            profit[rivals[k]] -= weight
        self.held += weight
        self.steps += self.c.start[v + 1] - self.c.start[v]

    cdef void move(self) noexcept nogil:
        cdef int64_t most = -NEVER, moves = self.moves + 1, profit
        cdef int32_t v, u, k, ties = 0, kept = 0
        cdef bint restarts = moves > self.restart
        for v in range(self.c.size):
            profit = self.profit[v] if self.barred[v] <= moves else -NEVER - 1
            if profit >= most:
                ties = ties if profit == most else 0
                self.ties[ties], most = v, profit
                ties += 1
        if ties and not restarts:
            v = self.ties[self.draw(ties)]
            for k in range(ties):
                v = self.ties[k] if self.uses[self.ties[k]] < self.uses[v] else v
        else:
            v = self.draw(self.c.size)
            for k in range(self.c.size):
                v = k if self.uses[k] < self.uses[v] else v
        self.uses[v] += 1
        self.moves, self.steps = moves, self.steps + self.c.size + 4 * self.count + 40
        if self.barred[v] == NEVER:
            return
        if restarts:
            self.restart = moves + (self.length << self.draw(7))
        self.spread(v, self.weights[v])
        for k in range(self.count):
            u = self.taken[k]
            if restarts or self.profit[u] < self.weights[u]:
                self.barred[u] = moves + self.tenure + self.draw(ties + 2)
                self.spread(u, -self.weights[u])
            else:
                self.taken[kept] = u
                kept += 1
        self.taken[kept], self.count, self.barred[v] = v, kept + 1, NEVER
        if self.held > self.gain:
            self.gain, self.best_size = self.held, self.count
            for k in range(self.count):
                self.best[k] = self.taken[k]
