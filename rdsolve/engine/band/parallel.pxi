# Shares one doll among threads, by cutting it into many more subproblems than there are threads (Régin,
# Rezgui and Malapert, Embarrassingly Parallel Search, 2013). All costs here are totals of the doll.
#
# A subproblem is a prefix: a value of the doll's first variable or, when there are threads and the doll is
# expected to be hard, several variables' values. The most promising go first, as they both find the optimum
# and take the longest.
#
# Threads share the cache, and learn of each other's assignments through `found` and `guesses`, which are
# atomic. A prefix belongs to the thread that claimed it. All else is written only while planning.
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.ordered cimport INFINITE
from rdsolve.engine.portable cimport atomic_load, atomic_min


cdef struct Prefix:
    int64_t bound, lb_bc, lb_fc     # the bound is raised when the prefix is done
    int64_t digits                  # its values as one number, the first the lowest digit


cdef int by_bound(const void* left, const void* right) noexcept nogil:
    cdef const Prefix* a = <const Prefix*>left
    cdef const Prefix* b = <const Prefix*>right
    if a.bound != b.bound:
        return 1 if a.bound > b.bound else -1
    return (a.digits > b.digits) - (a.digits < b.digits)


cdef class ParallelRounds:
    cdef Forward* forward
    cdef int64_t scale          # totals of the last doll differ by multiples of it
    cdef int64_t ceiling        # totals below it beat the best known assignment
    cdef int64_t margin         # above the best value's doll, up to which the others are searched
    cdef int64_t* bounds        # by value: each doll's

    # The current doll.
    cdef int32_t doll           # its first place
    cdef int64_t least          # of its bounds
    cdef int64_t guess, found   # at its optimum, and the best total met
    cdef int64_t* guesses       # the lesser of those two, for each value
    cdef int64_t budget, step   # of this round, and how fast it rises

    # The current round.
    cdef WorkQueue queue
    cdef Prefix* prefixes
    cdef Prefix* spare
    cdef int64_t prefix_count, room, most_prefixes
    cdef int32_t depth          # of the prefixes
    cdef int64_t* pruned        # by value: the least bound of the prefixes that were pruned

    # Of the last doll, it may search only some values of the first places: a start and a stop for each.
    cdef const int32_t* ranges
    cdef int32_t confined

    cdef int64_t prefixes_per_thread, stretch
    cdef double prefix_nodes, least_nodes

    def __init__(self):
        self.prefixes_per_thread = whole(tuning.PREFIXES_PER_THREAD)
        self.stretch = whole(tuning.STRETCH_STEPS)
        self.prefix_nodes, self.least_nodes = real(tuning.PREFIX_NODES), real(tuning.LEAST_PREFIX_NODES)

    cdef int reserve(self, Arena arena, int threads) except -1:
        self.most_prefixes = self.prefixes_per_thread * threads if threads > 1 else 0
        # The last split may give several times more prefixes than are sought.
        cdef int64_t room = self.forward.largest + 16 * self.most_prefixes
        cdef Prefix* prefixes
        if room > self.room:
            prefixes = <Prefix*>arena.take(2 * room, sizeof(Prefix))
            if self.prefix_count:
                memcpy(prefixes, self.prefixes, self.prefix_count * sizeof(Prefix))
            self.prefixes, self.spare, self.room = prefixes, prefixes + room, room
        return 0

    cdef inline int64_t* bounds_at(self, int32_t doll) noexcept nogil:
        return self.bounds + <int64_t>doll * self.forward.largest

    cdef int64_t goal(self) noexcept nogil:
        # The doll is solved once its bound is this high.
        cdef int64_t found = atomic_load(&self.found)
        if self.doll == 0:
            return min(self.ceiling, found - self.scale + 1)
        return min(self.ceiling, found, self.guess)

    cdef int64_t limit_for(self, int32_t value) noexcept nogil:
        if self.doll == 0:
            return min(self.budget, self.goal())
        return min(self.budget, self.ceiling, self.goal() + self.margin, atomic_load(self.guesses + value))

    cdef inline bint is_confined(self, int32_t place) noexcept nogil:
        return self.doll == 0 and place < self.confined

    cdef void follow(self, Dfbb* dfbb, const Prefix* prefix, int32_t depth) noexcept nogil:
        # Opens the node below a prefix.
        cdef int64_t rest = prefix.digits
        cdef int32_t place
        enter_doll(dfbb, self.doll, 1 if self.doll else self.scale)
        for place in range(self.doll, self.doll + depth):
            assign(dfbb, place, rest % self.forward.sizes[place])
            rest //= self.forward.sizes[place]
        dfbb.base = dfbb.place = self.doll + depth
        dfbb.steps += self.forward.steps.block * depth
        open_node(dfbb, dfbb.base, prefix.lb_bc, prefix.lb_fc, prefix.bound - prefix.lb_bc)

    cdef void post_round(self, Dfbb* dfbb, int64_t nodes) noexcept nogil:
        # `nodes` are expected. Splitting is done by one thread, so the prefixes grow as their square root.
        cdef int64_t weight = 1, a
        cdef double worthwhile = min(sqrt(nodes / self.prefix_nodes), nodes / self.least_nodes)
        cdef int64_t wanted = min(self.most_prefixes, <int64_t>worthwhile)
        for a in range(self.forward.sizes[self.doll]):
            self.pruned[a] = INFINITE
        self.prefixes[0], self.prefix_count, self.depth = Prefix(self.least, 0, 0, 0), 1, 0
        while weight <= 1 << 30 and self.split(dfbb, weight):
            if self.prefix_count == 0 or self.doll + self.depth == self.forward.n:
                break
            if self.prefix_count >= wanted and not self.is_confined(self.doll + self.depth):
                break
            weight *= self.forward.sizes[self.doll + self.depth - 1]
        if self.prefix_count == 0:
            self.prefixes[0], self.prefix_count = Prefix(INFINITE, 0, 0, 0), 1
        qsort(self.prefixes, self.prefix_count, sizeof(Prefix), by_bound)
        post(&self.queue, self.prefix_count)

    cdef bint split(self, Dfbb* dfbb, int64_t weight) noexcept nogil:
        # Makes every prefix one value longer, if there is room.
        cdef int32_t place = self.doll + self.depth, size = self.forward.sizes[self.doll], value
        cdef const int64_t* bounds = self.bounds_at(self.doll)
        cdef const Frame* frame = dfbb.frames + place
        cdef const Child* child
        cdef const Prefix* prefix
        cdef int64_t count = 0, t, k, bound
        if self.prefix_count * self.forward.sizes[place] > self.room:
            return False
        for t in range(self.prefix_count):
            prefix, value = self.prefixes + t, self.prefixes[t].digits % size
            dfbb.limit = self.limit_for(value) if self.depth else INFINITE
            self.follow(dfbb, prefix, self.depth)
            if self.depth:
                self.pruned[value] = min(self.pruned[value], prefix.lb_bc + max(frame.least, frame.floor))
                atomic_min(self.guesses + value, prefix.lb_bc + frame.found)
            for k in range(frame.count):
                child = dfbb.children + <int64_t>place * self.forward.largest + k
                if self.is_confined(place):
                    if not self.ranges[2 * place] <= child.value < self.ranges[2 * place + 1]:
                        continue
                bound = prefix.lb_bc + max(child.bound, frame.floor) if self.depth else bounds[child.value]
                self.spare[count] = Prefix(
                    bound, prefix.lb_bc + child.cost, child.lb_fc, prefix.digits + child.value * weight
                )
                count += 1
        atomic_min(&self.found, dfbb.best)
        self.prefixes, self.spare, self.prefix_count = self.spare, self.prefixes, count
        self.depth += 1
        return True

    cdef bint pursue(self, Dfbb* dfbb, int64_t until) noexcept nogil:
        # Works for a stretch on the search's prefix, or on a new one. Says whether that ended the round.
        cdef bint fresh = dfbb.subproblem < 0
        if fresh:
            dfbb.subproblem, dfbb.limit = claim(&self.queue), INFINITE
            if dfbb.subproblem < 0:
                return False
        cdef Prefix* prefix = self.prefixes + dfbb.subproblem
        cdef int32_t value = prefix.digits % self.forward.sizes[self.doll]
        dfbb.limit = min(dfbb.limit, self.limit_for(value))
        if not fresh or prefix.bound < dfbb.limit:
            if fresh:
                self.follow(dfbb, prefix, self.depth)
            if not descend(dfbb, min(until, dfbb.steps + self.stretch)):
                atomic_min(&self.found, dfbb.best)
                return False
            prefix.bound = min(INFINITE, prefix.lb_bc + dfbb.frames[dfbb.base].least)
            atomic_min(&self.found, dfbb.best)
            atomic_min(self.guesses + value, prefix.lb_bc + dfbb.frames[dfbb.base].found)
        dfbb.subproblem = -1
        return hand_in(&self.queue)

    cdef void close_round(self) noexcept nogil:
        cdef int32_t size = self.forward.sizes[self.doll], a
        cdef int64_t* bounds = self.bounds_at(self.doll)
        cdef int64_t t
        for t in range(self.prefix_count):
            a = self.prefixes[t].digits % size
            self.pruned[a] = min(self.pruned[a], self.prefixes[t].bound)
        self.least = INFINITE
        for a in range(size):
            bounds[a] = max(bounds[a], self.pruned[a])
            self.least = min(self.least, bounds[a])
        self.budget = min(INFINITE, max(self.budget, self.least) + max(1, self.step // 2))
        self.step = min(INFINITE, 2 * self.step)
