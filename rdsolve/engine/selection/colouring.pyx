"""Branch and bound on colour classes, for the selection problems that have no band: cliques, above all.

A node branches on the items that its classes leave over, the last in the order first. Each branch of the root
is copied into bitsets of its own, which are shorter, and threads take such branches in turn. The root
branches on only one item of each orbit (Ostrowski, Linderoth, Rossi and Smriglio, 2011).
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.containers cimport scramble
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport (
    atomic_add,
    atomic_load,
    atomic_store,
    count_bits,
    highest_bit,
    lock,
    unlock,
)
from rdsolve.engine.selection.graph cimport ConflictGraph

from rdsolve.engine.selection import tuning

include "colour_classes.pxi"
include "probing.pxi"
include "tabu_search.pxi"
include "vertex_orders.pxi"


@cython.final
@cython.no_gc
cdef class Walker:
    # A depth-first search of some of the items, in a numbering of its own.
    cdef Arena arena
    cdef Colours c
    cdef int32_t* names         # by item: its number in the whole problem
    cdef uint64_t* stack        # by depth: the items, then the branches left
    cdef int64_t* held          # by depth: the weight taken
    cdef int32_t* path          # by depth: the item taken to get there, in the whole problem
    cdef int32_t depth          # -1 between searches
    cdef int64_t nodes
    cdef int64_t padding[16]    # keeps the next walker off the cache lines that this one writes

    def __cinit__(self, int32_t size, int32_t patience, /):
        cdef Arena arena = Arena()
        cdef int64_t words = size // 64 + 1, most = 2 * size + 2
        self.arena, self.depth, self.c.most, self.c.patience = arena, -1, most, patience
        self.c.refutations = tuning.REFUTATIONS
        self.names, self.path, self.held = arena.int32s(size), arena.int32s(size + 2), arena.int64s(size + 2)
        self.stack, self.c.rivals = arena.words(2 * (size + 2) * words), arena.words(size * words)
        self.c.weights, self.c.left = arena.int64s(size), arena.int64s(size)
        self.c.prices = arena.int64s(most)
        self.c.classes, self.c.removed = arena.words(most * words), arena.words(most * words)
        self.c.kept, self.c.alive, self.c.needed = arena.words(words), arena.words(words), arena.words(words)
        self.c.units, self.c.waiting = arena.int32s(most), arena.int32s(most + 1)
        self.c.payments = <Payment*>arena.take(2 * most + 1, sizeof(Payment))

    cdef inline uint64_t* items(self, int32_t depth) noexcept nogil:
        return self.stack + 2 * <int64_t>depth * self.c.words

    cdef void divide(self, const uint64_t* items, int64_t slack, uint64_t* branches) noexcept nogil:
        if DEBUG:
            slack += skew()
        if self.c.words == 1:
            find_branches(<One*>NULL, &self.c, items, slack, branches)
        elif self.c.words == 2:
            find_branches(<Two*>NULL, &self.c, items, slack, branches)
        elif self.c.words == 3:
            find_branches(<Three*>NULL, &self.c, items, slack, branches)
        else:
            find_branches(<Many*>NULL, &self.c, items, slack, branches)

    cdef void copy(self, const Colours* whole, const uint64_t* items, int32_t* place) noexcept nogil:
        """Take these items of the whole as its own, all open at depth 0."""
        cdef int32_t k, v, u, size = 0, words
        cdef uint64_t word
        for k in range(whole.words):
            word = items[k]
            while word:
                v = self.names[size] = (k << 6) + lowest_bit(word)
                self.c.weights[size], place[v] = whole.weights[v], size
                size += 1
                word &= word - 1
        self.c.size = size
        words = self.c.words = max(size - 1, 0) // 64 + 1
        memset(self.c.rivals, 0, 8 * <int64_t>size * words)
        memset(self.stack, 0, 8 * words)
        for v in range(size):
            self.stack[v >> 6] |= bit(v)
            for k in range(whole.words):
                word = items[k] & whole.rivals[<int64_t>self.names[v] * whole.words + k]
                while word:
                    u = place[(k << 6) + lowest_bit(word)]
                    self.c.rivals[<int64_t>v * words + (u >> 6)] |= bit(u)
                    word &= word - 1
                    self.c.steps += 3
        self.c.steps += size * whole.words


cdef inline int32_t pop_last(uint64_t* bits, int32_t words) noexcept nogil:
    while words:
        words -= 1
        if bits[words]:
            words = (words << 6) + highest_bit(bits[words])
            bits[words >> 6] ^= bit(words)
            return words
    return -1


cdef inline void drop_orbit(uint64_t* items, int32_t words, const int32_t* mates, int32_t v) noexcept nogil:
    """Take them out of a node's items and branches."""
    cdef int32_t u = v
    while True:
        items[u >> 6] &= ~bit(u)
        items[words + (u >> 6)] &= ~bit(u)
        u = mates[u]
        if u == v:
            return


@cython.final
@cython.no_gc
cdef class Colouring:
    """The search of a graph with no nogoods and positive weights, with its items in this `order`.

    `gain` is the best known. It, the best selection and the root's bitsets are written under `lock`.
    """

    cdef Arena arena
    cdef Walker root
    cdef int32_t* mates         # by item: the next of its orbit, in a cycle
    cdef list walkers
    cdef int32_t* best
    cdef int32_t best_size
    cdef int64_t known, divided_at, lock, busy
    cdef int64_t speed
    cdef uint64_t draws
    cdef object order, marks
    cdef const int32_t* witness

    def __cinit__(self, ConflictGraph graph, weights, order, /):
        cdef const int64_t* weight = int64s_of(weights)
        cdef const int32_t* old = int32s_of(order)
        cdef int32_t u, v, words = max(graph.size - 1, 0) // 64 + 1
        cdef int64_t k
        self.root = Walker(graph.size, tuning.ABSORB_PATIENCE[bool((weights != weights[:1]).any())])
        self.arena, self.walkers, self.divided_at = Arena(), [], -1
        self.best, self.speed = self.arena.int32s(graph.size + 1), tuning.COLOUR_SPEED
        self.root.c.size, self.root.c.words = graph.size, words
        self.order = order
        cdef int32_t* place = self.best
        self.mates = self.arena.int32s(graph.size)
        for v in range(graph.size):
            self.mates[v] = v
            self.root.c.weights[v], self.root.names[v], place[old[v]] = weight[old[v]], v, v
        for v in range(graph.size):
            self.root.stack[v >> 6] |= bit(v)
            for k in range(graph.start[old[v]], graph.start[old[v] + 1]):
                u = place[graph.rivals[k]]
                self.root.c.rivals[<int64_t>v * words + (u >> 6)] |= bit(u)
        if DEBUG and graph.witness is not None:
            self.marks = graph.witness[order]
            self.witness = int32s_of(self.marks)

    @property
    def gain(self):
        return self.known

    @property
    def done(self):
        """Whether nothing gains more than `gain`."""
        cdef int32_t k
        cdef uint64_t left = self.busy or self.divided_at < 0
        for k in range(self.root.c.words):
            left |= self.root.stack[self.root.c.words + k]
        return not left

    @property
    def nodes(self):
        return sum([(<Walker>walker).nodes for walker in self.walkers])

    def selection(self):
        """The best selection that this search itself has found."""
        return self.order[int32_array(self.best, self.best_size)]

    def cover(self):
        """Before any search: the prices of classes that pay for every item, which bound the gain."""
        cdef Colours* c = &self.root.c
        cdef int64_t total = 0
        cdef int32_t k
        make_classes(<Many*>NULL, c, self.root.stack, INT64_MAX, c.alive)
        for k in range(c.count):
            total += c.prices[k]
        return total

    def set_orbits(self, orbits, /):
        """By item, one that stands for all those that a symmetry maps it to."""
        cdef const int32_t* orbit = int32s_of(orbits)
        cdef const int32_t* old = int32s_of(self.order)
        cdef Arena arena = Arena()
        cdef int32_t* first = arena.int32s(self.root.c.size)  # counted from 1
        cdef int32_t v, u
        for v in range(self.root.c.size):
            if not first[orbit[old[v]]]:
                first[orbit[old[v]]], self.mates[v] = v + 1, v
            else:
                u = first[orbit[old[v]]] - 1
                self.mates[v], self.mates[u] = self.mates[u], v

    def prepare(self, int32_t threads, int64_t known_gain, /):
        """Before `run` or `probe`: seek more than this gain. Returns the work that it took."""
        cdef int64_t start = self.root.c.steps
        while len(self.walkers) < threads:
            self.walkers.append(Walker(self.root.c.size, self.root.c.patience))
        self.known = max(self.known, known_gain)
        if self.divided_at < self.known:
            self.divided_at = self.known
            self.expand(self.root, 0)
        return 1 + (self.root.c.steps - start) // self.speed

    def run(self, int32_t thread, int32_t threads, int64_t work, /):
        """Search for at most `work`, and return the work done."""
        cdef Walker walker
        cdef int64_t start, taken = 0, most = work * self.speed
        # Where there are now fewer threads than walkers, each sees to several.
        for walker in self.walkers[thread::threads][::-1]:
            start = walker.c.steps
            with nogil:
                while walker.c.steps - start < most - taken:
                    if walker.depth >= 0:
                        self.step(walker)
                    elif not self.begin(walker):
                        break
            taken += walker.c.steps - start
        return 1 + taken // self.speed

    def probe(self, int64_t work, /):
        """Estimate the work of the root's open branches, for about `work`."""
        cdef Walker walker = self.root
        cdef Arena arena = Arena()
        cdef uint64_t* room = arena.words(2 * MOST_SAMPLED * (2 * walker.c.words + 1))
        cdef int64_t start = walker.c.steps, most = work * self.speed, sampled = 0
        cdef int32_t width = 2
        cdef double total = 0
        with nogil:
            while width >= 2:
                self.draws = scramble(self.draws + 1)
                total += width * enumerate_tree(walker, self.mates, self.known, room, width, self.draws)
                sampled += width
                walker.c.steps += 100
                width = <int32_t>min(MOST_SAMPLED, sampled * most // (walker.c.steps - start) - sampled)
        return total / sampled / self.speed

    cdef bint begin(self, Walker walker) noexcept nogil:
        """Take the next branch of the root, if there is one."""
        cdef const Colours* whole = &self.root.c
        cdef uint64_t* items = walker.c.alive
        cdef uint64_t* left = self.root.stack
        cdef int32_t k
        lock(&self.lock)
        cdef int32_t v = pop_last(left + whole.words, whole.words)
        if v >= 0:
            left[v >> 6] ^= bit(v)
            for k in range(whole.words):
                items[k] = left[k] & ~whole.rivals[<int64_t>v * whole.words + k]
            drop_orbit(left, whole.words, self.mates, v)
            atomic_add(&self.busy, 1)
        unlock(&self.lock)
        if v >= 0:
            walker.copy(whole, items, walker.c.units)
            walker.depth, walker.path[0], walker.held[0] = 0, v, whole.weights[v]
            self.enter(walker)
        return v >= 0

    cdef inline void step(self, Walker walker) noexcept nogil:
        cdef uint64_t* items = walker.items(walker.depth)
        cdef int32_t v = pop_last(items + walker.c.words, walker.c.words)
        if v < 0:
            walker.depth -= 1
            if walker.depth < 0:
                atomic_add(&self.busy, -1)
        else:
            items[v >> 6] ^= bit(v)
            descend(walker, walker.depth, v)
            walker.depth += 1
            self.enter(walker)

    cdef inline void enter(self, Walker walker) noexcept nogil:
        cdef int64_t held = walker.held[walker.depth]
        walker.nodes += 1
        if held > atomic_load(&self.known):
            lock(&self.lock)
            if held > self.known:
                self.best_size = walker.depth + 1
                memcpy(self.best, walker.path, self.best_size * sizeof(int32_t))
                atomic_store(&self.known, held)
            unlock(&self.lock)
        self.expand(walker, walker.depth)

    cdef inline void expand(self, Walker walker, int32_t depth) noexcept nogil:
        cdef uint64_t* items = walker.items(depth)
        cdef int64_t slack = atomic_load(&self.known) - walker.held[depth]
        cdef int32_t v
        walker.divide(items, slack, items + walker.c.words)
        if DEBUG and self.witness != NULL:
            for v in range(walker.c.size):
                if items[v >> 6] & ~items[walker.c.words + (v >> 6)] & bit(v):
                    slack -= self.witness[walker.names[v]] * walker.c.weights[v]
            require(slack >= 0, "the colour classes are below the witness")


cdef inline void descend(Walker walker, int32_t depth, int32_t v) noexcept nogil:
    cdef int32_t k, words = walker.c.words
    cdef uint64_t* items = walker.items(depth)
    for k in range(words):
        items[2 * words + k] = items[k] & ~walker.c.rivals[<int64_t>v * words + k]
    walker.held[depth + 1], walker.path[depth + 1] = walker.held[depth] + walker.c.weights[v], walker.names[v]
