# The network as one search sees it: live values, and costs moved between functions.
#
# Tables are never rewritten. Each function has a `delta` per value of each of its variables: what has been
# projected from it onto that value, less what has been extended from the value into it. So the cost of an
# assignment is always `lb` + its unary costs + what is left in the functions, and none of those is negative.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport free

from rdsolve.core.memory cimport Arena, int32s_of
from rdsolve.engine.flat cimport Flat


# Above this `top`, costs are only projected and the network is not decomposed: the sums could overflow.
cdef int64_t ROOMY = <int64_t>1 << 56
ROOMY_TOP = ROOMY

cdef enum:
    DROPPED = -1  # the value of a variable that is left out of a doll


cdef extern from "rdsolve/engine/wide/rows.h" nogil:
    ctypedef struct RowLoops "rd_row_loops":
        int64_t (*least)(const int64_t*, const int64_t*, int32_t, int32_t*) noexcept nogil
        void (*lower)(int64_t*, const int64_t*, int64_t, int32_t) noexcept nogil
    RowLoops choose_row_loops "rd_choose_row_loops" (int lanes)


cdef struct Arc:  # a binary function, seen from one of its variables
    int32_t other
    int32_t conflicts      # see Function
    int32_t cluster
    bint forward           # whether `other` is later in the directional order
    Arc* twin              # the same function, seen from `other`
    int64_t* delta
    int32_t* support       # per value, the value of `other` that last gave its least cost
    int64_t* support_cost  # that cell of the table, so that checking a support does not touch the table
    const int64_t* rows
    int64_t stamp
    int64_t weight         # one more than the conflicts that it has caused


cdef struct Factor:  # any other function
    int64_t stamp
    int64_t base           # trailed: what has gone from it straight to `lb`
    int64_t live           # trailed. TUPLES: tuples left. CAPACITY: least slack. IN_PLACE: a position
    int64_t heaviest       # trailed. CAPACITY: no value left takes up more slack
    int64_t priced         # trailed. CAPACITY: `open` when it was last priced
    int64_t dropped        # trailed: one of its variables is left out of the doll
    const Function* function
    int64_t table
    int64_t delta_stamp
    int64_t* delta         # the domains laid end to end
    int32_t* order         # TUPLES: the tuples, the live ones first
    int32_t* support       # TUPLES: per value, a tuple
    int32_t* by_rank       # TUPLES: positions of the scope, in the directional order
    int32_t* starts        # per position, its first value in `delta`
    int32_t open           # variables not fixed
    int32_t cluster
    bint queued
    int64_t weight


cdef struct Link:  # a factor, seen from one of its variables
    Factor* factor
    int32_t position
    int32_t providers      # the positions whose unary costs count towards this variable's existential support


cdef struct Variable:
    int64_t size           # trailed: live values
    int64_t worst          # trailed: no live value costs more
    int64_t stamp
    int64_t* unary         # trailed; INFINITE for a removed value
    int32_t* values        # the live ones first
    bint fixed             # one value is left, and its functions know
    int32_t best           # the existential support; the value, once fixed
    int32_t capacity       # the size of the whole domain
    int32_t cluster
    int32_t rank           # in the directional order
    int32_t slot           # in `free`
    int32_t unsaved        # cells of `unary` to save one by one, before saving the whole row is cheaper
    bint shrunk, doubted   # whether it is on those queues
    int32_t arc_count, link_count
    Arc* arcs              # both sorted by cluster
    Link* links
    int64_t weight         # of its functions that have another variable to fix


cdef struct Ring:
    int32_t* items
    int32_t first, count, room


cdef struct Settings:  # the rows of tuning.py that have these names
    int32_t edac_arity, vector_ratio, long_row, windowed_above, window
    int32_t least_moves, moves_per_variable, root_moves_per_variable, split_above, split_hard_above
    int32_t long_capacity, pricing_rounds, most_children
    double repricing_ratio
    bint last_conflict


cdef struct Net:
    int64_t lb
    int64_t upper          # a node fails once `lb` reaches it
    int64_t ceiling        # a value that costs this much is in no feasible assignment of its subtree
    int64_t debt           # no delta falls below -debt, which rules out overflow
    int64_t pruned_gap     # `upper - lb` when the cluster's values were last pruned
    int64_t steps, deadline
    int32_t n, cluster     # only this cluster's values are pruned by `upper`
    bint soft              # whether costs are extended at all
    bint exhausted         # the trail could not grow: the state is lost
    int64_t moves_left     # existential moves, in this propagation
    Variable* variables
    Factor* factors
    const Flat* flat
    Arc* guilty_arc        # the function that last moved a cost: one of these two
    Factor* guilty_factor

    int32_t clusters
    int64_t* cluster_lb    # a Fenwick tree of each cluster's part of `lb`
    int32_t* first_free    # per cluster, where its variables start in `free`
    int32_t* free_count
    int32_t* free          # per cluster, those not fixed first
    int32_t* fixed         # in the order that they were fixed
    int32_t fixed_count

    Ring shrunk            # variables that lost a value
    Ring doubted           # variables that may have lost their existential support
    Ring pending           # factors to revise
    uint64_t* raised       # by rank: variables that lost a value of cost 0
    int32_t raised_count, raised_word
    int32_t* ranked

    int64_t* trail         # runs of saved words, each followed by its address and its length
    int64_t trail_size, trail_room
    int64_t epoch          # what bears this stamp has been saved since the last mark

    int64_t* scratch[3]    # each has room for any function's values or tuples
    int32_t* indices
    RowLoops loops
    Settings settings

    const int32_t* witness  # see witness.pxi
    int64_t witness_cost


cdef int read_settings(Settings* settings) except -1:
    settings.edac_arity, settings.vector_ratio = setting(tuning.EDAC_ARITY), setting(tuning.VECTOR_RATIO)
    settings.long_row = setting(tuning.LONG_ROW)
    settings.windowed_above, settings.window = setting(tuning.WINDOWED_ABOVE), setting(tuning.WINDOW)
    settings.least_moves = setting(tuning.LEAST_MOVES)
    settings.moves_per_variable = setting(tuning.MOVES_PER_VARIABLE)
    settings.root_moves_per_variable = setting(tuning.ROOT_MOVES_PER_VARIABLE)
    settings.split_above = setting(tuning.SPLIT_ABOVE)
    settings.split_hard_above = setting(tuning.SPLIT_HARD_ABOVE)
    settings.long_capacity = setting(tuning.LONG_CAPACITY)
    settings.pricing_rounds = setting(tuning.PRICING_ROUNDS)
    settings.repricing_ratio = fraction(tuning.REPRICING_RATIO)
    settings.most_children = setting(tuning.MOST_CHILDREN)
    settings.last_conflict = setting(tuning.LAST_CONFLICT)
    return 0


@cython.final
cdef class Reparametrisation:
    """Owns a `Net`. Costs flow towards the start of the tree decomposition's `ranked`."""

    cdef Net net
    cdef Arena arena
    cdef CostFunctions functions
    cdef int32_t* homes    # per function, its cluster
    cdef int32_t* sequence  # the functions, by cluster
    cdef int64_t built, factor_count
    cdef int64_t* cells
    cdef int32_t* numbers

    def __init__(self, CostFunctions functions, tree):
        cdef Net* net = &self.net
        cdef Arena arena = Arena()
        cdef const int32_t* cluster_of = int32s_of(tree.cluster)
        cdef const int32_t* order = int32s_of(tree.ranked)
        cdef int32_t n = functions.flat.n, clusters = tree.size, x, k
        cdef int64_t f, arcs = 0, links = 0, widest = 0, cells = functions.first_value[n], numbers = cells
        cdef Variable* variable
        cdef Function* function
        cdef int32_t* next_place = arena.int32s(clusters + 1)
        self.arena, self.functions = arena, functions
        net.n, net.flat, net.clusters, net.epoch = n, &functions.flat, clusters, 1
        net.loops, net.witness_cost = choose_row_loops(setting(tuning.VECTOR_LANES)), INFINITE
        read_settings(&net.settings)
        net.variables = <Variable*>arena.take(n, sizeof(Variable))
        self.homes, self.sequence = arena.int32s(functions.count), arena.int32s(functions.count)
        for f in range(functions.count):
            function = functions.items + f
            for k in range(0 if function.kind == ABSORBED else function.arity):
                x = function.scope[k]
                self.homes[f] = max(self.homes[f], cluster_of[x])
                net.variables[x].arc_count += function.kind == BINARY
                net.variables[x].link_count += function.kind != BINARY
            next_place[self.homes[f] + 1] += 1
            if function.kind == BINARY:
                arcs += 2
                cells += 2 * function.values
                numbers += function.values
            elif function.kind != ABSORBED:
                links += function.arity
                self.factor_count += 1
                if function.kind != IN_PLACE:
                    cells += function.values
                    numbers += function.values + function.count + 2 * function.arity
                    widest = max(widest, function.values, function.count)
        for k in range(clusters):
            next_place[k + 1] += next_place[k]
        for f in range(functions.count):
            self.sequence[next_place[self.homes[f]]] = f
            next_place[self.homes[f]] += 1

        net.soft = setting(tuning.EDAC) and 1 < functions.flat.top <= ROOMY and functions.total > 0
        net.ceiling = <int64_t>1 << (58 if functions.flat.top <= ROOMY else 60)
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
            variable.size = variable.capacity = functions.flat.sizes[x]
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
        cdef CostFunctions functions = self.functions
        cdef Function* function
        cdef Variable* variable
        cdef int64_t x, a, cost
        while self.built < functions.count and steps > 0:
            function = functions.items + self.sequence[self.built]
            if function.kind == BINARY:
                self.add_arcs(self.sequence[self.built])
            elif function.kind != ABSORBED:
                self.add_factor(self.sequence[self.built])
            steps -= 64 * function.arity + function.count + (function.kind != IN_PLACE) * 8 * function.values
            self.built += 1
        while self.built < functions.count + self.net.n and steps > 0:
            x = self.built - functions.count
            variable = self.net.variables + x
            for a in range(variable.size):
                cost = functions.unary[functions.first_value[x] + a]
                variable.values[a] = a
                variable.unary[a] = cost if cost < functions.flat.top else self.net.ceiling
            self.share_providers(x)
            steps -= 32 + 4 * (variable.size + variable.arc_count + 4 * variable.link_count)
            self.built += 1
        return self.built == functions.count + self.net.n

    cdef void add_arcs(self, int32_t index) noexcept:
        cdef Function* function = self.functions.items + index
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
        cdef Function* function = self.functions.items + index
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
        if function.kind == IN_PLACE:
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
            while place and function.arity <= self.net.settings.edac_arity:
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
            if function.kind == TUPLES and function.arity <= self.net.settings.edac_arity:
                for k in range(function.arity):
                    if taken[function.scope[k]] != x + 1:
                        taken[function.scope[k]] = x + 1
                        variable.links[i].providers |= 1 << k
