# What to branch on.
#
# The variable of the last conflict goes first (Lecoutre, Sais, Tabary and Vidal, 2009), then the one with the
# fewest values per conflict of its functions. Its first value is that of a known solution, or else its
# existential support. A large domain is split in two instead.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.debug cimport DEBUG


cdef enum Relation:  # each is the negation of its neighbour: `relation ^ 1`
    EQUAL
    UNEQUAL
    AT_MOST
    ABOVE


cdef struct Decision:
    int32_t variable, value, relation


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


cdef inline int32_t window_size(const Net* net) noexcept nogil:
    # With very many variables to fix, a node prunes and branches only within a window on the last of them.
    cdef int32_t count = net.free_count[net.cluster]
    return count if count <= net.settings.windowed_above else net.settings.window


cdef inline int64_t urgency_lead(const Variable* one, const Variable* other) noexcept nogil:
    # Positive if `one` has fewer values per unit of weight.
    return (one.weight + 1) * other.size - (other.weight + 1) * one.size


cdef inline void bring_into_window(Net* net, Variable* variable) noexcept nogil:
    # It replaces the least urgent variable there, so that the search stays where it has been working.
    cdef int32_t end = net.first_free[variable.cluster] + net.free_count[variable.cluster], slot
    cdef int32_t window = net.settings.window
    cdef const Variable* least = variable
    if net.free_count[variable.cluster] <= net.settings.windowed_above or variable.slot >= end - window:
        return
    for slot in range(end - window, end):
        if urgency_lead(least, net.variables + net.free[slot]) >= 0:
            least = net.variables + net.free[slot]
    net.steps += 2 * window
    move_to_slot(net, variable, least.slot)


cdef inline int32_t choose_variable(Net* net) noexcept nogil:
    cdef int32_t end = net.first_free[net.cluster] + net.free_count[net.cluster], slot
    cdef int32_t start = end - window_size(net)
    cdef const Variable* best = net.variables + net.free[start]
    cdef const Variable* variable
    cdef int64_t lead
    net.steps += 3 * (end - start)
    for slot in range(start + 1, end):
        variable = net.variables + net.free[slot]
        lead = urgency_lead(variable, best)
        if lead > 0 or (lead == 0 and variable.worst > best.worst):
            best = variable
    return best - net.variables


cdef Decision decide(Net* net, int32_t last_conflict, const int32_t* guide) noexcept nogil:
    cdef int32_t x = last_conflict if net.settings.last_conflict else -1, value, low, high, k
    if x < 0 or net.variables[x].fixed or net.variables[x].cluster != net.cluster:
        x = choose_variable(net)
    cdef const Variable* variable = net.variables + x
    value = low = high = variable.values[0]
    for k in range(variable.size):
        low, high = min(low, variable.values[k]), max(high, variable.values[k])
        if variable.unary[variable.values[k]] < variable.unary[value]:
            value = variable.values[k]
    if guide != NULL and variable.unary[guide[x]] != INFINITE:
        value = guide[x]
    elif variable.unary[variable.best] == 0:
        value = variable.best
    if variable.size <= (net.settings.split_above if net.soft else net.settings.split_hard_above):
        return Decision(x, value, EQUAL)
    k = low + (high - low) // 2
    return Decision(x, k, AT_MOST if value <= k else ABOVE)


cdef inline bint satisfies(int32_t value, Decision decision) noexcept nogil:
    cdef bint holds = value == decision.value if decision.relation <= UNEQUAL else value <= decision.value
    return holds != decision.relation & 1


cdef bint impose(Net* net, Decision decision) noexcept nogil:
    cdef Variable* variable = net.variables + decision.variable
    cdef int32_t k
    if DEBUG and net.witness and not satisfies(net.witness[decision.variable], decision):
        net.witness_cost = INFINITE
    for k in range(variable.size):
        if not satisfies(variable.values[k], decision):
            charge(net, variable, variable.values[k], net.ceiling)
    return settle(net, variable)
