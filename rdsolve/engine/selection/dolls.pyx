"""Russian Doll Search over the items of a selection problem.

There is a doll per item, that is per value rather than per variable. A better selection than the previous
doll's must take the new item, so that is the only branch at the root. Below it, a node branches on the next
item to take, and is bounded by `cover_bound` and by the cache. What a state can gain does not depend on how
it was reached, nor on the doll, so both its bound and its best selection are cached for all later dolls.

Threads search the same doll and share the cache. A thread passes over a state that another is inside, and
comes back to it last, when it is either cached or worth joining (ABDADA: Weill, 1996).
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free, realloc

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport (
    atomic_add,
    atomic_load,
    atomic_load32,
    atomic_store,
    atomic_store32,
    lock,
    unlock,
)
from rdsolve.engine.selection.graph cimport ConflictGraph

from rdsolve.engine.selection import tuning

include "forward_checking.pxi"
include "clique_cover.pxi"
include "siblings.pxi"
include "rules.pxi"
include "cache.pxi"
include "label_setting.pxi"

# What an operation counts for, in steps of the clique cover.
cdef enum:
    BRANCH_STEPS = 6
    NODE_STEPS = 10

# Selections are linked lists that share their tails. Link 0 is the empty selection.
cdef struct Link:
    int64_t gain        # of this item and all that follow
    int32_t item, rest

cdef struct Frame:
    int64_t at          # where its state is on the stack
    int64_t gained      # by the items taken on the way here
    int64_t bound       # the greatest bound of its branches so far
    int64_t place       # its cache entry, or 0
    int32_t item        # the branch being searched
    int32_t deferred    # 1 once a branch is left to another thread, 2 while they are all gone over again

# One search from one state, which any number of workers share.
cdef struct Goal:
    int64_t number      # changes once the search is over
    int64_t best        # the link of the best selection found
    int64_t need        # a selection that gains less is of no interest
    int64_t enough      # none gains more


@cython.final
@cython.no_gc
cdef class Worker:
    # One thread's share of a search.
    cdef Arena arena
    cdef Frame* frames
    cdef int32_t depth          # -1 between searches
    cdef uint64_t* stack
    cdef int64_t room           # words in `stack`
    cdef int64_t number         # of the goal that it is working on
    cdef Scratch scratch
    cdef Cover cover
    cdef Writer writer
    cdef int64_t nodes, lookups, hits
    cdef int64_t counted        # the nodes that belong to earlier dolls
    cdef bint starved           # its stack cannot grow
    cdef int64_t padding[16]    # keeps the next worker off the cache lines that this one writes

    def __cinit__(self, Dolls dolls, /):
        cdef int32_t size = dolls.rules.size
        self.arena = Arena()
        self.frames = <Frame*>self.arena.take(size + 2, sizeof(Frame))
        self.depth = -1
        make_scratch(dolls.rules, self.arena, &self.scratch)
        self.cover = Cover(dolls.rules.near, dolls.weights, dolls.rds, self.arena.int64s(size), 0)
        if not reserve(self, 32 * (dolls.rules.span + 4)):
            raise MemoryError()

    def __dealloc__(self):
        free(self.stack)


cdef bint reserve(Worker worker, int64_t words) noexcept nogil:
    cdef uint64_t* stack = <uint64_t*>realloc(worker.stack, 16 * words)
    worker.starved = stack == NULL
    if stack != NULL:
        worker.stack, worker.room = stack, 2 * words
    return stack != NULL


@cython.final
@cython.no_gc
cdef class Dolls:
    """The dolls of `graph`, whose items are in search order. Items of no positive weight are left out.

    The goal, the links and a doll's results are written under `lock`. What a search reads of them without it
    is atomic, or was written before its goal was set.
    """

    cdef Arena arena
    cdef Rules rules
    cdef Cache cache
    cdef object arrays
    cdef const int64_t* weights
    cdef uint64_t* wanted       # the items of positive weight
    cdef int64_t* rds           # rds[v]: the most that items v.. can gain; known from `unsolved` on
    cdef int32_t* optimum       # optimum[v]: the link of a selection that gains rds[v]
    cdef int64_t* effort        # effort[v]: the nodes of doll v
    cdef readonly int32_t unsolved
    cdef Link* links
    cdef int64_t link_room
    cdef int64_t link_margin    # the links that the workers can add before they notice `paused`
    cdef int32_t cached_depth   # deeper states skip the cache
    cdef int32_t relaxations, cover_depth
    cdef int64_t speed, costly_cover
    cdef const int32_t* witness
    cdef int64_t* witnessed     # witnessed[v]: what the witness gains from items v..
    cdef list workers
    cdef Goal goal
    cdef int64_t paused         # a worker needs `tidy`
    cdef int64_t padding[8]     # what is above is read at every step, and what is below often written
    cdef int64_t lock, link_count

    def __cinit__(self, ConflictGraph graph, weights, int64_t memory, /):
        cdef int32_t v, size = graph.size
        self.arena = Arena()
        self.rules = Rules(graph, max(memory, <int64_t>tuning.LEAST_RULE_MEMORY))
        self.cache = Cache(HEADER + self.rules.span + 8, memory - <int64_t>self.rules.arena.used)
        self.arrays, self.weights = (weights, graph.witness), int64s_of(weights)
        self.speed, self.costly_cover = tuning.DOLL_SPEED, tuning.COSTLY_COVER
        self.relaxations, self.cover_depth = tuning.RELAXED_LOOKUPS, tuning.COVER_DEPTH
        self.wanted = self.arena.words(size // 64 + 2)
        for v in range(size):
            if self.weights[v] > 0:
                self.wanted[v >> 6] |= bit(v)
        self.rds = self.arena.int64s(size + 1)
        self.effort = self.arena.int64s(size + 1)
        self.optimum = self.arena.int32s(size + 1)
        self.unsolved = self.cached_depth = size
        if DEBUG and graph.witness is not None:
            self.witness, self.witnessed = int32s_of(graph.witness), self.arena.int64s(size + 1)
            for v in range(size - 1, -1, -1):
                self.witnessed[v] = self.witnessed[v + 1] + self.witness[v] * max(self.weights[v], 0)
        self.link_count = 1
        self.workers = [Worker(self)]
        self.tidy()
        self.links[0] = Link(0, size, 0)
        self.open_doll()

    def __dealloc__(self):
        free(self.links)

    @property
    def nodes(self):
        cdef int64_t total = 0
        for worker in self.workers:
            total += (<Worker>worker).nodes
        return total

    @property
    def work(self):
        """The work of all the threads together."""
        cdef int64_t total = 0
        for worker in self.workers:
            total += (<Worker>worker).cover.steps
        return total // self.speed

    @property
    def gain(self):
        """The optimum of the largest doll solved."""
        return self.rds[self.unsolved]

    def selection(self):
        """The items of the best selection so far."""
        cdef Worker worker = self.workers[0]
        cdef int32_t count = 0, link = self.goal.best if self.unsolved else self.optimum[0]
        while link:
            worker.scratch.kept[count] = self.links[link].item
            count += 1
            link = self.links[link].rest
        return int32_array(worker.scratch.kept, count)

    def ceiling(self):
        """A bound on the gain of the whole problem: cliques for the items that no doll has reached."""
        return whole_cover(self.rules.rules, self.weights, self.unsolved) + self.gain

    def history(self):
        """The optimum and the nodes of each solved doll, largest first."""
        cdef int32_t count = self.rules.size - self.unsolved
        return int64_array(self.rds + self.unsolved, count), int64_array(self.effort + self.unsolved, count)

    def proofs(self):
        """The link of each solved doll, largest first, and all the links.

        Links are rows of an item, counted from the last, and the link of the rest.
        """
        cdef int32_t size = self.rules.size, k
        cdef Arena arena = Arena()
        cdef int32_t* rows = arena.int32s(2 * self.link_count)
        for k in range(self.link_count):
            rows[2 * k], rows[2 * k + 1] = size - 1 - self.links[k].item, self.links[k].rest
        optima = int32_array(self.optimum + self.unsolved, size - self.unsolved)
        return optima, int32_array(rows, 2 * self.link_count)

    def adopt(self, optima, links, /):
        """Before any search, take some dolls as solved: those of `proofs`, but smallest first."""
        cdef const int32_t* optimum = int32s_of(optima)
        cdef const int32_t* rows = int32s_of(links)
        cdef int32_t size = self.rules.size, count = min(len(optima), size), k, item, rest, v
        self.link_count = max(1, len(links) // 2)
        self.tidy()
        for k in range(1, self.link_count):
            item, rest = rows[2 * k], rows[2 * k + 1]
            self.links[k] = self.links[0]
            if 0 <= item < count and 0 <= rest < k and size - 1 - item < self.links[rest].item:
                item = size - 1 - item
                self.links[k] = Link(self.weights[item] + self.links[rest].gain, item, rest)
        for k in range(count):
            v = size - 1 - k
            if not (0 <= optimum[k] < self.link_count and self.links[optimum[k]].item >= v):
                break
            self.optimum[v] = optimum[k] if self.links[optimum[k]].item < size else 0
            self.rds[v] = self.links[optimum[k]].gain
            if DEBUG:
                self.check_doll(v)
            self.unsolved = min(self.unsolved, v)
        self.open_doll()

    @property
    def bytes(self):
        return self.arena.used + self.rules.arena.used + self.cache.bytes() + self.link_room * sizeof(Link)

    @property
    def cache_bytes(self):
        return self.cache.bytes()

    def prepare(self, int32_t threads, int64_t cache_bytes, /):
        """Make room for the next calls of `run`, and let the cache grow up to `cache_bytes`."""
        self.cache.memory = cache_bytes
        while len(self.workers) < threads:
            self.workers.append(Worker(self))
        self.tidy()

    def run(self, int32_t thread, int64_t work, bint shared, /):
        """Solve dolls until `prepare` is needed again, for at most `work`."""
        cdef Worker worker = self.workers[thread]
        with nogil:
            self.solve_dolls(worker, worker.cover.steps + work * self.speed, shared)

    cdef int tidy(self) except -1:
        cdef Worker worker
        cdef Link* links
        cdef int64_t lookups = 0, hits = 0, room
        cdef int32_t depth
        cdef bint full = False, renumbered
        for worker in self.workers:
            if worker.starved:
                raise MemoryError()
            self.cache.count(&worker.writer)
            full |= worker.writer.full
            worker.writer.full = False
            lookups += worker.lookups
            hits += worker.hits
        if full:
            renumbered = not self.cache.grow() and self.cache.evict()
            for worker in self.workers:
                worker.writer.stop = worker.writer.place
                for depth in range(worker.depth + 1):
                    if renumbered or worker.frames[depth].place < self.cache.table.floor:
                        worker.frames[depth].place = 0
        if lookups > <int64_t>tuning.TRIAL_LOOKUPS:
            # Where states almost never recur, as in clique problems, the cache is kept only near the root.
            self.cached_depth = self.rules.size
            if lookups > <int64_t>tuning.LOOKUPS_PER_HIT * hits:
                self.cached_depth = tuning.SHALLOW_CACHE
            for worker in self.workers:
                worker.lookups = worker.hits = 0
        room = self.link_count + 2 * len(self.workers) * <int64_t>(self.rules.size + 2)
        if room > self.link_room:
            links = <Link*>realloc(self.links, 2 * room * sizeof(Link)) if room < 1 << 29 else NULL
            if links == NULL:
                raise MemoryError()
            self.links, self.link_room = links, 2 * room
        self.link_margin = len(self.workers) * <int64_t>(self.rules.size + 2)
        self.paused = False
        return 0

    cdef void solve_dolls(self, Worker worker, int64_t until, bint shared) noexcept nogil:
        cdef int32_t item
        while worker.cover.steps < until and not atomic_load(&self.paused):
            if worker.depth < 0:
                lock(&self.lock)
                worker.number, item = self.goal.number, self.unsolved - 1
                unlock(&self.lock)
                if item < 0:
                    return
                make_doll(<State*>worker.stack, self.wanted, item)
                self.begin(worker, item)
            if self.search(worker, until, shared):
                self.close_doll(worker)

    cdef void open_doll(self) noexcept nogil:
        cdef int32_t v = self.unsolved - 1
        while v >= 0 and self.weights[v] <= 0:
            self.rds[v], self.optimum[v] = self.rds[v + 1], self.optimum[v + 1]
            v -= 1
        self.unsolved = v + 1
        self.goal.best = self.optimum[v + 1]
        atomic_store(&self.goal.need, self.rds[v + 1] + 1)
        if v >= 0:
            self.rds[v] = self.rds[v + 1] + self.weights[v]
            atomic_store(&self.goal.enough, self.rds[v])
        atomic_add(&self.goal.number, 1)

    cdef void close_doll(self, Worker worker) noexcept nogil:
        lock(&self.lock)
        cdef int32_t v = self.unsolved - 1
        if worker.number == self.goal.number:
            self.optimum[v] = <int32_t>self.goal.best
            atomic_store(self.rds + v, self.links[self.goal.best].gain)
            if DEBUG:
                self.check_doll(v)
            self.effort[v] = worker.nodes - worker.counted
            self.unsolved = v
            self.open_doll()
        worker.counted = worker.nodes
        unlock(&self.lock)

    cdef void begin(self, Worker worker, int32_t item) noexcept nogil:
        worker.depth = 0
        worker.frames[0] = Frame(0, 0, 0, 0, item - 1, 0)

    cdef void abandon(self, Worker worker) noexcept nogil:
        while worker.depth >= 0:
            if worker.frames[worker.depth].place:
                atomic_store32(&entry_at(&self.cache.table, worker.frames[worker.depth].place).busy, 0)
            worker.depth -= 1

    cdef void record(self, Worker worker, int32_t depth, int32_t tail) noexcept nogil:
        """Note the selection made of the branches down to `depth`, then `tail`, at each state on the way."""
        cdef Entry* entry
        cdef Frame* frame
        cdef int64_t gain
        lock(&self.lock)
        while depth >= 0:
            frame = worker.frames + depth
            gain = self.weights[frame.item] + self.links[tail].gain
            self.links[self.link_count] = Link(gain, frame.item, tail)
            tail = <int32_t>self.link_count
            self.link_count += 1
            if frame.place:
                entry = entry_at(&self.cache.table, frame.place)
                if DEBUG:
                    require(gain <= atomic_load(&entry.bound), "a selection passed its cached bound")
                if gain > self.links[entry.link].gain:
                    atomic_store32(&entry.link, tail)
            depth -= 1
        if worker.number == self.goal.number and self.links[tail].gain >= self.goal.need:
            self.goal.best = tail
            atomic_store(&self.goal.need, self.links[tail].gain + 1)
        if self.link_count + self.link_margin > self.link_room:
            atomic_store(&self.paused, True)
        unlock(&self.lock)

    cdef bint search(self, Worker worker, int64_t until, bint shared) noexcept nogil:
        """Go on with the worker's search. True when it is over."""
        cdef const Rule* rules = self.rules.rules
        cdef Table* table = &self.cache.table
        cdef const int64_t* rds = self.rds
        cdef Frame* frame
        cdef State* state
        cdef State* child
        cdef Entry* entry
        cdef int64_t need, bound, place, weight, at, costly
        cdef uint64_t code = 0
        cdef int32_t item, link
        cdef bint cached
        while worker.cover.steps < until and not atomic_load(&self.paused):
            # Read before the goal's number. The next goal starts from this one's last need.
            need = atomic_load(&self.goal.need)
            if need > atomic_load(&self.goal.enough) or worker.number != atomic_load(&self.goal.number):
                self.abandon(worker)
                return True
            frame = worker.frames + worker.depth
            need -= frame.gained
            state = <State*>(worker.stack + frame.at)
            item = next_item(state, frame.item + 1)
            worker.cover.steps += BRANCH_STEPS
            bound = atomic_load(rds + item)  # at the root, another thread may be closing this doll
            if item > state.end or bound < need:
                # What is left is within the doll of `item`, and past `end` it is that doll.
                frame.bound = max(frame.bound, bound)
                if bound >= need:
                    self.record(worker, worker.depth - 1, self.optimum[item])
                if frame.deferred == 1:
                    frame.item, frame.bound, frame.deferred = state.first - 1, 0, 2
                    continue
                if DEBUG:
                    require(frame.bound >= self.witness_gain(state), "a search cut off the witness")
                if frame.place:
                    entry = entry_at(table, frame.place)
                    tighten(entry, frame.bound, shared)
                    atomic_store32(&entry.busy, 0)
                worker.depth -= 1
                if worker.depth < 0:
                    return True
                bound, frame = frame.bound, frame - 1
                frame.bound = max(frame.bound, self.weights[frame.item] + bound)
                continue

            at = frame.at + state.length
            if at + 2 * room_after(state, self.rules.span) > worker.room:
                if not reserve(worker, at + 2 * room_after(state, self.rules.span)):
                    atomic_store(&self.paused, True)
                continue
            frame.item, weight = item, self.weights[item]
            need -= weight
            if is_dominated(rules, self.weights, self.wanted, state, item):
                continue
            child = <State*>(worker.stack + at)
            take(rules, self.wanted, state, item, &worker.scratch, child)
            bound = rds[child.first]
            if bound >= need and child.first > child.end:
                self.record(worker, worker.depth, self.optimum[child.first])
            elif bound >= need:
                cached, place, link = worker.depth < self.cached_depth, 0, 0
                costly = worker.cover.steps + self.costly_cover
                if cached:
                    code = hash_of(child)
                    place = look_up(table, child, code)
                    worker.lookups += 1
                if place:
                    worker.hits += 1
                    entry = entry_at(table, place)
                    bound, link = min(bound, atomic_load(&entry.bound)), atomic_load32(&entry.link)
                    if link and self.links[link].gain >= need:
                        self.record(worker, worker.depth, link)
                        need = self.links[link].gain + 1
                    if shared and bound >= need and frame.deferred < 2 and atomic_load32(&entry.busy):
                        frame.deferred = 1
                        continue
                if bound >= need and child.pending and cached:
                    bound = min(bound, self.relaxed_bound(worker, child, need))
                if DEBUG:
                    require(bound >= self.witness_gain(child), "a cached bound is below the witness")
                if bound >= need and not place and worker.depth < self.cover_depth:
                    bound = min(bound, cover_bound(&worker.cover, child, need) - (skew() if DEBUG else 0))
                    if DEBUG:
                        require(bound >= self.witness_gain(child), "a clique cover is below the witness")
                if cached and not place and (bound >= need or worker.cover.steps > costly):
                    place = add(table, &worker.writer, child, code, bound)
                    if worker.writer.full:
                        atomic_store(&self.paused, True)
                if bound >= need:
                    if place:
                        atomic_store32(&entry_at(table, place).busy, shared)
                    worker.nodes += 1
                    worker.cover.steps += NODE_STEPS
                    worker.depth += 1
                    frame[1] = Frame(at, frame.gained + weight, 0, place, child.first - 1, 0)
                    continue
            frame.bound = max(frame.bound, weight + bound)
        return False

    cdef int64_t relaxed_bound(self, Worker worker, State* state, int64_t need) noexcept nogil:
        """The cached bounds of the state without its oldest pending rules, as the smaller dolls met it."""
        cdef State* relaxed = <State*>(<uint64_t*>state + state.length)
        cdef int64_t place, bound = self.rds[state.first]
        cdef int32_t dropped = 0, left = self.relaxations
        while left and dropped < state.pending and bound >= need:
            left -= 1
            dropped = dropped + 1 if left else state.pending
            settle(self.rules.rules, self.wanted, bits_of(state), state.first, state.end,
                   pending_of(state) + dropped, state.pending - dropped, relaxed, worker.scratch.kept)
            place = look_up(&self.cache.table, relaxed, hash_of(relaxed))
            if place:
                bound = min(bound, atomic_load(&entry_at(&self.cache.table, place).bound))
            worker.cover.steps += BRANCH_STEPS
        return bound

    cdef int64_t witness_gain(self, const State* state) noexcept nogil:
        """What the witness gains from the items that a state leaves free, which no bound may be below."""
        cdef int32_t v
        if self.witness == NULL:
            return 0
        cdef int64_t gain = self.witnessed[state.end + 1]
        for v in range(state.first, state.end + 1):
            if self.witness[v] and bits_of(state)[v >> 6] & bit(v):
                gain += 0 if advances_pending(self.rules.rules, state, v) else self.weights[v]
        return gain

    cdef void check_doll(self, int32_t v) noexcept nogil:
        require(0 <= self.rds[v] - self.rds[v + 1] <= max(self.weights[v], 0), "a doll does not fit the last")
        require(self.witness == NULL or self.rds[v] >= self.witnessed[v], "a doll is below the witness")

    cdef int ask(self, const State* state, int64_t need, int64_t most) except -1:
        """With every doll solved, start to seek the gain, at most `most`, of a state with any items."""
        cdef Worker worker = self.workers[0]
        cdef Entry* entry
        cdef int32_t k
        if worker.room < state.length and not reserve(worker, state.length):
            raise MemoryError()
        for k in range(state.first >> 6, (state.end >> 6) + 1):
            worker.scratch.bits[k] = bits_of(state)[k] & self.wanted[k]
        self.abandon(worker)
        settle(self.rules.rules, self.wanted, worker.scratch.bits, state.first, state.end, pending_of(state),
               state.pending, <State*>worker.stack, worker.scratch.kept)
        state = <State*>worker.stack
        self.goal = Goal(self.goal.number + 1, 0, need, min(most, self.rds[state.first]))
        worker.number = self.goal.number
        self.begin(worker, state.first)
        if state.first > state.end or need > self.goal.enough:
            return 0
        cdef uint64_t code = hash_of(state)
        cdef int64_t place = look_up(&self.cache.table, state, code)
        if not place:
            self.goal.enough = min(most, cover_bound(&worker.cover, state, need))
            place = add(&self.cache.table, &worker.writer, state, code, self.rds[state.first])
            self.paused |= worker.writer.full
        if place:
            entry = entry_at(&self.cache.table, place)
            worker.frames[0].place = place
            entry.bound = self.goal.enough = min(self.goal.enough, entry.bound)
            self.goal.need = max(need, self.links[entry.link].gain + 1)
        return 0

    cdef bint answer(self, int64_t* steps, int64_t* gain) except -1:
        """Go on with the question, spending `steps`. At the end `gain` is exact, or below the need."""
        cdef Worker worker = self.workers[0]
        cdef int64_t start = worker.cover.steps
        cdef bint over
        if self.paused or worker.writer.added > 64:
            self.tidy()
        with nogil:
            over = self.search(worker, start + steps[0], False)
        steps[0] -= worker.cover.steps - start
        gain[0] = self.goal.need - 1
        return over
