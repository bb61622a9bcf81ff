# The network as one search sees it: live values, and costs moved between functions.
#
# Tables are never rewritten. Each function has a `delta` per value of each of its variables: what has been
# projected from it onto that value, less what has been extended from the value into it. So the cost of an
# assignment is always `lb` + its unary costs + what is left in the functions, and none of those is negative.
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport realloc

from rdsolve.core.memory cimport Arena
from rdsolve.engine.flat cimport Flat
from rdsolve.engine.wide.layout cimport INFINITE, Function, Layout

cdef enum:
    CROWD = 1024          # with more variables to fix than this, a node prunes and branches within a window
    WINDOW = 64
    LONG_ROW = 64         # longer rows go on the trail cell by cell at first
    MOST_PROVIDERS = 16   # no cost is extended into a table of greater arity
    DROPPED = -1          # the value of a variable that is left out of a doll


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
    int64_t live           # trailed. LISTED: tuples left. CAPACITY: slack left, at least. LAZY: see lazy.pyx
    int64_t heaviest       # trailed. CAPACITY: no value left takes up more slack
    int64_t priced         # trailed. CAPACITY: `open` when it was last priced
    int64_t dropped        # trailed: one of its variables is left out of the doll
    const Function* function
    int64_t table
    int64_t delta_stamp
    int64_t* delta         # the domains laid end to end
    int32_t* order         # LISTED: the tuples, the live ones first
    int32_t* support       # LISTED: per value, a tuple
    int32_t* by_rank       # LISTED: positions of the scope, in the directional order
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


cdef struct Mark:
    int64_t trail, lb
    int32_t fixed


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
    int32_t lanes
    int32_t moves_left     # existential moves, in this propagation
    int64_t sweeps_left    # directional ones, if the network is very large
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


cdef class State:
    cdef Net net
    cdef Arena arena
    cdef Layout layout
    cdef int32_t* homes    # per function, its cluster
    cdef int32_t* sequence  # the functions, by cluster
    cdef int64_t built, factor_count
    cdef int64_t* cells
    cdef int32_t* numbers

    cdef void add_arcs(self, int32_t index) noexcept
    cdef void add_factor(self, int32_t index) noexcept
    cdef void share_providers(self, int32_t x) noexcept


cdef void retire(Net* net, Variable* variable) noexcept nogil
cdef void restore(Net* net, Mark mark) noexcept nogil
cdef bint wake(Net* net, int32_t first, int32_t last) noexcept nogil
cdef void blame(Net* net) noexcept nogil


cdef inline void push(Ring* ring, int32_t item) noexcept nogil:
    cdef int32_t at = ring.first + ring.count
    ring.items[at if at < ring.room else at - ring.room] = item
    ring.count += 1


cdef inline int32_t pop(Ring* ring) noexcept nogil:
    cdef int32_t item = ring.items[ring.first]
    ring.first = ring.first + 1 if ring.first + 1 < ring.room else 0
    ring.count -= 1
    return item


cdef inline Mark mark(Net* net) noexcept nogil:
    cdef Mark here
    here.trail, here.lb, here.fixed = net.trail_size, net.lb, net.fixed_count
    net.epoch += 1
    return here


cdef inline void save(Net* net, int64_t* words, int64_t count) noexcept nogil:
    cdef int64_t k
    cdef int64_t* end
    if net.trail_size + count + 2 > net.trail_room:
        end = <int64_t*>realloc(net.trail, (2 * net.trail_room + count + 4096) * sizeof(int64_t))
        if end == NULL:
            net.exhausted = True
            return
        net.trail, net.trail_room = end, 2 * net.trail_room + count + 4096
    end = net.trail + net.trail_size
    for k in range(count):
        end[k] = words[k]
    end[count], end[count + 1] = <int64_t><size_t>words, count
    net.trail_size += count + 2
    net.steps += 8 + count // 2


cdef inline void touch(Net* net, Variable* variable) noexcept nogil:
    if variable.stamp != net.epoch:
        variable.stamp = net.epoch
        save(net, &variable.size, 2)
        variable.unsaved = variable.capacity // 8 if variable.capacity > LONG_ROW else 0
        if not variable.unsaved:
            save(net, variable.unary, variable.capacity)


cdef inline void set_unary(Net* net, Variable* variable, int32_t value, int64_t cost) noexcept nogil:
    # After `touch`.
    if variable.unsaved:
        variable.unsaved -= 1
        if variable.unsaved:
            save(net, variable.unary + value, 1)
        else:
            save(net, variable.unary, variable.capacity)
    variable.unary[value] = cost


cdef inline void touch_factor(Net* net, Factor* factor) noexcept nogil:
    if factor.stamp != net.epoch:
        factor.stamp = net.epoch
        save(net, &factor.base, 5)


cdef inline void touch_deltas(Net* net, Factor* factor) noexcept nogil:
    if factor.delta_stamp != net.epoch:
        factor.delta_stamp = net.epoch
        save(net, factor.delta, factor.function.values)


cdef inline bint raise_lb(Net* net, int32_t cluster, int64_t amount) noexcept nogil:
    # Like every propagator, returns whether the node is still alive.
    if amount >= net.upper - net.lb:
        return False
    net.lb += amount
    while cluster and cluster < net.clusters:
        save(net, net.cluster_lb + cluster, 1)
        net.cluster_lb[cluster] += amount
        cluster += cluster & -cluster
    return True


cdef inline bint bank(Net* net, Factor* factor, int64_t least) noexcept nogil:
    # Raises the factor's `base` to `least`, which none of its live tuples goes below.
    cdef int64_t amount = least - factor.base
    if amount <= 0:
        return True
    touch_factor(net, factor)
    factor.base = least
    return raise_lb(net, factor.cluster, amount)


cdef inline int64_t lb_up_to(const Net* net, int32_t cluster) noexcept nogil:
    # The part of `lb` that belongs to clusters 1 to `cluster`.
    cdef int64_t total = 0
    while cluster:
        total += net.cluster_lb[cluster]
        cluster &= cluster - 1
    return total


cdef inline int64_t allowance(const Net* net, const Variable* variable) noexcept nogil:
    # The unary cost from which a value goes. What is recorded about a subtree must hold whatever the bound
    # above it was, so the values of other clusters only go when they are infeasible.
    return net.upper - net.lb if variable.cluster == net.cluster else net.ceiling


cdef inline int32_t window_size(const Net* net) noexcept nogil:
    return net.free_count[net.cluster] if net.free_count[net.cluster] <= CROWD else WINDOW


cdef inline int64_t urgency_lead(const Variable* one, const Variable* other) noexcept nogil:
    # Positive if `one` has fewer values per unit of weight.
    return (one.weight + 1) * other.size - (other.weight + 1) * one.size


cdef inline void move_to_slot(Net* net, Variable* variable, int32_t slot) noexcept nogil:
    net.variables[net.free[slot]].slot = variable.slot
    net.free[variable.slot] = net.free[slot]
    net.free[slot], variable.slot = variable - net.variables, slot


cdef inline void doubt(Net* net, Variable* variable) noexcept nogil:
    if not variable.doubted:
        variable.doubted = True
        push(&net.doubted, variable - net.variables)


cdef inline void enqueue(Net* net, Factor* factor) noexcept nogil:
    if not factor.queued and not factor.dropped:
        factor.queued = True
        push(&net.pending, factor - net.factors)


cdef inline void note_raised(Net* net, Variable* variable) noexcept nogil:
    cdef int32_t word = variable.rank >> 6
    cdef uint64_t bit = <uint64_t>1 << (variable.rank & 63)
    if net.soft and not net.raised[word] & bit:
        net.raised[word] |= bit
        net.raised_word = max(net.raised_word, word) if net.raised_count else word
        net.raised_count += 1


cdef inline void note_shrunk(Net* net, Variable* variable) noexcept nogil:
    if not variable.shrunk:
        variable.shrunk = True
        push(&net.shrunk, variable - net.variables)


cdef inline void charge(Net* net, Variable* variable, int32_t value, int64_t amount) noexcept nogil:
    # Adds to a live value's cost; an amount of `ceiling` or more removes it. `settle` must follow.
    touch(net, variable)
    if variable.unary[value] == 0:
        note_raised(net, variable)
    set_unary(net, variable, value, min(variable.unary[value] + min(amount, net.ceiling), net.ceiling))


cdef inline bint settle(Net* net, Variable* variable) noexcept nogil:
    # Node consistency: moves the least unary cost to `lb`, and removes the values that cost too much.
    cdef int64_t* unary = variable.unary
    cdef int32_t* values = variable.values
    cdef int64_t least = net.ceiling, worst = 0, limit = min(allowance(net, variable), net.ceiling)
    cdef int32_t size = variable.size, k, value
    touch(net, variable)
    net.steps += 8 + 2 * size
    for k in range(size - 1, -1, -1):
        value = values[k]
        if unary[value] >= limit:
            size -= 1
            values[k], values[size] = values[size], value
            set_unary(net, variable, value, INFINITE)
        else:
            least, worst = min(least, unary[value]), max(worst, unary[value])
    if size < variable.size:
        variable.size = size
        note_shrunk(net, variable)
    if size == 0:
        return False
    variable.worst = worst - least
    if least == 0:
        return True
    for k in range(size):
        set_unary(net, variable, values[k], unary[values[k]] - least)
    return raise_lb(net, variable.cluster, least)
