# Branch and bound on the volume algorithm's bounds, for selection problems of any size and any resources.
#
# The root takes rounds of iterations and of separation, for as long as they lower the bound. A dive then
# takes the items that the mean selection favours, a batch at a time, to find a good selection. Last comes a
# depth-first search from the root again, which is complete.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.debug cimport DEBUG, require, skew

cdef enum Phase:
    ROOT
    DIVE
    TREE
    OVER

cdef struct Branch:
    int64_t bound           # of the node that it splits
    int32_t item
    int32_t mark            # the length of the trail before it
    bint second             # whether it is on its second side, which rejects the item


cdef int by_falling_share(const void* a, const void* b) noexcept nogil:
    cdef const Term* left = <const Term*>a
    cdef const Term* right = <const Term*>b
    if left.share == right.share:
        return left.item - right.item
    return 1 if left.share < right.share else -1


@cython.final
@cython.no_gc
cdef class RelaxAndCut:
    """`gain` is the best known, and `ceiling` bounds any better one.

    Weights are positive, and the items of a variable are consecutive.
    """

    cdef Arena arena
    cdef ConflictGraph c
    cdef Levels levels
    cdef Volume volume
    cdef object arrays
    cdef const int64_t* weights
    cdef int32_t* choice
    cdef int32_t* trail
    cdef Branch* branches
    cdef Term* ranked           # the open items that the mean takes some of, most first
    cdef int32_t* best
    cdef int32_t decided, depth, ranked_count, best_size, stalls
    cdef Phase phase
    cdef int64_t held           # the weight of the items taken
    cdef int64_t latest, root   # the bounds of the present node and of the root
    cdef int64_t before, since  # the scaled bound and the work when this round began
    cdef readonly int64_t gain
    cdef readonly int64_t nodes  # of the tree
    cdef int64_t rounds, rounds_per_cut, round, most_stalls, most_labels
    cdef double root_stride, node_stride, blend, batch
    cdef double progress[2]     # that a round must make: at the root, and below
    cdef const int32_t* witness

    def __cinit__(self, ConflictGraph c, weights, variables, resources, /):
        self.arena, self.c, self.weights = Arena(), c, int64s_of(weights)
        self.arrays, self.levels = (weights, variables, c.witness), Levels(c.size, resources)
        self.volume = Volume(c, weights, variables, self.levels)
        self.choice, self.latest = self.volume.choice, gain_of(weights, None)
        self.trail, self.best = self.arena.int32s(c.size), self.arena.int32s(c.size)
        self.branches = <Branch*>self.arena.take(c.size + 1, sizeof(Branch))
        self.ranked = <Term*>self.arena.take(c.size, sizeof(Term))
        self.round, self.most_stalls, self.most_labels = tuning.ROUND, tuning.STALLS, tuning.MOST_LABELS
        self.root_stride, self.node_stride, self.blend = tuning.ROOT_STRIDE, tuning.NODE_STRIDE, tuning.BLEND
        self.progress, self.batch = [tuning.LEAST_PROGRESS, tuning.NODE_PROGRESS], tuning.DIVE_BATCH
        self.rounds_per_cut = tuning.ROUNDS_PER_CUT
        if DEBUG and c.witness is not None:
            self.witness = int32s_of(c.witness)
        self.enter(self.root_stride)

    @property
    def ceiling(self):
        cdef int64_t ceiling = self.root if self.phase == DIVE else 0 if self.phase == OVER else self.latest
        cdef int32_t k
        for k in range(self.depth):
            if not self.branches[k].second:
                ceiling = max(ceiling, self.branches[k].bound)
        return max(ceiling, self.gain)

    @property
    def has_dived(self):
        return self.phase > DIVE

    def selection(self):
        """The best selection that this search itself has found."""
        return int32_array(self.best, self.best_size)

    def run(self, int64_t work, int64_t known_gain, /):
        """Seek more than `known_gain`, for at most `work`; return the work done."""
        cdef Volume volume = self.volume
        cdef int64_t speed = tuning.VOLUME_SPEED, start = volume.work()
        self.gain = max(self.gain, known_gain)
        with nogil:
            while volume.work() < start + work * speed and self.phase != OVER:
                volume.iterate(self.gain)
                if volume.front.starved:
                    break
                self.latest = min(self.latest, volume.unscaled(volume.best) - (skew() if DEBUG else 0))
                if DEBUG:
                    require(self.witness == NULL or self.latest >= self.witness_gain(),
                            "a Lagrangian bound is below the witness")
                if self.latest <= self.gain or not volume.open_count:
                    self.note()
                    self.backtrack()
                elif volume.iterations % self.round == 0:
                    self.end_round()
        if volume.front.starved:
            raise MemoryError()
        return 1 + (volume.work() - start) // speed

    cdef void enter(self, double stride) noexcept nogil:
        cdef int32_t v
        for v in range(self.c.size):
            if self.choice[v] == OPEN and not self.levels.fits(v):
                self.decide(v, REJECTED)
        self.volume.enter(stride, self.blend)
        self.before, self.stalls = <int64_t>1 << 62, 0

    cdef void end_round(self) noexcept nogil:
        cdef int64_t k, spent = self.volume.work() - self.since
        cdef double gap = self.volume.best - ldexp(self.gain, self.volume.shift)
        cdef bint stalled = self.before - self.volume.best < gap * self.progress[self.phase != ROOT]
        self.round_off()
        self.rounds += 1
        if self.phase == ROOT or not self.rounds % self.rounds_per_cut:
            self.volume.pool.separate(self.volume.mean, spent)
            self.volume.restrict_rows()
        self.before, self.since = self.volume.best, self.volume.work()
        self.stalls = self.stalls + 1 if stalled else 0
        if self.phase == ROOT and stalled:
            self.volume.blend = max(self.volume.blend * 0.8, self.blend / 8)
            if self.volume.front.thinned and 4 * spent < self.round * self.most_labels:
                self.volume.front.width *= 4
                self.volume.front.thinned = self.volume.iterations = self.stalls = 0
        if self.latest <= self.gain:
            self.backtrack()
        elif self.phase == ROOT and self.stalls >= self.most_stalls:
            for k in range(self.volume.pool.count):
                self.volume.pool.rows[k].at_root = self.volume.pool.rows[k].centre
            self.phase, self.root = DIVE, self.latest
            self.branch()
        elif self.phase == DIVE or (self.phase == TREE and stalled):
            self.branch()

    cdef void branch(self) noexcept nogil:
        cdef int64_t witnessed = self.witness_gain() if DEBUG else 0
        cdef int32_t k, v, item = -1
        cdef double score, most = -1, left = 0
        cdef int64_t net
        self.nodes += self.phase == TREE
        for k in range(self.volume.open_count):
            v = self.volume.open[k]
            left += self.volume.mean[v]
            score = (1e-6 + self.volume.mean[v] * (1 - self.volume.mean[v])) * self.weights[v]
            net = self.volume.net[v]
            if net < 0 and self.volume.unscaled(self.volume.value + net) <= self.gain:
                self.decide(v, REJECTED)
            elif score > most:
                item, most = v, score
        if DEBUG and witnessed > self.gain:
            require(self.witness_gain() > 0, "reduced-cost fixing cut off the witness")
        if item >= 0 and self.phase == TREE:
            self.branches[self.depth] = Branch(self.latest, item, self.decided, False)
            self.depth += 1
            self.take(item)
        elif item >= 0:
            left *= self.batch
            for k in range(self.ranked_count):
                if left >= 0 and self.try_to_take(self.ranked[k].item):
                    left, item = left - 1, -1
            if item >= 0:
                self.take(item)
        self.enter(self.node_stride)

    cdef void backtrack(self) noexcept nogil:
        cdef Branch* branch
        cdef int64_t k
        if self.phase == DIVE:
            self.undo(0)
            for k in range(self.volume.pool.count):
                self.volume.pool.rows[k].centre = self.volume.pool.rows[k].at_root
            self.phase, self.latest = TREE, self.root
            self.enter(self.node_stride)
            return
        while self.depth:
            branch = self.branches + self.depth - 1
            self.undo(branch.mark)
            if not branch.second and branch.bound > self.gain:
                branch.second, self.latest = True, branch.bound
                self.decide(branch.item, REJECTED)
                self.enter(self.node_stride)
                return
            self.depth -= 1
        self.phase = OVER

    cdef int64_t witness_gain(self) noexcept nogil:
        """What the witness gains if this node allows it, and otherwise -1."""
        cdef int64_t gain = 0
        cdef int32_t v
        for v in range(self.c.size):
            if self.witness == NULL or self.choice[v] == <int32_t>(REJECTED if self.witness[v] else TAKEN):
                return -1
            gain += self.witness[v] * self.weights[v]
        return gain

    cdef void round_off(self) noexcept nogil:
        """Try the last selection, and then the mean, each completed with what still fits."""
        cdef int32_t k, v, attempt, mark = self.decided
        self.ranked_count = 0
        for k in range(self.volume.open_count):
            v = self.volume.open[k]
            if self.volume.mean[v] > 1e-3:
                self.ranked[self.ranked_count] = Term(self.volume.mean[v], v)
                self.ranked_count += 1
        qsort(self.ranked, self.ranked_count, sizeof(Term), by_falling_share)
        for attempt in range(2):
            for k in range(self.ranked_count):
                if attempt or self.volume.taken[self.ranked[k].item]:
                    self.try_to_take(self.ranked[k].item)
            for k in range(self.ranked_count):
                self.try_to_take(self.ranked[k].item)
            for k in range(self.volume.open_count):
                self.try_to_take(self.volume.open[k])
            self.note()
            self.undo(mark)
        self.volume.steps += 10 * self.volume.open_count + 100 * self.ranked_count

    cdef void note(self) noexcept nogil:
        cdef int32_t k
        if self.held > self.gain:
            self.gain, self.best_size = self.held, 0
            for k in range(self.decided):
                if self.choice[self.trail[k]] == TAKEN:
                    self.best[self.best_size] = self.trail[k]
                    self.best_size += 1

    cdef inline void decide(self, int32_t item, Choice choice) noexcept nogil:
        self.choice[item], self.trail[self.decided] = choice, item
        self.decided += 1

    cdef inline bint try_to_take(self, int32_t item) noexcept nogil:
        if self.choice[item] != OPEN or not self.levels.fits(item):
            return False
        self.take(item)
        return True

    cdef void take(self, int32_t item) noexcept nogil:
        """Take an open item that fits, and reject those that then conflict."""
        cdef int64_t k, j
        cdef int32_t g, last = 0, missing
        self.decide(item, TAKEN)
        self.levels.load(item, 1)
        self.held += self.weights[item]
        for k in range(self.c.start[item], self.c.start[item + 1]):
            if self.choice[self.c.rivals[k]] == OPEN:
                self.decide(self.c.rivals[k], REJECTED)
        for k in range(self.c.nogood_start[item], self.c.nogood_start[item + 1]):
            g, missing = self.c.nogoods_of[k], 0
            for j in range(self.c.member_start[g], self.c.member_start[g + 1]):
                if self.choice[self.c.members[j]] != TAKEN:
                    last = self.c.members[j]
                    missing += 1
            self.volume.steps += 10
            if missing == 1 and self.choice[last] == OPEN:
                self.decide(last, REJECTED)
        self.volume.steps += 3 * (self.c.start[item + 1] - self.c.start[item])

    cdef void undo(self, int32_t mark) noexcept nogil:
        cdef int32_t item
        while self.decided > mark:
            self.decided -= 1
            item = self.trail[self.decided]
            if self.choice[item] == TAKEN:
                self.levels.load(item, -1)
                self.held -= self.weights[item]
            self.choice[item] = OPEN
