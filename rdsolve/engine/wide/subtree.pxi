# A subtree of clusters as a problem of its own (de Givry, Schiex and Verfaillie, 2006).
#
# That problem has the subtree's variables and every function on one of them. Soft arc consistency moves costs
# between those functions and the separator, so what the subtree costs now is its own cost less `moved_out`.
# Goods and dolls are kept in its own costs, which is how no cost is counted twice.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef struct Tree:  # a `TreeDecomposition`
    const int32_t* last
    const int32_t* separator_start
    const int32_t* separator
    const int32_t* ranked
    const int64_t* dolls  # per cluster, a lower bound on its subtree without the separator


cdef inline int64_t lb_of_subtree(const Net* net, const Tree* tree, int32_t cluster) noexcept nogil:
    return lb_up_to(net, tree.last[cluster]) - lb_up_to(net, cluster - 1)


cdef bint is_cut_off(const Net* net, const Tree* tree, int32_t cluster) noexcept nogil:
    cdef int32_t i
    for i in range(tree.separator_start[cluster], tree.separator_start[cluster + 1]):
        if not net.variables[tree.separator[i]].fixed:
            return False
    return True


cdef uint64_t key_of(const Net* net, const Tree* tree, int32_t cluster, const int32_t* values) noexcept nogil:
    # From `values`, or without them from the fixed variables. DROPPED is a digit of its own.
    cdef uint64_t key = 0
    cdef int32_t i, x
    for i in range(tree.separator_start[cluster], tree.separator_start[cluster + 1]):
        x = tree.separator[i]
        key = key * (net.variables[x].capacity + 1) + ((values[x] if values else net.variables[x].best) + 1)
    return key


cdef inline int32_t first_of(const Variable* variable, int32_t cluster, bint links) noexcept nogil:
    # The first of the variable's arcs, or links, that is in `cluster` or a later one.
    cdef int32_t low = 0, high = variable.link_count if links else variable.arc_count, middle
    while low < high:
        middle = (low + high) // 2
        if (variable.links[middle].factor.cluster if links else variable.arcs[middle].cluster) < cluster:
            low = middle + 1
        else:
            high = middle
    return low


cdef int64_t moved_onto(Net* net, const Variable* variable, int32_t first, int32_t last) noexcept nogil:
    cdef int32_t first_arc = first_of(variable, first, False), first_link = first_of(variable, first, True)
    cdef int32_t k, i, value
    cdef int64_t most = -INFINITE, moved
    cdef const Factor* factor
    for k in range(variable.size):
        value, moved = variable.values[k], 0
        for i in range(first_arc, variable.arc_count):
            if variable.arcs[i].cluster > last:
                break
            moved += variable.arcs[i].delta[value]
            net.steps += 2
        for i in range(first_link, variable.link_count):
            factor = variable.links[i].factor
            if factor.cluster > last:
                break
            if factor.function.kind == IN_PLACE:
                moved += forward_delta(net, factor, variable.links[i].position, value)
            else:
                moved += factor.delta[factor.starts[variable.links[i].position] + value]
            net.steps += 4
        most = max(most, moved)
    net.steps += 24
    return most


cdef int64_t moved_out(Net* net, const Tree* tree, int32_t cluster) noexcept nogil:
    # Exact once the separator is fixed; before that, the most that it can turn out to be.
    cdef int64_t total = 0
    cdef const Variable* variable
    cdef int32_t i
    for i in range(tree.separator_start[cluster], tree.separator_start[cluster + 1]):
        variable = net.variables + tree.separator[i]
        if not (variable.fixed and variable.best == DROPPED):
            total += moved_onto(net, variable, cluster, tree.last[cluster])
    return total


cdef void drop_separator(Net* net, const Tree* tree, int32_t cluster) noexcept nogil:
    # Makes the subtree a doll, by leaving out the functions on its separator. No cost has been moved yet.
    cdef Variable* variable
    cdef int32_t i, k
    for i in range(tree.separator_start[cluster], tree.separator_start[cluster + 1]):
        variable = net.variables + tree.separator[i]
        variable.best = DROPPED
        retire(net, variable)
        for k in range(variable.link_count):
            touch_factor(net, variable.links[k].factor)
            variable.links[k].factor.dropped = True
