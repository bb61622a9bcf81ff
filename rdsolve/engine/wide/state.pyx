"""Making a search's state, and taking it back to a mark."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from rdsolve.core.memory cimport Arena, int32s_of
from rdsolve.engine.wide.layout cimport ABSORBED, CAPACITY, LAZY, LISTED, PAIR, Function, Layout, padded

ROOMY_TOP = 2**56
"""Above this `top`, costs are only projected and the network is not decomposed: the sums could overflow."""


cdef class State:
    """`cluster` and `ranked` give each variable's cluster, and the variables in the directional order."""

    def __init__(self, Layout layout, cluster, ranked, int32_t clusters, bint soft=True, int32_t lanes=8):
        cdef Net* net = &self.net
        cdef Arena arena = Arena()
        cdef const int32_t* cluster_of = int32s_of(cluster)
        cdef const int32_t* order = int32s_of(ranked)
        cdef int32_t n = layout.flat.n, x, k
        cdef int64_t f, arcs = 0, links = 0, widest = 0, cells = layout.first_value[n], numbers = cells
        cdef Variable* variable
        cdef Function* function
        cdef int32_t* next_place = arena.int32s(clusters + 1)
        self.arena, self.layout = arena, layout
        net.n, net.flat, net.clusters, net.lanes, net.epoch = n, &layout.flat, clusters, lanes, 1
        net.variables = <Variable*>arena.take(n, sizeof(Variable))
        self.homes, self.sequence = arena.int32s(layout.count), arena.int32s(layout.count)
        for f in range(layout.count):
            function = layout.functions + f
            for k in range(0 if function.kind == ABSORBED else function.arity):
                x = function.scope[k]
                self.homes[f] = max(self.homes[f], cluster_of[x])
                net.variables[x].arc_count += function.kind == PAIR
                net.variables[x].link_count += function.kind != PAIR
            next_place[self.homes[f] + 1] += 1
            if function.kind == PAIR:
                arcs += 2
                cells += 2 * function.values
                numbers += function.values
            elif function.kind != ABSORBED:
                links += function.arity
                self.factor_count += 1
                if function.kind != LAZY:
                    cells += function.values
                    numbers += function.values + function.count + 2 * function.arity
                    widest = max(widest, function.values, function.count)
        for k in range(clusters):
            next_place[k + 1] += next_place[k]
        for f in range(layout.count):
            self.sequence[next_place[self.homes[f]]] = f
            next_place[self.homes[f]] += 1

        net.soft = soft and 1 < layout.flat.top <= ROOMY_TOP and layout.total > 0
        net.ceiling = <int64_t>1 << (58 if layout.flat.top <= ROOMY_TOP else 60)
        net.debt = (<int64_t>1 << 57) // (32 if clusters == 1 else 32 + arcs + links)
        self.cells, self.numbers = arena.int64s(cells), arena.int32s(numbers)
        net.factors = <Factor*>arena.take(self.factor_count, sizeof(Factor))
        net.cluster_lb = arena.int64s(clusters)
        net.first_free, net.free_count = arena.int32s(clusters + 1), arena.int32s(clusters)
        net.free, net.fixed, net.ranked = arena.int32s(n), arena.int32s(n), arena.int32s(n)
        net.raised = arena.words(n // 64 + 1)
        net.shrunk = Ring(arena.int32s(n), 0, 0, n)
        net.doubted = Ring(arena.int32s(n), 0, 0, n)
        net.pending = Ring(arena.int32s(self.factor_count), 0, 0, self.factor_count)
        self.factor_count = 0

        cdef Arc* next_arc = <Arc*>arena.take(arcs, sizeof(Arc))
        cdef Link* next_link = <Link*>arena.take(links, sizeof(Link))
        for x in range(n):
            net.first_free[cluster_of[x] + 1] += 1
            net.ranked[x] = order[x]
            net.variables[order[x]].rank = x
        for k in range(clusters):
            net.first_free[k + 1] += net.first_free[k]
        for x in range(n):
            variable = net.variables + x
            variable.size = variable.capacity = layout.flat.sizes[x]
            variable.cluster = cluster_of[x]
            variable.slot = net.first_free[variable.cluster] + net.free_count[variable.cluster]
            net.free[variable.slot] = x
            net.free_count[variable.cluster] += 1
            variable.arcs, variable.links = next_arc, next_link
            next_arc += variable.arc_count
            next_link += variable.link_count
            variable.arc_count = variable.link_count = 0
            variable.unary, variable.values = self.cells, self.numbers
            self.cells += variable.size
            self.numbers += variable.size
            widest = max(widest, padded(variable.size))
        for k in range(3):
            net.scratch[k] = arena.int64s(widest)
        net.indices = arena.int32s(max(widest, n))

    def __dealloc__(self):
        free(self.net.trail)

    def build(self, int64_t steps):
        """Set up more functions and variables, and say whether that was all."""
        cdef Layout layout = self.layout
        cdef Function* function
        cdef Variable* variable
        cdef int64_t x, a, cost
        while self.built < layout.count and steps > 0:
            function = layout.functions + self.sequence[self.built]
            if function.kind == PAIR:
                self.add_arcs(self.sequence[self.built])
            elif function.kind != ABSORBED:
                self.add_factor(self.sequence[self.built])
            steps -= 64 * function.arity + function.count + (function.kind != LAZY) * 8 * function.values
            self.built += 1
        while self.built < layout.count + self.net.n and steps > 0:
            x = self.built - layout.count
            variable = self.net.variables + x
            for a in range(variable.size):
                cost = layout.unary[layout.first_value[x] + a]
                variable.values[a] = a
                variable.unary[a] = cost if cost < layout.flat.top else self.net.ceiling
            self.share_providers(x)
            steps -= 32 + 4 * (variable.size + variable.arc_count + 4 * variable.link_count)
            self.built += 1
        return self.built == layout.count + self.net.n

    cdef void add_arcs(self, int32_t index) noexcept:
        cdef Function* function = self.layout.functions + index
        cdef Variable* variable
        cdef Variable* other
        cdef Arc* arcs[2]
        cdef Arc* arc
        cdef int64_t side, a
        for side in range(2):
            variable = self.net.variables + function.scope[side]
            other = self.net.variables + function.scope[1 - side]
            arc = arcs[side] = variable.arcs + variable.arc_count
            variable.arc_count += 1
            variable.weight += 1
            arc.other, arc.forward = function.scope[1 - side], other.rank > variable.rank
            arc.rows, arc.conflicts = function.rows[side], function.conflicts[side]
            arc.cluster, arc.weight = self.homes[index], 1
            arc.delta, arc.support_cost, arc.support = self.cells, self.cells + variable.size, self.numbers
            self.cells += 2 * variable.size
            self.numbers += variable.size
            for a in range(variable.size):
                arc.support_cost[a] = arc.rows[a * padded(other.size)]
        arcs[0].twin, arcs[1].twin = arcs[1], arcs[0]

    cdef void add_factor(self, int32_t index) noexcept:
        cdef Function* function = self.layout.functions + index
        cdef Factor* factor = self.net.factors + self.factor_count
        cdef Variable* variables = self.net.variables
        cdef Variable* variable
        cdef int32_t k, place, rank, start = 0
        self.factor_count += 1
        factor.function, factor.table, factor.cluster = function, index, self.homes[index]
        factor.open, factor.weight, factor.live = function.arity, 1, -1
        for k in range(function.arity):
            variable = variables + function.scope[k]
            variable.links[variable.link_count] = Link(factor, k, 0)
            variable.link_count += 1
            variable.weight += function.arity > 1
        if function.kind == LAZY:
            return
        factor.delta, factor.starts = self.cells, self.numbers
        factor.by_rank = factor.starts + function.arity
        factor.support = factor.by_rank + function.arity
        factor.order = factor.support + function.values
        self.cells += function.values
        self.numbers = factor.order + function.count
        for k in range(function.arity):
            factor.starts[k] = start
            start += variables[function.scope[k]].size
        if function.kind == CAPACITY:
            return
        factor.live = function.count
        for k in range(function.count):
            factor.order[k] = k
        for k in range(function.arity):
            place, rank = k, variables[function.scope[k]].rank
            while place and function.arity <= MOST_PROVIDERS:
                if variables[function.scope[factor.by_rank[place - 1]]].rank < rank:
                    break
                factor.by_rank[place] = factor.by_rank[place - 1]
                place -= 1
            factor.by_rank[place] = k

    cdef void share_providers(self, int32_t x) noexcept:
        # A neighbour's unary costs can be extended into only one of the functions that it shares with x
        # (weak EDAC: Lee and Leung, 2010).
        cdef Variable* variable = self.net.variables + x
        cdef int32_t* taken = self.net.indices
        cdef const Function* function
        cdef int32_t i, k
        taken[x] = x + 1
        for i in range(variable.arc_count):
            taken[variable.arcs[i].other] = x + 1
        for i in range(variable.link_count):
            function = variable.links[i].factor.function
            if function.kind == LISTED and function.arity <= MOST_PROVIDERS:
                for k in range(function.arity):
                    if taken[function.scope[k]] != x + 1:
                        taken[function.scope[k]] = x + 1
                        variable.links[i].providers |= 1 << k


cdef inline void spread_weight(Net* net, const Factor* factor, int64_t weight) noexcept nogil:
    cdef int32_t k
    for k in range(factor.function.arity):
        net.variables[factor.function.scope[k]].weight += weight


cdef void retire(Net* net, Variable* variable) noexcept nogil:
    # Takes a variable out of the search. Weights outlive backtracking, so `restore` undoes this step by
    # step and not from the trail.
    cdef int32_t x = variable - net.variables, i
    cdef Factor* factor
    net.free_count[variable.cluster] -= 1
    move_to_slot(net, variable, net.first_free[variable.cluster] + net.free_count[variable.cluster])
    variable.fixed = True
    net.fixed[net.fixed_count] = x
    net.fixed_count += 1
    for i in range(variable.arc_count):
        net.variables[variable.arcs[i].other].weight -= variable.arcs[i].weight
    for i in range(variable.link_count):
        factor = variable.links[i].factor
        factor.open -= 1
        if factor.open == 1:
            spread_weight(net, factor, -factor.weight)
    net.steps += 16 + 4 * variable.arc_count + 12 * variable.link_count


cdef void restore(Net* net, Mark mark) noexcept nogil:
    cdef int64_t* end = net.trail + net.trail_size
    cdef int64_t* words
    cdef int64_t count, i
    cdef Variable* variable
    cdef Factor* factor
    while end > net.trail + mark.trail:
        end -= 2
        words, count = <int64_t*><size_t>end[0], end[1]
        end -= count
        for i in range(count):
            words[i] = end[i]
    net.trail_size, net.lb, net.pruned_gap = mark.trail, mark.lb, INFINITE
    net.epoch += 1
    while net.fixed_count > mark.fixed:
        net.fixed_count -= 1
        variable = net.variables + net.fixed[net.fixed_count]
        variable.fixed, variable.best = False, variable.values[0]
        net.free_count[variable.cluster] += 1
        for i in range(variable.arc_count):
            net.variables[variable.arcs[i].other].weight += variable.arcs[i].weight
        for i in range(variable.link_count):
            factor = variable.links[i].factor
            factor.open += 1
            if factor.open == 2:
                spread_weight(net, factor, factor.weight)
    while net.shrunk.count:
        net.variables[pop(&net.shrunk)].shrunk = False
    while net.doubted.count:
        net.variables[pop(&net.doubted)].doubted = False
    while net.pending.count:
        net.factors[pop(&net.pending)].queued = False
    if net.raised_count:
        for i in range(net.raised_word + 1):
            net.raised[i] = 0
        net.raised_count = 0
    net.guilty_arc, net.guilty_factor = NULL, NULL


cdef bint wake(Net* net, int32_t first, int32_t last) noexcept nogil:
    # Queues the variables of clusters `first` to `last`, none of which has been propagated yet.
    cdef int32_t slot
    for slot in range(net.first_free[first], net.first_free[last + 1]):
        note_shrunk(net, net.variables + net.free[slot])
        note_raised(net, net.variables + net.free[slot])
        if not settle(net, net.variables + net.free[slot]):
            return False
    return True


cdef void blame(Net* net) noexcept nogil:
    # Adds to the weight of the function behind a failure (Boussemart, Hemery, Lecoutre and Sais, 2004).
    cdef Arc* arc = net.guilty_arc
    if arc != NULL:
        arc.weight += 1
        arc.twin.weight += 1
        net.variables[arc.other].weight += not net.variables[arc.twin.other].fixed
        net.variables[arc.twin.other].weight += not net.variables[arc.other].fixed
    elif net.guilty_factor != NULL:
        net.guilty_factor.weight += 1
        if net.guilty_factor.open > 1:
            spread_weight(net, net.guilty_factor, 1)
