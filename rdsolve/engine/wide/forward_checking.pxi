# Forward checking on the tables that are never expanded: long clauses, and long or huge tables.
#
# Such a table is read in place when one variable is left to fix, and all its cost goes to that variable,
# whose position is then kept in `live`. It needs no memory per value or per tuple.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.flat cimport Flat


cdef void read_row(Net* net, const Factor* factor, int32_t position) noexcept nogil:
    # Leaves in scratch[0] the cost of each value at `position`, with the values of the other variables.
    cdef const Flat* flat = net.flat
    cdef const int32_t* scope = factor.function.scope
    cdef const int64_t* costs = flat.costs + flat.cost_start[factor.table]
    cdef const int32_t* row = flat.tuples + flat.tuple_start[factor.table]
    cdef int64_t* found = net.scratch[0]
    cdef int32_t arity = factor.function.arity, size = flat.sizes[scope[position]], k
    cdef int64_t listed = flat.listed[factor.table], cell = 0, stride = 1, i
    net.steps += 16 + 2 * (arity + size + listed)
    if listed < 0:
        for k in range(arity):
            cell = cell * flat.sizes[scope[k]] + (0 if k == position else net.variables[scope[k]].best)
            stride *= flat.sizes[scope[k]] if k > position else 1
        for i in range(size):
            found[i] = costs[cell + i * stride]
        return
    for i in range(size):
        found[i] = flat.fallback[factor.table]
    for i in range(listed):
        k = 0
        while k < arity and (k == position or row[k] == net.variables[scope[k]].best):
            k += 1
        if k == arity:
            found[row[position]] = costs[i]
        row += arity


cdef bint check_forward(Net* net, Factor* factor) noexcept nogil:
    # Called at the moment when `open` falls to one.
    cdef int32_t position = 0, k
    cdef int64_t cost
    cdef bint moved = False
    while net.variables[factor.function.scope[position]].fixed:
        position += 1
    cdef Variable* variable = net.variables + factor.function.scope[position]
    read_row(net, factor, position)
    for k in range(variable.size):
        cost = net.scratch[0][variable.values[k]]
        if cost:
            charge(net, variable, variable.values[k], cost if cost < net.flat.top else net.ceiling)
            moved = True
    if not moved:
        return True
    touch_factor(net, factor)
    factor.live = position
    return settle(net, variable)


cdef int64_t forward_delta(Net* net, const Factor* factor, int32_t position, int32_t value) noexcept nogil:
    # What the table has projected onto a live value.
    if factor.live != position:
        return 0
    read_row(net, factor, position)
    return net.scratch[0][value]
