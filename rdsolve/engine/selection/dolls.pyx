"""Russian Doll Search over the items of a selection problem.

There is a doll per item, that is per value rather than per variable. A better selection than the previous
doll's must take the new item, so that is the only branch at the root. Below it, a node branches on the next
item to take, and is bounded by `cover_bound` and by the cache. What a state can gain does not depend on how
it was reached, nor on the doll, so both its bound and its best selection are cached for all later dolls.

Threads search the same doll and share the cache. A thread passes over a state that another is inside, and
comes back to it last, when it is either cached or worth joining (ABDADA: Weill, 1996).
"""

from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from rdsolve.core.memory cimport int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_replace, atomic_store
from rdsolve.engine.selection.cache cimport Entry, Table, add, entry_at, hash_of, look_up
from rdsolve.engine.selection.conflicts cimport Conflicts
from rdsolve.engine.selection.cover cimport cover_bound
from rdsolve.engine.selection.rules cimport (
    HEADER,
    Rule,
    bit,
    bits_of,
    make_doll,
    make_scratch,
    next_item,
    pending_of,
    room_after,
    settle,
    take,
)

cdef enum:
    STEPS_PER_MICROSECOND = 100
    BRANCH_STEPS = 6
    NODE_STEPS = 10
    COSTLY_COVER = 24   # a bound that took more steps than this is cached even if it pruned
    # Where states almost never recur, as in clique problems, the cache is kept only near the root.
    TRIAL_LOOKUPS = 20000
    LOOKUPS_PER_HIT = 50
    SHALLOW = 4
    FRUGAL_BYTES = 3 << 19


cdef class Walker:
    def __cinit__(self, Dolls dolls):
        cdef int32_t size = dolls.rules.size
        self.arena = Arena()
        self.frames = <Frame*>self.arena.take(size + 2, sizeof(Frame))
        self.depth = -1
        make_scratch(dolls.rules, self.arena, &self.scratch)
        self.cover = Cover(dolls.rules.rules, dolls.weights, dolls.rds, self.arena.words(size // 64 + 1),
                           self.arena.words(size // 64 + 1), self.arena.words(size // 64 + 1),
                           self.arena.int64s(size), 0)
        if not reserve(self, 32 * (dolls.rules.span + 4)):
            raise MemoryError()

    def __dealloc__(self):
        free(self.stack)


cdef bint reserve(Walker walker, int64_t words) noexcept nogil:
    cdef uint64_t* stack = <uint64_t*>realloc(walker.stack, 16 * words)
    walker.starved = stack == NULL
    if stack != NULL:
        walker.stack, walker.room = stack, 2 * words
    return stack != NULL


cdef inline void acquire(int64_t* lock) noexcept nogil:
    while not atomic_replace(lock, 0, 1):
        pass


cdef class Dolls:
    """The dolls of `conflicts`, whose items are in search order. Items of no positive weight are left out."""

    def __cinit__(self, Conflicts conflicts, weights, int64_t memory):
        cdef int32_t v, size = conflicts.size
        self.arena = Arena()
        self.rules = Rules(conflicts, max(memory, 1 << 22))
        self.cache = Cache(HEADER + self.rules.span + 8, memory - <int64_t>self.rules.arena.used)
        self.weight_array = weights
        self.weights = int64s_of(weights)
        self.wanted = self.arena.words(size // 64 + 2)
        for v in range(size):
            if self.weights[v] > 0:
                self.wanted[v >> 6] |= bit(v)
        self.rds = self.arena.int64s(size + 1)
        self.own = self.arena.int64s(size + 1)
        self.effort = self.arena.int64s(size + 1)
        self.optimum = self.arena.int32s(size + 1)
        self.solved = self.cached_depth = size
        self.link_count = 1
        self.walkers = [Walker(self)]
        self.tidy()
        self.links[0] = Link(0, size, 0)
        self.open_doll()

    def __dealloc__(self):
        free(self.links)

    @property
    def nodes(self):
        return sum([(<Walker>walker).nodes for walker in self.walkers])

    @property
    def gain(self):
        """The optimum of the largest doll solved."""
        return self.rds[self.solved]

    def selection(self):
        """The items of the best selection so far."""
        cdef Walker walker = self.walkers[0]
        cdef int32_t count = 0, link = self.goal.best if self.solved else self.optimum[0]
        while link:
            walker.scratch.kept[count] = self.links[link].item
            count += 1
            link = self.links[link].rest
        return int32_array(walker.scratch.kept, count)

    def ceiling(self):
        """A bound on the gain of the whole problem: cliques for the items that no doll has reached."""
        cdef Arena arena = Arena()
        cdef State* state = <State*>arena.words(HEADER + self.solved // 64 + 1)
        cdef Cover cover = (<Walker>self.walkers[0]).cover
        cdef int64_t* unknown = arena.int64s(self.solved + 1)
        cdef int64_t never = <int64_t>1 << 62
        cdef int32_t v
        if not self.solved:
            return self.gain
        for v in range(self.solved):
            unknown[v] = never
        state.first, state.end, cover.rds = 0, self.solved - 1, unknown
        memcpy(bits_of(state), self.wanted, 8 * (state.end // 64 + 1))
        return cover_bound(&cover, state, never) + self.gain

    def history(self):
        """The optimum and the nodes of each solved doll, smallest first."""
        cdef int32_t count = self.rules.size - self.solved
        optima = int64_array(self.rds + self.solved, count)
        return optima[::-1], int64_array(self.effort + self.solved, count)[::-1]

    def proofs(self):
        """The link of each solved doll, smallest first, and all the links.

        Links are rows of an item, counted from the last, and the link of the rest.
        """
        cdef int32_t size = self.rules.size, k
        cdef Arena arena = Arena()
        cdef int32_t* rows = arena.int32s(2 * self.link_count)
        for k in range(self.link_count):
            rows[2 * k], rows[2 * k + 1] = size - 1 - self.links[k].item, self.links[k].rest
        return (
            int32_array(self.optimum + self.solved, size - self.solved)[::-1],
            int32_array(rows, 2 * self.link_count),
        )

    def adopt(self, optima, links):
        """Before any search, take the smallest dolls as solved, from the links that `proofs` gave."""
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
            self.rds[v] = self.own[v] = self.links[optimum[k]].gain
            self.solved = min(self.solved, v)
        self.open_doll()

    @property
    def bytes(self):
        return self.arena.used + self.rules.arena.used + self.cache.bytes() + self.link_room * sizeof(Link)

    def prepare(self, int32_t threads, int64_t spare, bint frugal=False):
        """Make room for the next calls of `run`, taking at most about `spare` more bytes.

        If `frugal`, the cache stays small enough for the processor's own.
        """
        self.cache.memory = self.cache.bytes() + spare
        if frugal:
            self.cache.memory = min(self.cache.memory, FRUGAL_BYTES)
        while len(self.walkers) < threads:
            self.walkers.append(Walker(self))
        self.tidy()

    def run(self, int32_t thread, int64_t work, bint shared):
        """Solve dolls until `prepare` is needed again, for at most `work`; return the work done."""
        cdef Walker walker = self.walkers[thread]
        cdef int64_t start = walker.cover.steps
        with nogil:
            self.solve_dolls(walker, start + work * STEPS_PER_MICROSECOND, shared)
        return 1 + (walker.cover.steps - start) // STEPS_PER_MICROSECOND

    cdef int tidy(self) except -1:
        cdef Walker walker
        cdef Link* links
        cdef int64_t lookups = 0, hits = 0, room
        cdef int32_t depth
        cdef bint full = False, renumbered
        for walker in self.walkers:
            if walker.starved:
                raise MemoryError()
            self.cache.count(&walker.writer)
            full |= walker.writer.full
            walker.writer.full = False
            lookups += walker.lookups
            hits += walker.hits
        if full:
            renumbered = not self.cache.grow() and self.cache.evict()
            for walker in self.walkers:
                walker.writer.stop = walker.writer.place
                for depth in range(walker.depth + 1):
                    if renumbered or walker.frames[depth].place < self.cache.table.floor:
                        walker.frames[depth].place = 0
        if lookups > TRIAL_LOOKUPS:
            self.cached_depth = SHALLOW if lookups > LOOKUPS_PER_HIT * hits else self.rules.size
            for walker in self.walkers:
                walker.lookups = walker.hits = 0
        room = self.link_count + 2 * len(self.walkers) * <int64_t>(self.rules.size + 2)
        if room > self.link_room:
            links = <Link*>realloc(self.links, 2 * room * sizeof(Link)) if room < 1 << 29 else NULL
            if links == NULL:
                raise MemoryError()
            self.links, self.link_room = links, 2 * room
        self.link_margin = len(self.walkers) * <int64_t>(self.rules.size + 2)
        self.paused = False
        return 0

    cdef void solve_dolls(self, Walker walker, int64_t until, bint shared) noexcept nogil:
        cdef int32_t item
        while walker.cover.steps < until and not atomic_load(&self.paused):
            if walker.depth < 0:
                acquire(&self.lock)
                walker.number, item = self.goal.number, self.solved - 1
                atomic_store(&self.lock, 0)
                if item < 0:
                    return
                make_doll(<State*>walker.stack, self.wanted, item)
                self.begin(walker, item)
            if self.search(walker, until, shared):
                self.close_doll(walker)

    cdef void open_doll(self) noexcept nogil:
        cdef int32_t v = self.solved - 1
        while v >= 0 and self.weights[v] <= 0:
            self.rds[v], self.own[v], self.optimum[v] = self.rds[v + 1], self.rds[v + 1], self.optimum[v + 1]
            v -= 1
        self.solved = v + 1
        self.goal.best = self.optimum[v + 1]
        self.goal.need = self.rds[v + 1] + 1
        if v >= 0:
            self.goal.enough = self.rds[v] = self.own[v] = self.rds[v + 1] + self.weights[v]
        atomic_add(&self.goal.number, 1)

    cdef void close_doll(self, Walker walker) noexcept nogil:
        acquire(&self.lock)
        cdef int32_t v = self.solved - 1
        if walker.number == self.goal.number:
            self.optimum[v] = <int32_t>self.goal.best
            self.rds[v] = self.links[self.goal.best].gain
            self.own[v] = min(self.rds[v], walker.frames[0].bound)
            self.effort[v] = walker.nodes - walker.counted
            self.solved = v
            self.open_doll()
        walker.counted = walker.nodes
        atomic_store(&self.lock, 0)

    cdef void begin(self, Walker walker, int32_t item) noexcept nogil:
        walker.depth = 0
        walker.frames[0] = Frame(0, 0, 0, 0, item - 1, 0)

    cdef void abandon(self, Walker walker) noexcept nogil:
        while walker.depth >= 0:
            if walker.frames[walker.depth].place:
                entry_at(&self.cache.table, walker.frames[walker.depth].place).busy = 0
            walker.depth -= 1

    cdef void record(self, Walker walker, int32_t depth, int32_t tail) noexcept nogil:
        """Note the selection made of the branches down to `depth`, then `tail`, at each state on the way."""
        cdef Entry* entry
        cdef Frame* frame
        cdef int64_t gain
        acquire(&self.lock)
        while depth >= 0:
            frame = walker.frames + depth
            gain = self.weights[frame.item] + self.links[tail].gain
            self.links[self.link_count] = Link(gain, frame.item, tail)
            tail = <int32_t>self.link_count
            atomic_store(&self.link_count, tail + 1)
            if frame.place:
                entry = entry_at(&self.cache.table, frame.place)
                if self.links[tail].gain > self.links[entry.link].gain:
                    entry.link = tail
            depth -= 1
        if walker.number == self.goal.number and self.links[tail].gain >= self.goal.need:
            self.goal.best = tail
            atomic_store(&self.goal.need, self.links[tail].gain + 1)
        if self.link_count + self.link_margin > self.link_room:
            atomic_store(&self.paused, True)
        atomic_store(&self.lock, 0)

    cdef bint search(self, Walker walker, int64_t until, bint shared) noexcept nogil:
        """Go on with the walker's search. True when it is over: frame 0 then has a bound on the root."""
        cdef const Rule* rules = self.rules.rules
        cdef Table* table = &self.cache.table
        cdef const int64_t* rds = self.rds
        cdef Frame* frame
        cdef State* state
        cdef State* child
        cdef Entry* entry
        cdef int64_t need, bound, place, weight, at, before
        cdef uint64_t code
        cdef int32_t item, link
        cdef bint cached
        while walker.cover.steps < until and not atomic_load(&self.paused):
            # Read before the goal's number, so that it is never the next goal's need.
            need = atomic_load(&self.goal.need)
            if need > atomic_load(&self.goal.enough) or walker.number != atomic_load(&self.goal.number):
                self.abandon(walker)
                walker.frames[0].bound = need
                return True
            frame = walker.frames + walker.depth
            need -= frame.gained
            state = <State*>(walker.stack + frame.at)
            item = next_item(state, frame.item + 1)
            walker.cover.steps += BRANCH_STEPS

            if item > state.end or rds[item] < need:
                # What is left is within the doll of `item`, and past `end` it is that doll.
                frame.bound = max(frame.bound, rds[item])
                if rds[item] >= need:
                    self.record(walker, walker.depth - 1, self.optimum[item])
                if frame.deferred == 1:
                    frame.item, frame.bound, frame.deferred = state.first - 1, 0, 2
                    continue
                if frame.place:
                    entry = entry_at(table, frame.place)
                    entry.bound, entry.busy = min(entry.bound, frame.bound), 0
                walker.depth -= 1
                if walker.depth < 0:
                    return True
                bound, frame = frame.bound, frame - 1
                frame.bound = max(frame.bound, self.weights[frame.item] + bound)
                continue

            if self.own[item] < need:
                frame.item, frame.bound = item, max(frame.bound, self.own[item])
                continue
            at = frame.at + state.length
            if at + 2 * room_after(state, self.rules.span) > walker.room:
                if not reserve(walker, at + 2 * room_after(state, self.rules.span)):
                    atomic_store(&self.paused, True)
                continue
            frame.item, weight = item, self.weights[item]
            need -= weight
            child = <State*>(walker.stack + at)
            take(rules, self.wanted, state, item, &walker.scratch, child)
            bound = rds[child.first]
            if bound >= need and child.first > child.end:
                self.record(walker, walker.depth, self.optimum[child.first])
            elif bound >= need:
                cached, place, before = walker.depth < self.cached_depth, 0, walker.cover.steps
                if cached:
                    code = hash_of(child)
                    place = look_up(table, child, code)
                    walker.lookups += 1
                if place:
                    walker.hits += 1
                    entry = entry_at(table, place)
                    bound = min(bound, entry.bound)
                    if entry.link and self.links[entry.link].gain >= need:
                        # Read again under the lock, which orders this after the writing of the link.
                        acquire(&self.lock)
                        link = entry.link
                        atomic_store(&self.lock, 0)
                        if self.links[link].gain >= need:
                            self.record(walker, walker.depth, link)
                            need = self.links[link].gain + 1
                    if shared and entry.busy and bound >= need and frame.deferred < 2:
                        frame.deferred = 1
                        continue
                if bound >= need and child.pending and cached:
                    bound = min(bound, self.relaxed_bound(walker, child, need))
                if bound >= need and not (place and entry.link):
                    bound = min(bound, cover_bound(&walker.cover, child, need))
                    if place:
                        entry.bound = min(entry.bound, bound)
                if cached and not place and (bound >= need or walker.cover.steps > before + COSTLY_COVER):
                    place = add(table, &walker.writer, child, code, bound)
                    if walker.writer.full:
                        atomic_store(&self.paused, True)
                if bound >= need:
                    if place:
                        entry_at(table, place).busy = shared
                    walker.nodes += 1
                    walker.cover.steps += NODE_STEPS
                    walker.depth += 1
                    frame[1] = Frame(at, frame.gained + weight, 0, place, child.first - 1, 0)
                    continue
            frame.bound = max(frame.bound, weight + bound)
        return False

    cdef int64_t relaxed_bound(self, Walker walker, State* state, int64_t need) noexcept nogil:
        """The cached bounds of the state without its oldest pending rules, as the smaller dolls met it."""
        cdef State* relaxed = <State*>(<uint64_t*>state + state.length)
        cdef int64_t place, bound = self.rds[state.first]
        cdef int32_t dropped = 0
        while dropped < state.pending and bound >= need:
            dropped = state.pending if dropped else 1
            settle(self.rules.rules, self.wanted, bits_of(state), state.first, state.end,
                   pending_of(state) + dropped, state.pending - dropped, relaxed, walker.scratch.kept)
            place = look_up(&self.cache.table, relaxed, hash_of(relaxed))
            if place:
                bound = min(bound, entry_at(&self.cache.table, place).bound)
            walker.cover.steps += BRANCH_STEPS
        return bound

    cdef int ask(self, const State* state, int64_t need, int64_t most) except -1:
        """With every doll solved, start to seek the gain, at most `most`, of a state with any items."""
        cdef Walker walker = self.walkers[0]
        cdef Entry* entry
        cdef int32_t k
        if walker.room < state.length and not reserve(walker, state.length):
            raise MemoryError()
        for k in range(state.first >> 6, (state.end >> 6) + 1):
            walker.scratch.bits[k] = bits_of(state)[k] & self.wanted[k]
        self.abandon(walker)
        settle(self.rules.rules, self.wanted, walker.scratch.bits, state.first, state.end, pending_of(state),
               state.pending, <State*>walker.stack, walker.scratch.kept)
        state = <State*>walker.stack
        self.goal = Goal(self.goal.number + 1, 0, need, min(most, self.rds[state.first]))
        walker.number = self.goal.number
        self.begin(walker, state.first)
        if state.first > state.end or need > self.goal.enough:
            return 0
        cdef uint64_t code = hash_of(state)
        cdef int64_t place = look_up(&self.cache.table, state, code)
        if not place:
            self.goal.enough = min(most, cover_bound(&walker.cover, state, need))
            place = add(&self.cache.table, &walker.writer, state, code, self.rds[state.first])
            self.paused |= walker.writer.full
        if place:
            entry = entry_at(&self.cache.table, place)
            walker.frames[0].place = place
            entry.bound = self.goal.enough = min(self.goal.enough, entry.bound)
            self.goal.need = max(need, self.links[entry.link].gain + 1)
        return 0

    cdef bint answer(self, int64_t* steps, int64_t* gain) except -1:
        """Go on with the question, spending `steps`. At the end `gain` is exact, or below the need."""
        cdef Walker walker = self.walkers[0]
        cdef int64_t start = walker.cover.steps
        cdef bint over
        if self.paused or walker.writer.added > 64:
            self.tidy()
        with nogil:
            over = self.search(walker, start + steps[0], False)
        steps[0] -= walker.cover.steps - start
        gain[0] = self.goal.need - 1
        return over
