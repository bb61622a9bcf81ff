from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.state cimport Arc, Net, Variable


# Each moves costs from the arc's function onto `variable`, and says whether it did. `settle` must follow.
cdef bint find_supports(Net* net, Variable* variable, Arc* arc) noexcept nogil
cdef bint find_full_supports(Net* net, Variable* variable, Arc* arc) noexcept nogil

cdef bint seek_full_support(Net* net, Arc* arc, int32_t value) noexcept nogil


cdef inline bint has_full_support(Net* net, Arc* arc, int32_t value) noexcept nogil:
    cdef int32_t b = arc.support[value]
    cdef int64_t cost = arc.support_cost[value] - arc.twin.delta[b] + net.variables[arc.other].unary[b]
    return cost == arc.delta[value] or seek_full_support(net, arc, value)
