# Node consistency: unary costs, the bound that they give, and the queues that their changes feed.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.debug cimport DEBUG


cdef inline void push(Ring* ring, int32_t item) noexcept nogil:
    cdef int32_t at = ring.first + ring.count
    ring.items[at if at < ring.room else at - ring.room] = item
    ring.count += 1


cdef inline int32_t pop(Ring* ring) noexcept nogil:
    cdef int32_t item = ring.items[ring.first]
    ring.first = ring.first + 1 if ring.first + 1 < ring.room else 0
    ring.count -= 1
    return item


cdef inline bint raise_lb(Net* net, int32_t cluster, int64_t amount) noexcept nogil:
    # Like every propagator, returns whether the node is still alive.
    if DEBUG:
        check_bound(net, net.lb + amount, "soft arc consistency raised a node's bound past the witness")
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


cdef void charge(Net* net, Variable* variable, int32_t value, int64_t amount) noexcept nogil:
    # Adds to a live value's cost; an amount of `ceiling` or more removes it. `settle` must follow.
    touch(net, variable)
    if variable.unary[value] == 0:
        note_raised(net, variable)
    set_unary(net, variable, value, min(variable.unary[value] + min(amount, net.ceiling), net.ceiling))


cdef bint settle(Net* net, Variable* variable) noexcept nogil:
    # Moves the least unary cost to `lb`, and removes the values that cost too much.
    cdef int64_t* unary = variable.unary
    cdef int32_t* values = variable.values
    cdef int64_t least = net.ceiling, worst = 0, limit = min(allowance(net, variable), net.ceiling)
    cdef int32_t size = variable.size, k, value
    touch(net, variable)
    net.steps += 8 + 2 * size
    for k in range(size - 1, -1, -1):
        value = values[k]
        if DEBUG:
            check_value(net, variable, value, limit)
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


cdef bint wake(Net* net, int32_t first, int32_t last) noexcept nogil:
    # Queues the variables of clusters `first` to `last`, none of which has been propagated yet.
    cdef int32_t slot
    for slot in range(net.first_free[first], net.first_free[last + 1]):
        note_shrunk(net, net.variables + net.free[slot])
        note_raised(net, net.variables + net.free[slot])
        if not settle(net, net.variables + net.free[slot]):
            return False
    return True
