# Large-neighbourhood search: good solutions long before the proof.
#
# Until there is a solution, it dives from the root with restarts, each allowed more backtracks and led by the
# conflicts of those before. Then it frees a connected set of variables, keeps the others as they are in the
# best solution, and searches that set for a few backtracks. The set and the backtracks grow while nothing
# better turns up (variable neighbourhood search: Loudni and Boizumault, 2003).
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport int32_array, int32s_of
from rdsolve.engine.containers cimport scramble


cdef enum RoundStage:
    UNOPENED
    PROPAGATING
    CHOOSING
    EXPLORING


cdef inline int32_t random_below(uint64_t* seed, int32_t count) noexcept nogil:
    seed[0] += 0x9E3779B97F4A7C15ULL
    return (scramble(seed[0]) >> 32) * count >> 32


@cython.final
cdef class LNS:
    """`btd` has one cluster."""

    cdef BTD btd
    cdef Net* net
    cdef RoundStage stage
    cdef Mark root
    cdef readonly int64_t upper
    cdef readonly bint proven  # nothing costs less than `upper`
    cdef int32_t* best
    cdef bint has_best, improved, whole, gained
    cdef int32_t size
    cdef int64_t backtracks, round
    cdef int64_t* chosen  # per variable, the last round that freed it
    cdef int32_t* candidates
    cdef int32_t candidate_count
    cdef uint64_t seed
    cdef int32_t smallest, least_backtracks, most_candidates, most_suggested
    cdef double size_growth, backtrack_growth, restart_growth

    def __init__(self, BTD btd, uint64_t seed):
        self.btd, self.net, self.seed, self.upper = btd, btd.net, seed, btd.net.flat.top
        self.smallest = setting(tuning.SMALLEST_NEIGHBOURHOOD)
        self.least_backtracks = setting(tuning.LEAST_BACKTRACKS)
        self.most_candidates = setting(tuning.MOST_CANDIDATES)
        self.most_suggested = setting(tuning.MOST_SUGGESTED)
        self.size_growth = fraction(tuning.SIZE_GROWTH)
        self.backtrack_growth = fraction(tuning.BACKTRACK_GROWTH)
        self.restart_growth = fraction(tuning.RESTART_GROWTH)
        self.best = btd.state.arena.int32s(self.net.n)
        self.chosen = btd.state.arena.int64s(self.net.n)
        self.candidates = btd.state.arena.int32s(self.most_candidates)
        self.size, self.backtracks = self.smallest, self.least_backtracks

    @property
    def nodes(self):
        return self.btd.nodes

    def follow(self, assignment, int64_t cost):
        """Search around this assignment, for one that costs less than `cost`."""
        memcpy(self.best, int32s_of(assignment), self.net.n * sizeof(int32_t))
        self.upper, self.has_best, self.backtracks = cost, True, self.least_backtracks
        if self.stage == EXPLORING:
            self.stage = CHOOSING

    def run(self, int64_t steps):
        self.net.deadline, self.improved = self.net.steps + steps, False
        with nogil:
            while self.net.steps < self.net.deadline and not self.proven and not self.net.exhausted:
                self.advance()
        if self.net.exhausted:
            raise MemoryError("the search ran out of memory")

    def take_solution(self):
        """The assignment that costs `upper`, if the last run found it."""
        return int32_array(self.best, self.net.n) if self.improved else None

    cdef void advance(self) noexcept nogil:
        cdef Outcome outcome
        cdef Event event
        if self.stage == UNOPENED:
            self.stage, self.proven = PROPAGATING, not self.btd.open_root(0, self.net.flat.top)
        elif self.stage == PROPAGATING:
            outcome = propagate(self.net)
            self.proven = outcome == FAILED
            if outcome == CONSISTENT:
                self.root, self.stage = mark(self.net), CHOOSING
        elif self.stage == CHOOSING:
            self.stage = EXPLORING
            if not self.open_neighbourhood():
                self.resize(True)
        else:
            event = self.btd.advance()
            if event == SOLUTION:
                self.btd.read_solution(self.best)
                self.gained = self.gained or self.btd.frames.upper < self.upper
                self.improved = self.improved or self.gained
                self.upper = self.btd.frames.upper
                if not self.has_best:
                    self.has_best, self.backtracks, self.btd.backtracks_left = True, self.least_backtracks, 0
            elif event == FINISHED or event == OUT_OF_BACKTRACKS:
                self.resize(event == FINISHED)

    cdef void resize(self, bint finished) noexcept nogil:
        self.stage, self.proven = CHOOSING, finished and self.whole
        if not self.has_best:
            self.backtracks += <int64_t>(self.backtracks * self.restart_growth)
        elif self.gained:
            self.backtracks = self.least_backtracks
        elif finished:
            self.size = min(self.size + 1 + <int32_t>(self.size * self.size_growth), self.net.n)
        else:
            self.size = max(self.size - 1 - <int32_t>(2 * self.size * self.size_growth), self.smallest)
            self.backtracks += 1 + <int64_t>(self.backtracks * self.backtrack_growth)

    cdef bint open_neighbourhood(self) noexcept nogil:
        cdef int32_t x
        restore(self.net, self.root)
        self.btd.begin(0, 0, self.upper, self.backtracks)
        self.whole, self.gained = not self.has_best or self.size >= self.net.n, False
        self.net.steps += 100 + self.net.n
        if self.whole:
            return True
        self.choose()
        for x in range(self.net.n):
            if self.chosen[x] != self.round and not self.net.variables[x].fixed:
                if not impose(self.net, Decision(x, self.best[x], EQUAL)):
                    return False
        return True

    cdef void choose(self) noexcept nogil:
        # A variable is a candidate once per function that ties it to the set, so dense parts come together.
        cdef const Variable* variable
        cdef const Function* function
        cdef int32_t size = 0, count, x, i, k, position
        self.round += 1
        self.candidate_count = 0
        while size < self.size:
            if self.candidate_count:
                i = random_below(&self.seed, self.candidate_count)
                self.candidate_count -= 1
                x, self.candidates[i] = self.candidates[i], self.candidates[self.candidate_count]
            else:
                x = random_below(&self.seed, self.net.n)
            self.net.steps += 8
            if self.chosen[x] == self.round:
                continue
            self.chosen[x], variable = self.round, self.net.variables + x
            size += 1
            for i in range(variable.arc_count):
                self.suggest(variable.arcs[i].other)
            for i in range(variable.link_count):
                function = variable.links[i].factor.function
                count = min(function.arity, self.most_suggested)
                for k in range(count):
                    position = k if count == function.arity else random_below(&self.seed, function.arity)
                    self.suggest(function.scope[position])

    cdef inline void suggest(self, int32_t x) noexcept nogil:
        if self.chosen[x] != self.round and self.candidate_count < self.most_candidates:
            self.candidates[self.candidate_count] = x
            self.candidate_count += 1
