# The trail: saving what a node changes, and going back to a mark.
#
# A row is saved whole the first time that it changes after a mark, which costs less than saving its cells.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.containers cimport reserve


cdef struct Mark:
    int64_t trail, lb, witness_cost
    int32_t fixed


cdef inline Mark mark(Net* net) noexcept nogil:
    net.epoch += 1
    return Mark(net.trail_size, net.lb, net.witness_cost, net.fixed_count)


cdef void save(Net* net, int64_t* words, int64_t count) noexcept nogil:
    cdef int64_t k
    cdef int64_t* end
    if not reserve(&net.trail, &net.trail_room, net.trail_size + count + 2, sizeof(int64_t)):
        net.exhausted = True
        return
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
        variable.unsaved = variable.capacity // 8 if variable.capacity > net.settings.long_row else 0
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


cdef inline void move_to_slot(Net* net, Variable* variable, int32_t slot) noexcept nogil:
    net.variables[net.free[slot]].slot = variable.slot
    net.free[variable.slot] = net.free[slot]
    net.free[slot], variable.slot = variable - net.variables, slot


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
    net.witness_cost = mark.witness_cost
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
