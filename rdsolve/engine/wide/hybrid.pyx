"""Hybrid best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki, 2015).

A thread takes the open node with the least bound, replays the decisions that lead to it, and searches depth
first for a few backtracks. What it leaves unsearched becomes open nodes. So the proven bound rises all the
time, and any number of threads can share the work. The number of backtracks adapts, to keep replaying
a small part of the time. When the open nodes fill their memory, each is searched to the end.
"""

from time import sleep

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from rdsolve.core.memory cimport int32s_of
from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_store
from rdsolve.engine.wide.branching cimport impose
from rdsolve.engine.wide.common cimport Decision, lock, reserve, unlock
from rdsolve.engine.wide.descent cimport FINISHED, OUT_OF_BACKTRACKS, SOLUTION, Descent, Event, Level
from rdsolve.engine.wide.edac cimport CONSISTENT, FAILED, Outcome, propagate
from rdsolve.engine.wide.frontier cimport Frontier, Node
from rdsolve.engine.wide.layout cimport INFINITE
from rdsolve.engine.wide.state cimport Mark, Net, mark, restore

cdef enum:
    STRIDE = 20000  # steps between looks at the other threads
    MOST_BACKTRACKS = 1 << 14
    PATIENCE = 20000  # looks at an empty frontier, before a thread takes a nap

NAP = 1e-4

cdef enum Stage:
    IDLE
    AT_ROOT
    REPLAYING
    SEARCHING


cdef class Hybrid:
    """One thread's part in the search of a `Frontier`."""

    cdef Descent descent
    cdef Frontier frontier
    cdef object guide
    cdef Net* net
    cdef Stage stage
    cdef bint crowded        # the frontier had no room for more nodes
    cdef int32_t waits
    cdef Node node
    cdef Mark root
    cdef int64_t root_upper  # that the root was propagated with, or INFINITE before it is
    cdef int64_t backtracks, replay_steps, search_steps
    cdef Decision* path
    cdef int64_t path_room

    def __init__(self, Descent descent):
        self.descent, self.net = descent, descent.net

    def __dealloc__(self):
        free(self.path)

    def join(self, Frontier frontier):
        self.frontier, self.stage, self.root_upper = frontier, IDLE, INFINITE
        self.backtracks, self.replay_steps, self.search_steps = 1, 0, 0

    def follow(self, assignment):
        """Try the values of this assignment first."""
        self.guide, self.descent.guide = assignment, int32s_of(assignment)

    @property
    def nodes(self):
        return self.descent.nodes

    @property
    def lower(self):
        """A bound on the node that this thread holds."""
        if self.stage == SEARCHING and self.descent.level_count and (
            self.descent.frame == self.descent.frames or self.descent.frames[1].first_level
        ):
            return self.descent.levels[0].bound
        if self.stage == AT_ROOT:
            return max(self.node.bound, self.net.lb)
        if self.stage == IDLE:
            return INFINITE
        return max(self.node.bound, self.root.lb)

    def run(self, int64_t most_steps):
        """Search until the slice is used up, this thread has taken `most_steps`, or nothing is left."""
        cdef int64_t end = self.net.steps + most_steps
        cdef bint going = True
        while going:
            with nogil:
                self.waits = 0
                while going and self.waits < PATIENCE:
                    going = atomic_load(&self.frontier.steps_left) > 0 and self.stride()
                    going = going and self.net.steps < end
            if going:
                sleep(NAP)
        if self.stage != IDLE:  # the others must not wait for this thread's node
            atomic_store(&self.frontier.steps_left, min(atomic_load(&self.frontier.steps_left), 0))
        if self.net.exhausted:
            raise MemoryError("the search ran out of memory")

    cdef bint stride(self) noexcept nogil:
        cdef Net* net = self.net
        cdef int64_t start = net.steps, before
        cdef bint going = True
        net.deadline = start + min(atomic_load(&self.frontier.steps_left), STRIDE)
        while going and net.steps < net.deadline and self.waits < PATIENCE:
            before = net.steps
            if self.stage == IDLE:
                going = self.take_node()
            elif self.stage == SEARCHING:
                self.search()
                self.search_steps += net.steps - before
            else:
                self.reach_node()
                self.replay_steps += net.steps - before
            going = going and not net.exhausted and not self.descent.records.full
        atomic_add(&self.frontier.steps_left, start - net.steps)
        return going

    cdef bint take_node(self) noexcept nogil:
        cdef int32_t step, depth
        cdef bint going
        if atomic_load(&self.frontier.hungry) and atomic_load(&self.frontier.working):
            self.waits += 1
            return True
        self.net.steps += 50
        lock(&self.frontier.busy)
        if self.frontier.count and self.frontier.heap[0].bound >= self.frontier.cost:
            self.frontier.count = 0
        if self.frontier.count == 0:
            going = self.frontier.working > 0
            atomic_store(&self.frontier.hungry, going)
            unlock(&self.frontier.busy)
            return going
        if not reserve(&self.path, &self.path_room, self.frontier.heap[0].depth, sizeof(Decision)):
            self.net.exhausted = True
            unlock(&self.frontier.busy)
            return False
        self.node = self.frontier.pop()
        atomic_add(&self.frontier.working, 1)
        step = self.node.step
        for depth in range(self.node.depth - 1, -1, -1):
            self.path[depth], step = self.frontier.steps[step].decision, self.frontier.steps[step].parent
        cdef int64_t upper = self.frontier.cost
        unlock(&self.frontier.busy)

        if self.root_upper == INFINITE:
            self.stage = AT_ROOT
            if not self.descent.open_root(self.frontier.cluster, upper):
                self.release()
        elif upper < self.root_upper:
            self.stage = AT_ROOT
            restore(self.net, self.root)
            self.descent.begin(self.frontier.cluster, 0, upper, 0)
        else:
            self.replay()
        return True

    cdef void release(self) noexcept nogil:
        if self.stage == AT_ROOT:  # it failed, so every open node would
            lock(&self.frontier.busy)
            self.frontier.count, self.root_upper = 0, INFINITE
            unlock(&self.frontier.busy)
        self.stage = IDLE
        atomic_add(&self.frontier.working, -1)

    cdef void replay(self) noexcept nogil:
        cdef int32_t depth
        if self.replay_steps + self.search_steps > 64 * STRIDE:
            self.replay_steps, self.search_steps = self.replay_steps // 2, self.search_steps // 2
        if 10 * self.replay_steps > self.search_steps:
            self.backtracks = min(2 * self.backtracks, MOST_BACKTRACKS)
        elif 20 * self.replay_steps < self.search_steps:
            self.backtracks = max(self.backtracks // 2, 1)
        restore(self.net, self.root)
        self.descent.begin(self.frontier.cluster, self.node.bound, self.root_upper, self.backtracks)
        self.stage = REPLAYING
        for depth in range(self.node.depth):
            if not impose(self.net, self.path[depth]):
                self.release()
                return

    cdef void reach_node(self) noexcept nogil:
        cdef Outcome outcome = propagate(self.net)
        if outcome == FAILED:
            self.release()
        elif outcome == CONSISTENT and self.stage == AT_ROOT:
            self.root, self.root_upper = mark(self.net), self.net.upper
            self.replay()
        elif outcome == CONSISTENT:
            self.stage = SEARCHING

    cdef void search(self) noexcept nogil:
        self.descent.tighten(atomic_load(&self.frontier.cost))
        if atomic_load(&self.frontier.hungry) and not self.crowded:
            self.descent.backtracks_left = 0
        cdef Event event = self.descent.advance()
        if event == FINISHED:
            self.release()
        elif event == OUT_OF_BACKTRACKS:
            self.give_back()
        elif event == SOLUTION:
            lock(&self.frontier.busy)
            if self.descent.frames.upper < self.frontier.cost:
                atomic_store(&self.frontier.cost, self.descent.frames.upper)
                if self.frontier.cluster == 0:
                    self.descent.read_solution(self.frontier.values)
                    self.frontier.improved = True
            unlock(&self.frontier.busy)

    cdef void give_back(self) noexcept nogil:
        # Each second branch still to be searched becomes an open node.
        cdef int32_t step = self.node.step, i
        cdef const Level* level
        cdef Decision other
        cdef Node node
        lock(&self.frontier.busy)
        cdef bint fits = self.frontier.has_room(self.descent.level_count)
        for i in range(self.descent.level_count if fits else 0):
            level = self.descent.levels + i
            if not level.refuted:
                other = level.decision
                other.relation ^= 1
                node = Node(level.bound, self.frontier.add_step(step, other), self.node.depth + i + 1)
                self.frontier.push(node)
            step = self.frontier.add_step(step, level.decision)
        atomic_store(&self.frontier.hungry, 0)
        self.crowded = not fits
        unlock(&self.frontier.busy)
        if fits:
            self.net.steps += 30 * self.descent.level_count
            self.release()
        else:
            self.descent.backtracks_left = MOST_BACKTRACKS
