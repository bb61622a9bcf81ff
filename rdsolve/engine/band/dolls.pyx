"""The doll loop, with a doll per value (Meseguer and Sánchez, Specializing Russian Doll Search, 2001).

A doll is solved in rounds. A round seeks assignments below a budget, as tasks that threads share: the values
of the doll's first variable, or longer prefixes when the doll is hard. The budget comes from extending the
previous doll's optimum, as in the paper; where that is poor or forbidden it starts low and rises. A value's
doll is only searched up to a margin above the best one, as a dear value needs no exact price to be pruned.

Only lower bounds are recorded, so a wrong guess at a budget costs time and never the answer.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from numpy import array, zeros

from rdsolve.engine.arrays cimport Arena, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.band.cache cimport Cache, close_cache, open_cache, thin, tidy
from rdsolve.engine.band.chain cimport Chain
from rdsolve.engine.band.crew cimport Crew, claim, hand_in, lower_to, post, working
from rdsolve.engine.band.lanes cimport INFINITE
from rdsolve.engine.band.rows cimport Rows, Tiling
from rdsolve.engine.band.walker cimport (
    Child, Frame, Walker, assign, cost_at, enter_doll, new_walker, open_node, walk,
)
from rdsolve.engine.portable cimport atomic_load, atomic_store

cdef enum:
    MOST_THREADS = 64
    MOST_TASKS = 4096
    TASK_NODES = 256        # the size that tasks are cut to
    STRETCH = 20_000        # steps between two looks at the other threads

cdef double P_CAP = 1.5, P_SKIP = 1, P_STEP = 2, P_THIN = 4


cdef struct Task:
    int64_t bound, lb_bc, lb_fc     # the bound is on the doll's total, and is raised when the task is done
    int64_t prefix                  # its values as one number, the first the lowest digit


cdef int by_bound(const void* left, const void* right) noexcept nogil:
    cdef const Task* a = <const Task*>left
    cdef const Task* b = <const Task*>right
    if a.bound != b.bound:
        return 1 if a.bound > b.bound else -1
    return (a.prefix > b.prefix) - (a.prefix < b.prefix)


@cython.final
cdef class Dolls:
    """Russian Doll Search over a built Tiling."""

    cdef Tiling tiling
    cdef Chain chain
    cdef Arena arena
    cdef Rows* rows
    cdef Cache cache
    cdef Walker* walkers[MOST_THREADS]
    cdef int walker_count, threads
    cdef object bounds_array
    cdef int64_t* bounds        # by value: each doll's
    cdef int64_t* efforts       # the nodes of each doll
    cdef int32_t* incumbent     # the best assignment of the previous doll, near its first variables
    cdef int64_t incumbent_cost
    cdef int64_t ceiling        # totals below it beat the best known assignment
    cdef int64_t margin, rise   # `rise` is what dolls have lately cost above their first bounds
    cdef int64_t effort         # expected of this doll
    cdef int64_t reported       # the total of the last assignment handed out
    cdef bint skipping, started
    cdef readonly int32_t solved

    # The current doll.
    cdef int32_t doll
    cdef int64_t least, first_bound, nodes_before
    cdef int64_t guess, found   # at its optimum, and the best total met
    cdef int64_t* guesses       # both at once, for each value
    cdef int64_t budget, step

    # The current round.
    cdef Crew crew
    cdef Task* tasks
    cdef Task* spare_tasks
    cdef int64_t task_count, task_room, wanted_tasks, round_nodes
    cdef int32_t depth
    cdef int64_t* pruned        # by value: the least bound of the prefixes that are not tasks

    def __init__(self, Tiling tiling, int64_t memory):
        cdef Arena arena = Arena()
        cdef Chain chain = tiling.chain
        self.tiling, self.chain, self.rows, self.arena = tiling, chain, &tiling.rows, arena
        open_cache(&self.cache, chain, arena, memory)
        self.bounds_array = zeros(<int64_t>chain.n * chain.largest, "int64")
        self.bounds, self.efforts = int64s_of(self.bounds_array), arena.int64s(chain.n)
        self.incumbent = arena.int32s(chain.n)
        self.guesses, self.pruned = arena.int64s(chain.largest), arena.int64s(chain.largest)
        cdef double deviation = tiling.scale * chain.deviation * sqrt(<double>chain.ending[chain.n] / chain.n)
        self.margin = <int64_t>min(1e17, P_CAP * deviation + 1)
        self.rise, self.doll = self.margin, chain.n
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
        return bounds, int64_array(self.efforts, self.solved)

    def record(self):
        """The solved dolls, with the costs that they were proven on. Those parts never change again."""
        return {
            **self.tiling.arrays,
            "band_shape": array([self.rows.width, self.rows.lanes, self.rows.largest, self.solved], "int64"),
            "bounds": self.bounds_array,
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
        cdef int64_t* bounds = int64s_of(record["bounds"]) + len(record["bounds"])
        cdef int32_t* values = int32s_of(record["incumbent"]) + len(record["incumbent"])
        while self.solved < solved and self.tiling.agrees(self.doll - 1, record):
            self.doll = place = self.doll - 1
            self.solved += 1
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
        cdef int64_t room = self.rows.largest + (MOST_TASKS if threads > 1 else 0)
        if room > self.task_room:
            self.spare_tasks = self.tasks
            self.tasks, self.task_room = <Task*>self.arena.take(2 * room, sizeof(Task)), room
            if self.task_count:
                memcpy(self.tasks, self.spare_tasks, self.task_count * sizeof(Task))
            self.spare_tasks = self.tasks + room
        tidy(&self.cache)
        self.cache.shared, self.crew.resting = threads > 1, False
        cdef int64_t nodes = self.count_nodes() - self.round_nodes
        if not self.started:
            self.started = True
            self.open_doll(self.walkers[0])
            self.advance(self.walkers[0])
        elif threads > 1 and self.wanted_tasks < MOST_TASKS // 4 and nodes > 200 * TASK_NODES * self.wanted_tasks:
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
        cdef Task* task
        cdef int32_t value
        cdef bint finished
        while walker.steps < until and working(&self.crew):
            finished = False
            if walker.task < 0:
                if not claiming:
                    return
                walker.task = claim(&self.crew)
                if walker.task < 0:
                    continue
                finished = not self.start_task(walker, self.tasks + walker.task)
            task = self.tasks + walker.task
            if not finished:
                value = task.prefix % self.rows.sizes[self.doll]
                walker.limit = min(walker.limit, self.limit_for(value))
                finished = walk(walker, min(until, walker.steps + STRETCH))
                lower_to(&self.found, walker.best)
                if finished:
                    task.bound = min(INFINITE, task.lb_bc + walker.frames[walker.base].least)
                    lower_to(self.guesses + value, task.lb_bc + walker.frames[walker.base].found)
            if finished:
                walker.task = -1
                if hand_in(&self.crew):
                    self.close_round()
                    self.advance(walker)

    cdef int64_t goal(self) noexcept nogil:
        # The doll is solved once its bound is this high.
        cdef int64_t found = atomic_load(&self.found)
        if self.doll == 0:
            return min(self.ceiling, found - self.tiling.scale + 1)
        return min(self.ceiling, found, self.guess)

    cdef int64_t limit_for(self, int32_t value) noexcept nogil:
        if self.doll == 0:
            return min(self.budget, self.goal())
        return min(self.budget, self.ceiling, self.goal() + self.margin, atomic_load(self.guesses + value))

    cdef void follow(self, Walker* walker, const Task* task, int32_t depth) noexcept nogil:
        # Opens the node below a task's prefix.
        cdef int64_t rest = task.prefix
        cdef int32_t place
        enter_doll(walker, self.doll, 1 if self.doll else self.tiling.scale)
        for place in range(self.doll, self.doll + depth):
            assign(walker, place, rest % self.rows.sizes[place])
            rest //= self.rows.sizes[place]
        walker.base = walker.place = self.doll + depth
        walker.steps += 20 * depth
        open_node(walker, walker.base, task.lb_bc, task.lb_fc, task.bound - task.lb_bc)

    cdef bint start_task(self, Walker* walker, const Task* task) noexcept nogil:
        walker.limit = self.limit_for(task.prefix % self.rows.sizes[self.doll])
        if task.bound >= walker.limit:
            return False
        self.follow(walker, task, self.depth)
        return True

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
        self.post_round(walker)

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
        self.first_bound, self.step = self.least, <int64_t>(P_STEP * self.rise) + 1
        self.budget = self.guess + (self.margin if doll else 1)
        if doll or self.guess >= INFINITE:
            self.budget = min(self.budget, self.least + self.step + self.margin)
        self.budget = min(max(self.budget, self.least + 1), INFINITE)

        # A doll near the start prunes nothing that the search would not get through sooner without it.
        for k in range(min(doll + 1, 64)):
            prefixes *= self.rows.sizes[k]
        self.skipping = doll < 64 and prefixes <= P_SKIP * self.effort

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

    cdef void post_round(self, Walker* walker) noexcept nogil:
        cdef int32_t size = self.rows.sizes[self.doll], a
        cdef int64_t prefixes = 1
        self.round_nodes = self.count_nodes()
        self.wanted_tasks = 1
        if self.threads > 1:
            self.wanted_tasks = max(1, min(MOST_TASKS // 4, <int64_t>sqrt(self.effort / 16.0), self.effort // TASK_NODES))
        for a in range(size):
            self.pruned[a] = INFINITE
        self.tasks[0], self.task_count, self.depth = Task(self.least, 0, 0, 0), 1, 0
        while self.split_tasks(walker, prefixes):
            prefixes *= self.rows.sizes[self.doll + self.depth - 1]
            if not 0 < self.task_count < self.wanted_tasks or self.doll + self.depth == self.rows.n or prefixes > 1 << 30:
                break
        if self.task_count == 0:
            self.tasks[0], self.task_count = Task(INFINITE, 0, 0, 0), 1
        qsort(self.tasks, self.task_count, sizeof(Task), by_bound)
        post(&self.crew, self.task_count)

    cdef bint split_tasks(self, Walker* walker, int64_t prefixes) noexcept nogil:
        # Makes every task one value longer, if there is room.
        cdef int32_t place = self.doll + self.depth, size = self.rows.sizes[self.doll], value
        cdef const int64_t* bounds = self.bounds + <int64_t>self.doll * self.rows.largest
        cdef const Frame* frame = walker.frames + place
        cdef const Child* child
        cdef const Task* task
        cdef int64_t count = 0, t, k, bound
        if self.task_count * self.rows.sizes[place] > self.task_room:
            return False
        for t in range(self.task_count):
            task, value = self.tasks + t, self.tasks[t].prefix % size
            walker.limit = self.limit_for(value) if self.depth else INFINITE
            self.follow(walker, task, self.depth)
            if self.depth:
                self.pruned[value] = min(self.pruned[value], task.lb_bc + max(frame.least, frame.floor))
                lower_to(self.guesses + value, task.lb_bc + frame.found)
            for k in range(frame.count):
                child = walker.children + <int64_t>place * self.rows.largest + k
                bound = task.lb_bc + max(child.bound, frame.floor) if self.depth else bounds[child.value]
                self.spare_tasks[count] = Task(
                    bound, task.lb_bc + child.cost, child.lb_fc, task.prefix + child.value * prefixes
                )
                count += 1
        lower_to(&self.found, walker.best)
        self.tasks, self.spare_tasks, self.task_count = self.spare_tasks, self.tasks, count
        self.depth += 1
        return True

    cdef void close_round(self) noexcept nogil:
        cdef int32_t size = self.rows.sizes[self.doll], a
        cdef int64_t* bounds = self.bounds + <int64_t>self.doll * self.rows.largest
        cdef int64_t t
        for t in range(self.task_count):
            a = self.tasks[t].prefix % size
            self.pruned[a] = min(self.pruned[a], self.tasks[t].bound)
        self.least = INFINITE
        for a in range(size):
            bounds[a] = max(bounds[a], self.pruned[a])
            self.least = min(self.least, bounds[a])
        self.budget = min(INFINITE, max(self.budget, self.least) + max(1, self.step // 2))
        self.step = min(INFINITE, 2 * self.step)

    cdef void close_doll(self) noexcept nogil:
        cdef int32_t doll = self.doll
        cdef const Walker* walker = self.best_walker()
        self.tiling.record_doll(doll, self.bounds + <int64_t>doll * self.rows.largest)
        self.efforts[self.solved] = self.count_nodes() - self.nodes_before
        self.incumbent_cost = max(self.least, self.guess)
        if walker != NULL:
            self.incumbent_cost = walker.best
            memcpy(self.incumbent + doll, walker.best_values + doll, 4 * <int64_t>(walker.best_end - doll))
        if not self.skipping:
            self.effort = (self.effort + 3 * self.efforts[self.solved]) // 4
            self.rise += (self.least - self.first_bound - self.rise) // 4
        self.solved += 1
        if doll + P_THIN * (self.chain.band + 1) < self.rows.n:
            thin(&self.cache, doll + <int>P_THIN * (self.chain.band + 1))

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
