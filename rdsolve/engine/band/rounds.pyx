"""Shares one doll among threads.

A task is a prefix of the doll: a value of its first variable or, when there are threads and the doll is
expected to be hard, several variables' values. The most promising go first, as they both find the optimum and
take the longest. Threads learn of each other's assignments through a shared limit, and share the cache.
"""

from libc.math cimport sqrt
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from rdsolve.engine.band.crew cimport claim, hand_in, lower_to, post
from rdsolve.engine.band.lanes cimport INFINITE
from rdsolve.engine.band.walker cimport Child, Frame, assign, enter_doll, open_node, walk
from rdsolve.engine.portable cimport atomic_load

cdef enum:
    MOST_TASKS = 1024       # that are sought; the last split may give a few times more
    TASK_NODES = 256        # the least that is worth a task
    COARSE_NODES = 50_000
    STRETCH = 40_000        # steps between two looks at the other threads


cdef int by_bound(const void* left, const void* right) noexcept nogil:
    cdef const Task* a = <const Task*>left
    cdef const Task* b = <const Task*>right
    if a.bound != b.bound:
        return 1 if a.bound > b.bound else -1
    return (a.prefix > b.prefix) - (a.prefix < b.prefix)


cdef class Rounds:
    cdef int reserve(self, Arena arena, int threads) except -1:
        cdef int64_t room = self.rows.largest + (4 * MOST_TASKS if threads > 1 else 0)
        cdef Task* tasks
        if room > self.task_room:
            tasks = <Task*>arena.take(2 * room, sizeof(Task))
            if self.task_count:
                memcpy(tasks, self.tasks, self.task_count * sizeof(Task))
            self.tasks, self.spare_tasks, self.task_room = tasks, tasks + room, room
        return 0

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

    cdef void follow(self, Walker* walker, const Task* task, int32_t depth) noexcept nogil:
        # Opens the node below a task's prefix.
        cdef int64_t rest = task.prefix
        cdef int32_t place
        enter_doll(walker, self.doll, 1 if self.doll else self.scale)
        for place in range(self.doll, self.doll + depth):
            assign(walker, place, rest % self.rows.sizes[place])
            rest //= self.rows.sizes[place]
        walker.base = walker.place = self.doll + depth
        walker.steps += 20 * depth
        open_node(walker, walker.base, task.lb_bc, task.lb_fc, task.bound - task.lb_bc)

    cdef void post_round(self, Walker* walker, int64_t nodes) noexcept nogil:
        # `nodes` are expected. Splitting is done by one thread, so the tasks grow as their square root.
        cdef int64_t prefixes = 1, a
        self.wanted_tasks = max(1, min(MOST_TASKS, <int64_t>sqrt(nodes / 16.0), nodes // TASK_NODES))
        for a in range(self.rows.sizes[self.doll]):
            self.pruned[a] = INFINITE
        self.tasks[0], self.task_count, self.depth = Task(self.least, 0, 0, 0), 1, 0
        while prefixes <= 1 << 30 and self.split_tasks(walker, prefixes):
            if not 0 < self.task_count < self.wanted_tasks or self.doll + self.depth == self.rows.n:
                break
            prefixes *= self.rows.sizes[self.doll + self.depth - 1]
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

    cdef bint too_coarse(self, int64_t nodes) noexcept nogil:
        # Whether a round that has taken this many nodes should have been cut finer.
        return self.wanted_tasks < MOST_TASKS and nodes > COARSE_NODES * self.wanted_tasks

    cdef bint pursue(self, Walker* walker, int64_t until) noexcept nogil:
        # Works for a stretch on the walker's task, or on a new one. Says whether that ended the round.
        cdef bint fresh = walker.task < 0
        if fresh:
            walker.task, walker.limit = claim(&self.crew), INFINITE
            if walker.task < 0:
                return False
        cdef Task* task = self.tasks + walker.task
        cdef int32_t value = task.prefix % self.rows.sizes[self.doll]
        walker.limit = min(walker.limit, self.limit_for(value))
        if not fresh or task.bound < walker.limit:
            if fresh:
                self.follow(walker, task, self.depth)
            if not walk(walker, min(until, walker.steps + STRETCH)):
                lower_to(&self.found, walker.best)
                return False
            task.bound = min(INFINITE, task.lb_bc + walker.frames[walker.base].least)
            lower_to(&self.found, walker.best)
            lower_to(self.guesses + value, task.lb_bc + walker.frames[walker.base].found)
        walker.task = -1
        return hand_in(&self.crew)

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
