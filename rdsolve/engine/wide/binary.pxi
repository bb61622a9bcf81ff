# Supports in binary tables (Larrosa and Schiex, 2003).
#
# A value's support is a live value of the other variable with which the table has no cost left; a full
# support has no unary cost either. The last support is checked first. When it fails, the other variable's
# deltas, unary costs and removals are folded into one `shift` row, and each search is a vector minimum.
from libc.stdint cimport int32_t, int64_t


cdef inline bint by_vector(const Net* net, const Variable* other) noexcept nogil:
    cdef int64_t ratio = net.settings.vector_ratio
    return other.size > ratio and other.capacity > LANES and ratio * other.size > other.capacity


cdef inline void make_shift(Net* net, const Variable* other, const Arc* arc, bint full) noexcept nogil:
    cdef int64_t* shift = net.scratch[0]
    cdef const int64_t* delta = arc.twin.delta
    cdef int32_t k, b
    if by_vector(net, other):
        for b in range(padded(other.capacity)):
            shift[b] = INFINITE
    for k in range(other.size):
        b = other.values[k]
        shift[b] = (other.unary[b] if full else 0) - delta[b]
    net.steps += 4 + other.size


cdef inline int64_t scan(Net* net, const Variable* other, Arc* arc, int32_t value) noexcept nogil:
    # The least cost left in a value's row, with `shift`. Where it lies becomes the value's support.
    cdef int32_t stride = padded(other.capacity), k, b, where = other.values[0]
    cdef const int64_t* row = arc.rows + <int64_t>value * stride
    cdef const int64_t* shift = net.scratch[0]
    cdef int64_t least = row[where] + shift[where], cost
    if by_vector(net, other):
        least = net.loops.least(row, shift, stride, &where)
        net.steps += 16 + stride // 4
    else:
        for k in range(1, other.size):
            b = other.values[k]
            cost = row[b] + shift[b]
            where = b if cost < least else where
            least = min(least, cost)
        net.steps += 4 + 2 * other.size
    arc.support[value], arc.support_cost[value] = where, row[where]
    return min(least, INFINITE) - arc.delta[value]


cdef inline void touch_arc(Net* net, const Variable* variable, Arc* arc) noexcept nogil:
    if arc.stamp != net.epoch:
        arc.stamp = net.epoch
        save(net, arc.delta, variable.capacity)


cdef inline void project(
    Net* net, Variable* variable, Arc* arc, int32_t value, int64_t amount
) noexcept nogil:
    if amount < net.ceiling:
        touch_arc(net, variable, arc)
        arc.delta[value] += amount
    charge(net, variable, value, amount)


cdef bint find_supports(Net* net, Variable* variable, Arc* arc) noexcept nogil:
    # Moves costs from the arc's function onto `variable`, and says whether it did. `settle` must follow.
    cdef const Variable* other = net.variables + arc.other
    cdef const int64_t* delta = arc.twin.delta
    cdef const int64_t* column
    cdef bint shifted = False, moved = False
    cdef int32_t k, a, b
    cdef int64_t cost
    net.steps += 8 + 2 * variable.size
    if other.size == 1:
        b = other.values[0]
        column = arc.twin.rows + <int64_t>b * padded(variable.capacity)
        for k in range(variable.size):
            a = variable.values[k]
            cost = column[a] - delta[b] - arc.delta[a]
            if cost > 0:
                project(net, variable, arc, a, cost)
                moved = True
        return moved
    for k in range(variable.size):
        a = variable.values[k]
        b = arc.support[a]
        if arc.support_cost[a] - delta[b] == arc.delta[a] and other.unary[b] != INFINITE:
            continue
        if not shifted:
            make_shift(net, other, arc, False)
            shifted = True
        cost = scan(net, other, arc, a)
        if cost > 0:
            project(net, variable, arc, a, cost)
            moved = True
    return moved


cdef bint find_full_supports(Net* net, Variable* variable, Arc* arc) noexcept nogil:
    # As `find_supports`, and takes from the other variable's unary costs too.
    cdef Variable* other = net.variables + arc.other
    cdef int64_t* delta = arc.twin.delta
    cdef int64_t* amounts = net.scratch[1]
    cdef int64_t* lowered = net.scratch[2]
    cdef int32_t* needy = net.indices
    cdef const int64_t* row
    cdef int32_t stride = padded(other.capacity), count = 0, k, i, a, b
    cdef int64_t cost, limit = min(allowance(net, variable), net.ceiling)
    cdef bint shifted = False, moved = False
    net.steps += 8 + 2 * variable.size
    for k in range(variable.size):
        a = variable.values[k]
        b = arc.support[a]
        if arc.support_cost[a] - delta[b] + other.unary[b] == arc.delta[a]:
            continue
        if not shifted:
            make_shift(net, other, arc, True)
            shifted = True
        cost = scan(net, other, arc, a)
        if cost > 0 and cost >= limit - variable.unary[a]:
            charge(net, variable, a, net.ceiling)
            moved = True
        elif cost > 0:
            needy[count], amounts[count] = a, cost
            count += 1
    if count == 0:
        return moved

    # Extend from each value of the other variable just enough to keep its column from going negative.
    for k in range(other.size):
        lowered[other.values[k]] = delta[other.values[k]]
    for i in range(count):
        row, cost = arc.rows + <int64_t>needy[i] * stride, amounts[i] + arc.delta[needy[i]]
        if by_vector(net, other):
            net.loops.lower(lowered, row, cost, stride)
        else:
            for k in range(other.size):
                b = other.values[k]
                lowered[b] = min(lowered[b], row[b] - cost)
    net.steps += count * (12 + other.size // 4) + 4 * other.size
    for k in range(other.size):
        if lowered[other.values[k]] < -net.debt:
            return find_supports(net, variable, arc) or moved
    for k in range(other.size):
        b = other.values[k]
        if lowered[b] < delta[b]:
            touch(net, other)
            touch_arc(net, other, arc.twin)
            set_unary(net, other, b, other.unary[b] - delta[b] + lowered[b])
            delta[b] = lowered[b]
    for i in range(count):
        project(net, variable, arc, needy[i], amounts[i])
    return True


cdef bint seek_full_support(Net* net, Arc* arc, int32_t value) noexcept nogil:
    cdef const Variable* other = net.variables + arc.other
    cdef const int64_t* row = arc.rows + <int64_t>value * padded(other.capacity)
    cdef const int64_t* delta = arc.twin.delta
    cdef int32_t k, b
    net.steps += 8 + other.size
    for k in range(other.size):
        b = other.values[k]
        if other.unary[b] == 0 and row[b] - delta[b] == arc.delta[value]:
            arc.support[value], arc.support_cost[value] = b, row[b]
            return True
    return False


cdef inline bint has_full_support(Net* net, Arc* arc, int32_t value) noexcept nogil:
    cdef int32_t b = arc.support[value]
    cdef int64_t cost = arc.support_cost[value] - arc.twin.delta[b] + net.variables[arc.other].unary[b]
    return cost == arc.delta[value] or seek_full_support(net, arc, value)
