"""Large-neighbourhood search: good solutions long before the proof.

Until there is a solution, it dives from the root with restarts, each allowed more backtracks and led by the
conflicts of those before. Then it frees a connected set of variables, keeps the others as they are in the
best solution, and searches that set for a few backtracks. The set and the backtracks grow while nothing
better turns up (variable neighbourhood search: Loudni and Boizumault, 2003).
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport int32_array, int32s_of
from rdsolve.engine.wide.branching cimport impose
from rdsolve.engine.wide.common cimport EQUAL, Decision, random_below
from rdsolve.engine.wide.descent cimport FINISHED, OUT_OF_BACKTRACKS, SOLUTION, Descent, Event
from rdsolve.engine.wide.edac cimport CONSISTENT, FAILED, Outcome, propagate
from rdsolve.engine.wide.layout cimport Function
from rdsolve.engine.wide.state cimport Mark, Net, Variable, mark, restore

cdef enum:
    SMALLEST = 4
    BACKTRACKS = 50
    CANDIDATES = 1 << 14

cdef enum Stage:
    NEW
    AT_ROOT
    CHOOSING
    SEARCHING


cdef class Neighbourhood:
    """`descent` has one cluster."""

    cdef Descent descent
    cdef Net* net
    cdef Stage stage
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

    def __init__(self, Descent descent, uint64_t seed=0):
        self.descent, self.net, self.seed, self.upper = descent, descent.net, seed, descent.net.flat.top
        self.best = descent.state.arena.int32s(self.net.n)
        self.chosen = descent.state.arena.int64s(self.net.n)
        self.candidates = descent.state.arena.int32s(CANDIDATES)
        self.size, self.backtracks = SMALLEST, BACKTRACKS

    @property
    def nodes(self):
        return self.descent.nodes

    def follow(self, assignment, int64_t cost):
        """Search around this assignment, for one that costs less than `cost`."""
        memcpy(self.best, int32s_of(assignment), self.net.n * sizeof(int32_t))
        self.upper, self.has_best, self.backtracks = cost, True, BACKTRACKS
        if self.stage == SEARCHING:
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
        if self.stage == NEW:
            self.stage, self.proven = AT_ROOT, not self.descent.open_root(0, self.net.flat.top)
        elif self.stage == AT_ROOT:
            outcome = propagate(self.net)
            self.proven = outcome == FAILED
            if outcome == CONSISTENT:
                self.root, self.stage = mark(self.net), CHOOSING
        elif self.stage == CHOOSING:
            self.stage = SEARCHING
            if not self.open_neighbourhood():
                self.resize(True)
        else:
            event = self.descent.advance()
            if event == SOLUTION:
                self.descent.read_solution(self.best)
                self.gained = self.gained or self.descent.frames.upper < self.upper
                self.improved = self.improved or self.gained
                self.upper = self.descent.frames.upper
                if not self.has_best:
                    self.has_best, self.backtracks, self.descent.backtracks_left = True, BACKTRACKS, 0
            elif event == FINISHED or event == OUT_OF_BACKTRACKS:
                self.resize(event == FINISHED)

    cdef void resize(self, bint finished) noexcept nogil:
        self.stage, self.proven = CHOOSING, finished and self.whole
        if not self.has_best:
            self.backtracks += self.backtracks // 4
        elif self.gained:
            self.backtracks = BACKTRACKS
        elif finished:
            self.size = min(self.size + 1 + self.size // 32, self.net.n)
        else:
            self.size = max(self.size - 1 - self.size // 16, SMALLEST)
            self.backtracks += 1 + self.backtracks // 128

    cdef bint open_neighbourhood(self) noexcept nogil:
        cdef int32_t x
        restore(self.net, self.root)
        self.descent.begin(0, 0, self.upper, self.backtracks)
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
        cdef int32_t count = 0, x, i, k, position
        self.round += 1
        self.candidate_count = 0
        while count < self.size:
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
            count += 1
            for i in range(variable.arc_count):
                self.suggest(variable.arcs[i].other)
            for i in range(variable.link_count):
                function = variable.links[i].factor.function
                for k in range(min(function.arity, 4)):
                    position = k if function.arity <= 4 else random_below(&self.seed, function.arity)
                    self.suggest(function.scope[position])

    cdef inline void suggest(self, int32_t x) noexcept nogil:
        if self.chosen[x] != self.round and self.candidate_count < CANDIDATES:
            self.candidates[self.candidate_count] = x
            self.candidate_count += 1
