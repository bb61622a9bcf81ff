# Existential directional arc consistency (de Givry, Heras, Zytnicki and Larrosa, 2005).
#
# Three queues, served cheapest first. A variable that lost a value may have been the support of its later
# neighbours. One that lost a value of cost 0 may have been the full support of its earlier neighbours; those
# are served from the last, so that costs flow to the front in one sweep. And a variable without a value that
# is fully supported on all sides at once gathers its neighbours' costs, which raises `lb`.
#
# Only the step that fixes a variable is needed for a right answer. The rest makes the bound stronger.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.debug cimport DEBUG
from rdsolve.engine.portable cimport highest_bit


cdef enum Outcome:
    FAILED
    CONSISTENT
    PAUSED  # out of steps: call again


cdef inline void allow_moves(Net* net) noexcept nogil:
    net.moves_left = net.settings.least_moves + net.settings.moves_per_variable * (net.n - net.fixed_count)


cdef inline bint accuse(Net* net, Arc* arc, Factor* factor) noexcept nogil:
    net.guilty_arc, net.guilty_factor = arc, factor
    return True


cdef bint after_removal(Net* net, Variable* variable) noexcept nogil:
    cdef Variable* other
    cdef Arc* arc
    cdef Factor* factor
    cdef int32_t i
    if variable.fixed:
        return True
    if variable.size == 1:
        variable.best = variable.values[0]
        retire(net, variable)
    else:
        bring_into_window(net, variable)
    net.steps += 8 + 3 * (variable.arc_count + variable.link_count)
    for i in range(variable.arc_count):
        arc = variable.arcs + i
        other = net.variables + arc.other
        if other.fixed:
            continue
        if variable.fixed or (arc.forward if net.soft else variable.size <= arc.twin.conflicts):
            if find_supports(net, other, arc.twin) and accuse(net, arc, NULL) and not settle(net, other):
                return False
    for i in range(variable.link_count):
        factor = variable.links[i].factor
        if factor.function.kind == TUPLES:
            enqueue(net, factor)
        elif factor.function.kind == CAPACITY:
            note_load(net, variable.links + i)
        elif variable.fixed and factor.open == 1 and not factor.dropped:
            if not check_forward(net, factor):
                return not accuse(net, NULL, factor)
    return True


cdef bint after_increase(Net* net, Variable* variable) noexcept nogil:
    cdef Variable* other
    cdef Arc* arc
    cdef Factor* factor
    cdef int32_t i
    if variable.fixed:
        return True
    doubt(net, variable)
    net.steps += 8 + 6 * (variable.arc_count + variable.link_count)
    for i in range(variable.arc_count):
        arc = variable.arcs + i
        other = net.variables + arc.other
        if other.fixed:
            continue
        if not arc.forward:
            if find_full_supports(net, other, arc.twin) and accuse(net, arc, NULL) and not settle(net, other):
                return False
        elif not other.doubted:
            if other.unary[other.best] or not has_full_support(net, arc.twin, other.best):
                doubt(net, other)
    for i in range(variable.link_count):
        factor = variable.links[i].factor
        if factor.function.kind == TUPLES:
            if factor.open > 1:
                enqueue(net, factor)
        elif factor.function.kind == CAPACITY:
            note_load(net, variable.links + i)
    return True


cdef inline bint takes_part(const Link* link) noexcept nogil:
    return link.providers and link.factor.open > 1 and not link.factor.dropped


cdef bint is_supported(Net* net, Variable* variable, int32_t value) noexcept nogil:
    cdef Arc* arc
    cdef int32_t i
    for i in range(variable.arc_count):
        arc = variable.arcs + i
        net.steps += 4
        # Directional consistency has seen to the later neighbours.
        if not arc.forward and not net.variables[arc.other].fixed and not has_full_support(net, arc, value):
            return False
    for i in range(variable.link_count):
        if takes_part(variable.links + i) and not has_full_tuple(net, variable.links + i, value):
            return False
    return True


cdef bint find_existential_support(Net* net, Variable* variable) noexcept nogil:
    cdef int64_t before = net.lb
    cdef int32_t i, value
    cdef Arc* arc
    if variable.fixed or (variable.unary[variable.best] == 0 and is_supported(net, variable, variable.best)):
        return True
    for i in range(variable.size):
        value = variable.values[i]
        if variable.unary[value] == 0 and value != variable.best and is_supported(net, variable, value):
            variable.best = value
            return True
    # Each move raises `lb`, but perhaps by 1 in a billion, so their number is limited.
    if net.moves_left <= 0:
        return True
    net.moves_left -= 1
    for i in range(variable.arc_count):
        arc = variable.arcs + i
        if not arc.forward and not net.variables[arc.other].fixed and find_full_supports(net, variable, arc):
            accuse(net, arc, NULL)
    for i in range(variable.link_count):
        if takes_part(variable.links + i):
            if not revise_tuples(net, variable.links[i].factor, variable.links + i):
                return not accuse(net, NULL, variable.links[i].factor)
    if not settle(net, variable):
        return False
    if net.lb == before:
        net.moves_left //= 2
    return True


cdef bint prune(Net* net, int64_t gap) noexcept nogil:
    # Removes the values of the current cluster that cost `gap` or more.
    cdef int32_t end = net.first_free[net.cluster] + net.free_count[net.cluster], slot, k
    cdef int32_t start = end - window_size(net)
    cdef Variable* variable
    net.steps += 2 * (end - start)
    for slot in range(start, end):
        variable = net.variables + net.free[slot]
        if variable.worst >= gap:
            for k in range(variable.size):
                if variable.unary[variable.values[k]] >= gap:
                    charge(net, variable, variable.values[k], net.ceiling)
            if not settle(net, variable):
                return False
    return True


cdef inline Variable* last_raised(Net* net) noexcept nogil:
    while net.raised[net.raised_word] == 0:
        net.raised_word -= 1
    cdef int bit = highest_bit(net.raised[net.raised_word])
    net.raised[net.raised_word] ^= <uint64_t>1 << bit
    net.raised_count -= 1
    return net.variables + net.ranked[64 * net.raised_word + bit]


cdef Outcome propagate(Net* net) noexcept nogil:
    cdef Variable* variable
    cdef Factor* factor
    cdef bint alive = net.lb < net.upper
    while alive:
        if net.steps >= net.deadline or net.exhausted:
            return PAUSED
        if net.shrunk.count:
            variable = net.variables + pop(&net.shrunk)
            variable.shrunk = False
            alive = after_removal(net, variable)
        elif net.raised_count:
            alive = after_increase(net, last_raised(net))
        elif net.pending.count:
            factor = net.factors + pop(&net.pending)
            factor.queued = False
            accuse(net, NULL, factor)
            if factor.function.kind == TUPLES:
                alive = revise_tuples(net, factor, NULL)
            else:
                alive = revise_capacity(net, factor)
        elif net.upper - net.lb < net.pruned_gap:
            net.pruned_gap = net.upper - net.lb
            alive = prune(net, net.pruned_gap)
        elif net.doubted.count:
            variable = net.variables + pop(&net.doubted)
            variable.doubted = False
            alive = find_existential_support(net, variable)
        else:
            return CONSISTENT
    if DEBUG:
        check_bound(net, INFINITE, "propagation failed a node that holds the witness")
    return FAILED
