"""What to branch on.

The variable of the last conflict goes first (Lecoutre, Sais, Tabary and Vidal, 2009), then the one with the
fewest values per conflict of its functions. Its first value is that of a known solution, or else its
existential support. A large domain is split in two instead.
"""

from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.common cimport ABOVE, AT_MOST, EQUAL, UNEQUAL, Decision
from rdsolve.engine.wide.layout cimport INFINITE
from rdsolve.engine.wide.state cimport Net, Variable, charge, settle, urgency_lead, window_size

cdef enum:
    SPLIT_ABOVE = 10
    SPLIT_HARD_ABOVE = 256  # without costs, half a domain seldom prunes anything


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
    cdef int32_t x = last_conflict, value, low, high, k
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
    if variable.size <= (SPLIT_ABOVE if net.soft else SPLIT_HARD_ABOVE):
        return Decision(x, value, EQUAL)
    k = low + (high - low) // 2
    return Decision(x, k, AT_MOST if value <= k else ABOVE)


cdef bint impose(Net* net, Decision decision) noexcept nogil:
    cdef Variable* variable = net.variables + decision.variable
    cdef int32_t k, value
    cdef bint holds
    for k in range(variable.size):
        value = variable.values[k]
        holds = value == decision.value if decision.relation <= UNEQUAL else value <= decision.value
        if holds == decision.relation & 1:
            charge(net, variable, value, net.ceiling)
    return settle(net, variable)
