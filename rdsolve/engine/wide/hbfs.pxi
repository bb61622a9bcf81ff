# Hybrid best-first search (Allouche, de Givry, Katsirelos, Schiex and Zytnicki, 2015).
#
# A thread takes the open node with the least bound, replays the decisions that lead to it, and searches depth
# first for a few backtracks. What it leaves unsearched becomes open nodes. So the proven bound rises all the
# time, and any number of threads can share the work. The number of backtracks adapts, to keep replaying
# a small part of the time. When the open nodes fill their memory, each is searched to the end.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from rdsolve.core.memory cimport int32s_of
from rdsolve.engine.containers cimport reserve
from rdsolve.engine.debug cimport DEBUG, require
from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_min, atomic_store, lock, unlock

from time import sleep


cdef enum NodeStage:
    IDLE
    AT_ROOT
    REPLAYING
    SEARCHING


@cython.final
cdef class HBFS:
    """One thread's part in the search of some `OpenNodes`."""

    cdef BTD btd
    cdef OpenNodes open
    cdef object guide
    cdef Net* net
    cdef NodeStage stage
    cdef bint crowded        # there was no room for more open nodes
    cdef int32_t waits
    cdef Node node
    cdef Mark root
    cdef int64_t root_upper  # that the root was propagated with, or INFINITE before it is
    cdef int64_t backtracks, replay_steps, search_steps
    cdef Decision* path
    cdef int64_t path_room
    cdef int64_t stride_steps, patience, most_backtracks, replay_ratio, replay_memory

    def __init__(self, BTD btd):
        self.btd, self.net = btd, btd.net
        self.stride_steps, self.patience = setting(tuning.STRIDE), setting(tuning.PATIENCE)
        self.most_backtracks = setting(tuning.MOST_BACKTRACKS)
        self.replay_ratio, self.replay_memory = setting(tuning.REPLAY_RATIO), setting(tuning.REPLAY_MEMORY)

    def __dealloc__(self):
        free(self.path)

    def join(self, OpenNodes nodes):
        self.open, self.stage, self.root_upper = nodes, IDLE, INFINITE
        self.backtracks, self.replay_steps, self.search_steps = 1, 0, 0

    def follow(self, assignment):
        """Try the values of this assignment first."""
        self.guide, self.btd.guide = assignment, int32s_of(assignment)

    @property
    def nodes(self):
        return self.btd.nodes

    cdef int64_t own_levels(self) noexcept:
        # How many decisions it has made below its node, outside any subtree.
        if self.stage != SEARCHING:
            return 0
        return self.btd.level_count if self.btd.frame == self.btd.frames else self.btd.frames[1].first_level

    @property
    def lower(self):
        """A bound on the node that this thread holds."""
        if self.own_levels():
            return self.btd.levels[0].bound
        if self.stage == AT_ROOT:
            return max(self.node.bound, self.net.lb)
        if self.stage == IDLE:
            return INFINITE
        return max(self.node.bound, self.root.lb)

    def check(self, int64_t lower):
        """In a debug build, compare a bound on the doll, or the network, with what the witness pays there."""
        if DEBUG:
            require(
                lower <= witness_in_subtree(self.btd.state, &self.btd.tree, self.open.cluster, True),
                "the bound of a doll, or of the whole network, passed the witness",
            )

    def run(self, int64_t most_steps):
        """Search until the turn is used up, this thread has taken `most_steps`, or nothing is left."""
        cdef int64_t end = self.net.steps + most_steps
        cdef bint going = True
        while going:
            with nogil:
                self.waits = 0
                while going and self.waits < self.patience:
                    going = atomic_load(&self.open.steps_left) > 0 and self.stride()
                    going = going and self.net.steps < end
            if going:
                sleep(fraction(tuning.NAP))
                end -= self.stride_steps  # the node's holder may have no thread until this one returns
        if self.stage != IDLE:  # the others must not wait for this thread's node
            atomic_min(&self.open.steps_left, 0)
        if self.net.exhausted:
            raise MemoryError("the search ran out of memory")

    cdef bint stride(self) noexcept nogil:
        cdef Net* net = self.net
        cdef int64_t start = net.steps, before
        cdef bint going = True
        net.deadline = start + min(atomic_load(&self.open.steps_left), self.stride_steps)
        while going and net.steps < net.deadline and self.waits < self.patience:
            before = net.steps
            if self.stage == IDLE:
                going = self.take_node()
            elif self.stage == SEARCHING:
                self.search()
                self.search_steps += net.steps - before
            else:
                self.reach_node()
                self.replay_steps += net.steps - before
            going = going and not net.exhausted and not atomic_load(&self.btd.goods.full)
        atomic_add(&self.open.steps_left, start - net.steps)
        return going

    cdef bint take_node(self) noexcept nogil:
        cdef int32_t step, depth
        cdef bint going
        if atomic_load(&self.open.hungry) and atomic_load(&self.open.working):
            self.waits += 1
            return True
        self.net.steps += 50
        lock(&self.open.busy)
        if self.open.count and self.open.heap[0].bound >= self.open.upper:
            self.open.count = 0
        if self.open.count == 0:
            going = atomic_load(&self.open.working) > 0
            atomic_store(&self.open.hungry, going)
            unlock(&self.open.busy)
            return going
        if not reserve(&self.path, &self.path_room, self.open.heap[0].depth, sizeof(Decision)):
            self.net.exhausted = True
            unlock(&self.open.busy)
            return False
        self.node = self.open.pop()
        atomic_add(&self.open.working, 1)
        step = self.node.step
        for depth in range(self.node.depth - 1, -1, -1):
            self.path[depth], step = self.open.steps[step].decision, self.open.steps[step].parent
        cdef int64_t upper = self.open.upper
        unlock(&self.open.busy)

        if self.root_upper == INFINITE:
            self.stage = AT_ROOT
            if not self.btd.open_root(self.open.cluster, upper):
                self.release()
        elif upper < self.root_upper:
            self.stage = AT_ROOT
            restore(self.net, self.root)
            self.btd.begin(self.open.cluster, 0, upper, 0)
        else:
            self.replay()
        return True

    cdef void release(self) noexcept nogil:
        if self.stage == AT_ROOT:  # it failed, so every open node would
            lock(&self.open.busy)
            self.open.count, self.root_upper = 0, INFINITE
            unlock(&self.open.busy)
        self.stage = IDLE
        atomic_add(&self.open.working, -1)

    cdef void replay(self) noexcept nogil:
        cdef int32_t depth
        if self.replay_steps + self.search_steps > self.replay_memory:
            self.replay_steps, self.search_steps = self.replay_steps // 2, self.search_steps // 2
        if self.replay_ratio * self.replay_steps > self.search_steps:
            self.backtracks = min(2 * self.backtracks, self.most_backtracks)
        elif 2 * self.replay_ratio * self.replay_steps < self.search_steps:
            self.backtracks = max(self.backtracks // 2, 1)
        restore(self.net, self.root)
        self.btd.begin(self.open.cluster, self.node.bound, self.root_upper, self.backtracks)
        self.stage = REPLAYING
        for depth in range(self.node.depth):
            if not impose(self.net, self.path[depth]):
                self.release()
                return
        if DEBUG:
            check_bound(self.net, self.node.bound, "an open node's bound passed the witness")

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
        self.btd.tighten(atomic_load(&self.open.upper))
        if atomic_load(&self.open.hungry) and not self.crowded:
            self.btd.backtracks_left = 0
        cdef Event event = self.btd.advance()
        if event == FINISHED:
            self.release()
        elif event == OUT_OF_BACKTRACKS:
            self.give_back()
        elif event == SOLUTION:
            lock(&self.open.busy)
            if self.btd.frames.upper < self.open.upper:
                atomic_store(&self.open.upper, self.btd.frames.upper)
                if self.open.cluster == 0:
                    self.btd.read_solution(self.open.values)
                    self.open.improved = True
            unlock(&self.open.busy)

    cdef void give_back(self) noexcept nogil:
        # Each second branch still to be searched becomes an open node.
        cdef int32_t step = self.node.step, i
        cdef const Level* level
        cdef Decision other
        cdef Node node
        lock(&self.open.busy)
        cdef bint fits = self.open.has_room(self.btd.level_count)
        for i in range(self.btd.level_count if fits else 0):
            level = self.btd.levels + i
            if not level.refuted:
                other = level.decision
                other.relation ^= 1
                node = Node(level.bound, self.open.add_step(step, other), self.node.depth + i + 1)
                self.open.push(node)
            step = self.open.add_step(step, level.decision)
        atomic_store(&self.open.hungry, 0)
        self.crowded = not fits
        unlock(&self.open.busy)
        if fits:
            self.net.steps += 30 * self.btd.level_count
            self.release()
        else:
            self.btd.backtracks_left = self.most_backtracks
