# Backtracking with tree decomposition, bounded by dolls (RDS-BTD: Sánchez, Allouche, de Givry and Schiex,
# 2009).
#
# A cluster's variables are fixed first. Its children are then independent, and each is solved alone, unless
# its separator has had these values before. Until then a child is bounded by its doll. With one cluster this
# is plain branch and bound. The stack is explicit, and the search can stop after any step.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free

from rdsolve.core.memory cimport int32s_of, int64s_of
from rdsolve.engine.containers cimport reserve
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport atomic_load


cdef enum Phase:
    PROPAGATE
    DESCEND
    BACKTRACK


cdef enum Event:
    NOTHING
    OUT_OF_STEPS
    OUT_OF_BACKTRACKS  # the levels that are not `refuted` are what is left to search
    SOLUTION           # its cost is the first frame's `upper`
    FINISHED


cdef struct Level:
    Decision decision
    bint refuted       # `decision` is the second branch
    Mark mark
    int64_t bound      # of the node that branched


cdef struct Frame:     # the search of one subtree. Costs are on the scale of `Net.lb`
    int32_t cluster
    int32_t child      # the next to solve, once the cluster is fixed
    bint found
    int64_t first_level
    int64_t floor, upper
    int64_t total      # `lb` plus the children's `excess`, once the cluster is fixed
    int64_t shift      # from that scale to the subtree's own costs
    uint64_t key
    Mark mark          # where the child's search starts


cdef struct Child:
    int64_t known      # trailed: a bound on the subtree as it costs now, once its separator is fixed; or -1
    int64_t excess     # of its bound over its part of `lb`
    int64_t shift
    uint64_t key
    bint solved


@cython.final
cdef class BTD:
    """One thread's depth-first search. `dolls` is read afresh at each node."""

    cdef Reparametrisation state
    cdef object decomposition, dolls
    cdef Goods goods
    cdef Net* net
    cdef Tree tree
    cdef Mark pristine
    cdef Phase phase
    cdef Level* levels
    cdef int64_t level_count, level_room
    cdef Frame* frames
    cdef Frame* frame       # the innermost
    cdef Child* children    # by cluster
    cdef int32_t* kept      # by rank: each open frame's best values
    cdef const int32_t* guide
    cdef int32_t last_conflict
    cdef int64_t backtracks_left
    cdef readonly int64_t nodes

    def __init__(self, CostFunctions functions, tree, dolls, Goods goods):
        cdef Reparametrisation state = Reparametrisation(functions, tree)
        cdef int32_t cluster
        self.state, self.net, self.goods = state, &state.net, goods
        self.decomposition, self.dolls = tree, dolls
        self.tree = Tree(
            int32s_of(tree.last), int32s_of(tree.separator_start), int32s_of(tree.separator),
            int32s_of(tree.ranked), int64s_of(dolls),
        )
        self.frame = self.frames = <Frame*>state.arena.take(self.net.clusters, sizeof(Frame))
        self.children = <Child*>state.arena.take(self.net.clusters, sizeof(Child))
        self.kept = state.arena.int32s(self.net.n)
        for cluster in range(self.net.clusters):
            self.children[cluster].known = -1
        self.pristine, self.last_conflict = mark(self.net), -1
        if DEBUG:
            self.net.witness = feasible_witness(functions.network)

    def __dealloc__(self):
        free(self.levels)

    def build(self, int64_t steps):
        """Set up more of the state, and say whether that was all."""
        return self.state.build(steps)

    cdef bint open_root(self, int32_t cluster, int64_t upper) noexcept nogil:
        # Makes the whole network, or a cluster's doll, ready for its first propagation.
        restore(self.net, self.pristine)
        self.begin(cluster, 0, upper, 0)
        drop_separator(self.net, &self.tree, cluster)
        if DEBUG:
            self.net.witness_cost = witness_in_subtree(self.state, &self.tree, cluster, True)
        if cluster == 0 and not raise_lb(self.net, 0, self.state.functions.constant):
            return False
        self.net.moves_left += self.net.settings.root_moves_per_variable * <int64_t>self.net.n
        return wake(self.net, cluster, self.tree.last[cluster])

    cdef void begin(self, int32_t cluster, int64_t floor, int64_t upper, int64_t backtracks) noexcept nogil:
        self.frame, self.level_count, self.phase, self.backtracks_left = self.frames, 0, PROPAGATE, backtracks
        self.frame.cluster, self.frame.first_level = cluster, 0
        self.frame.floor, self.frame.upper = floor, upper
        self.net.cluster, self.net.upper = cluster, upper
        allow_moves(self.net)

    cdef void tighten(self, int64_t upper) noexcept nogil:
        self.frames.upper = min(self.frames.upper, upper)
        if self.frame == self.frames:
            self.net.upper = self.frames.upper

    cdef Event advance(self) noexcept nogil:
        cdef Event event = NOTHING
        cdef Outcome outcome
        while event == NOTHING:
            if self.net.steps >= self.net.deadline or self.net.exhausted or atomic_load(&self.goods.full):
                return OUT_OF_STEPS
            self.net.steps += 24
            if self.phase == PROPAGATE:
                outcome = propagate(self.net)
                if outcome == FAILED:
                    self.fail()
                elif outcome != PAUSED:
                    self.branch()
            elif self.phase == DESCEND:
                event = self.descend()
            else:
                event = self.backtrack()
        return event

    cdef void fail(self) noexcept nogil:
        if DEBUG:
            check_bound(self.net, INFINITE, "a node that holds the witness was closed")
        blame(self.net)
        self.phase = BACKTRACK
        if self.level_count > self.frame.first_level and not self.levels[self.level_count - 1].refuted:
            self.last_conflict = self.levels[self.level_count - 1].decision.variable

    cdef int64_t look_up(self, int32_t cluster) noexcept nogil:
        # The best bound known on a subtree whose separator is fixed, as it costs now.
        cdef Child* child = self.children + cluster
        child.key = key_of(self.net, &self.tree, cluster, NULL)
        child.shift = moved_out(self.net, &self.tree, cluster)
        cdef Good entry = self.goods.find(cluster, child.key, NULL, 0)
        child.solved = entry.solution >= 0
        self.net.steps += 100
        return max(max(entry.cost, self.tree.dolls[cluster]) - child.shift, 0)

    cdef int64_t excess_of_children(self) noexcept nogil:
        cdef Net* net = self.net
        cdef int32_t cluster = net.cluster + 1, seen = 0
        cdef int64_t excess = 0, bound
        cdef Child* child
        while cluster <= self.tree.last[net.cluster] and seen < net.settings.most_children:
            if excess >= net.upper:
                break
            child = self.children + cluster
            if child.known < 0 and is_cut_off(net, &self.tree, cluster):
                save(net, &child.known, 1)
                child.known = self.look_up(cluster)
            bound = child.known
            if bound < 0 and self.tree.dolls[cluster]:
                bound = self.tree.dolls[cluster] - moved_out(net, &self.tree, cluster)
            if bound > 0:
                excess += max(bound - lb_of_subtree(net, &self.tree, cluster), 0)
            cluster, seen = self.tree.last[cluster] + 1, seen + 1
        net.steps += 12 * seen
        return excess

    cdef void branch(self) noexcept nogil:
        cdef Net* net = self.net
        if net.free_count[net.cluster] == 0:
            self.reach_leaf()
            return
        cdef int64_t bound = net.lb + self.excess_of_children()
        if DEBUG:
            bound += skew()
            check_bound(net, bound, "a node's bound, with its dolls and goods, passed the witness")
        if bound >= net.upper or (bound > net.lb and not prune(net, net.upper - bound)):
            self.fail()
            return
        if net.shrunk.count:
            return
        if not reserve(&self.levels, &self.level_room, self.level_count + 1, sizeof(Level)):
            net.exhausted = True
            return
        cdef Level* level = self.levels + self.level_count
        cdef bint first = self.level_count == self.frame.first_level
        level.bound = max(bound, self.frame.floor if first else (level - 1).bound)
        level.decision = decide(net, self.last_conflict, self.guide)
        level.refuted, level.mark = False, mark(net)
        if level.decision.variable != self.last_conflict:
            self.last_conflict = -1
        self.level_count += 1
        self.nodes += 1
        allow_moves(net)
        if not impose(net, level.decision):
            self.fail()

    cdef void reach_leaf(self) noexcept nogil:
        cdef Net* net = self.net
        cdef Frame* frame = self.frame
        cdef int32_t cluster = frame.cluster + 1
        cdef int64_t counted
        cdef Child* child
        frame.total, frame.child, self.phase = net.lb, cluster, DESCEND
        while cluster <= self.tree.last[frame.cluster] and frame.total < frame.upper:
            child, counted = self.children + cluster, lb_of_subtree(net, &self.tree, cluster)
            child.excess = max(self.look_up(cluster) - counted, 0)
            child.shift += counted - net.lb
            frame.total += child.excess
            cluster = self.tree.last[cluster] + 1

    cdef Event descend(self) noexcept nogil:
        # Starts on the next child that is not solved. When there is none, the subtree has a better solution.
        cdef Net* net = self.net
        cdef Frame* frame = self.frame
        cdef int32_t last = self.tree.last[frame.cluster], rank
        if frame.total >= frame.upper:
            self.fail()
            return NOTHING
        while frame.child <= last and self.children[frame.child].solved:
            frame.child = self.tree.last[frame.child] + 1
        if frame.child > last:
            for rank in range(net.first_free[frame.cluster], net.first_free[frame.cluster + 1]):
                self.kept[rank] = net.variables[self.tree.ranked[rank]].best
            frame.upper = net.upper = frame.total
            frame.found, self.phase = True, BACKTRACK
            return SOLUTION if frame == self.frames else NOTHING
        cdef const Child* child = self.children + frame.child
        cdef Frame* inner = frame + 1
        frame.mark = mark(net)
        inner.cluster, inner.first_level, inner.found = frame.child, self.level_count, False
        inner.key, inner.shift, inner.floor = child.key, child.shift, net.lb + child.excess
        inner.upper = inner.floor + frame.upper - frame.total
        net.cluster, net.upper, net.pruned_gap = inner.cluster, inner.upper, INFINITE
        self.frame, self.phase = inner, PROPAGATE
        if DEBUG:
            enter_subtree(self.state, &self.tree, inner.cluster, inner.shift)
            check_bound(net, inner.floor, "a subtree's first bound passed the witness")
        return NOTHING

    cdef Event backtrack(self) noexcept nogil:
        cdef Net* net = self.net
        cdef Frame* frame = self.frame
        cdef Level* level
        while self.level_count > frame.first_level:
            level = self.levels + self.level_count - 1
            if level.refuted or level.bound >= frame.upper:
                self.level_count -= 1
                continue
            self.backtracks_left -= 1
            if self.backtracks_left < 0 and frame == self.frames:
                return OUT_OF_BACKTRACKS
            restore(net, level.mark)
            level.refuted, self.phase = True, PROPAGATE
            level.decision.relation ^= 1
            self.nodes += 1
            allow_moves(net)
            if not impose(net, level.decision):
                self.fail()
            return NOTHING
        if frame == self.frames:
            return FINISHED

        # The subtree is searched: `upper` is its optimum if a solution was found, and a bound if not.
        cdef int32_t first = net.first_free[frame.cluster]
        cdef int32_t count = net.first_free[frame.cluster + 1] - first if frame.found else 0
        cdef int64_t cost = frame.upper + frame.shift
        if DEBUG:
            require(
                cost <= witness_in_subtree(self.state, &self.tree, frame.cluster, False),
                "a good passed what the witness pays in its subtree",
            )
        if not self.goods.store(frame.cluster, frame.key, cost, self.kept + first, count):
            return OUT_OF_STEPS
        self.frame, self.phase = frame - 1, DESCEND
        restore(net, self.frame.mark)
        self.frame.total += frame.upper - frame.floor
        self.frame.child = self.tree.last[frame.cluster] + 1
        net.cluster, net.upper = self.frame.cluster, self.frame.upper
        net.steps += 100
        return NOTHING

    cdef void read_solution(self, int32_t* values) noexcept nogil:
        # After a SOLUTION of the whole network: each cluster's values follow from those above it.
        cdef Net* net = self.net
        cdef int32_t cluster, first, end, rank
        cdef uint64_t key
        for cluster in range(net.clusters):
            first, end = net.first_free[cluster], net.first_free[cluster + 1]
            if cluster:
                key = key_of(net, &self.tree, cluster, values)
                self.goods.find(cluster, key, self.kept + first, end - first)
            for rank in range(first, end):
                values[self.tree.ranked[rank]] = self.kept[rank]
        net.steps += 4 * net.n + 100 * net.clusters
