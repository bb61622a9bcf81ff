# Capacity constraints: values that cannot fit are removed, and a price on the load bounds the cost.
#
# With a price per unit of load, each variable picks its cheapest value alone, and the total less the price of
# the whole capacity is a bound. The best price gives the bound of the linear relaxation. That bound goes to
# `lb` and the reduced costs become the unary costs, where the tables can use them (Montalbano, de Givry and
# Katsirelos, 2022). Floating point only suggests the price: every cost moved is computed in integers.
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t


cdef enum:
    MOST_LOAD = 1 << 27  # of all the values together, once rounded: it leaves 30 bits for the price


cdef struct Choice:  # one value per variable
    double cost, load


cdef void note_load(Net* net, const Link* link) noexcept nogil:
    # One of the capacity's variables has lost a value or gained a cost.
    cdef Factor* factor = link.factor
    cdef const Variable* variable = net.variables + factor.function.scope[link.position]
    if factor.dropped:
        return
    if variable.fixed:
        touch_factor(net, factor)
        factor.live -= factor.function.costs[factor.starts[link.position] + variable.best]
    cdef bint stale = factor.open < net.settings.repricing_ratio * factor.priced
    if stale or factor.open <= net.settings.long_capacity or factor.live < factor.heaviest:
        enqueue(net, factor)


cdef bint remove_overloads(Net* net, Factor* factor) noexcept nogil:
    cdef const Function* function = factor.function
    cdef int64_t* lightest = net.scratch[0]
    cdef int64_t slack = function.limit, heaviest = 0, extra
    cdef const int64_t* loads
    cdef Variable* variable
    cdef int32_t position, k
    cdef bint removed
    for position in range(function.arity):
        variable, loads = net.variables + function.scope[position], function.costs + factor.starts[position]
        lightest[position] = INFINITE * 2
        for k in range(variable.size):
            lightest[position] = min(lightest[position], loads[variable.values[k]])
        slack -= lightest[position]
        net.steps += 8 + 3 * variable.size
    if slack < 0:
        return False
    for position in range(function.arity):
        variable, loads = net.variables + function.scope[position], function.costs + factor.starts[position]
        removed = False
        for k in range(variable.size):
            extra = loads[variable.values[k]] - lightest[position]
            if extra > slack:
                charge(net, variable, variable.values[k], net.ceiling)
                removed = True
            else:
                heaviest = max(heaviest, extra)
        if removed and not settle(net, variable):
            return False
    touch_factor(net, factor)
    factor.live, factor.heaviest, factor.priced = slack, heaviest, factor.open
    return True


cdef Choice choose(Net* net, int32_t count, double cost_weight, double price) noexcept nogil:
    # Each variable's cheapest value at a price, from the rows that `reprice` has gathered.
    cdef const int64_t* costs = net.scratch[0]
    cdef const int64_t* loads = net.scratch[1]
    cdef Choice total = Choice(0, 0)
    cdef int32_t i, k, best, start = 0
    cdef double least, priced
    for i in range(count):
        best, least = start, cost_weight * costs[start] + price * loads[start]
        for k in range(start + 1, net.indices[i]):
            priced = cost_weight * costs[k] + price * loads[k]
            best = k if priced < least else best
            least = min(least, priced)
        total.cost += costs[best]
        total.load += loads[best]
        start = net.indices[i]
    net.steps += 3 * start
    return total


cdef double best_price(Net* net, int32_t count, double room) noexcept nogil:
    # The bound is concave in the price: cut between a choice that is too heavy and one that fits.
    cdef Choice heavy = choose(net, count, 1, 0), light, middle
    cdef double price = 0
    if heavy.load <= room:
        return 0
    light = choose(net, count, 0, 1)
    for _ in range(net.settings.pricing_rounds):
        if heavy.load <= light.load:
            break
        price = max((light.cost - heavy.cost) / (heavy.load - light.load), 0.0)
        middle = choose(net, count, 1, price)
        if middle.load >= heavy.load or middle.load <= light.load:
            break
        if middle.load > room:
            heavy = middle
        else:
            light = middle
    return price


cdef bint reprice(Net* net, Factor* factor) noexcept nogil:
    cdef const Function* function = factor.function
    cdef int64_t* costs = net.scratch[0]
    cdef int64_t* loads = net.scratch[1]
    cdef int64_t room = function.limit, fixed_cost = 0, least, change, scaled_price, bound
    cdef int64_t debt = net.debt // function.arity
    cdef double cost_range = 1, load_range = 1, price
    cdef int32_t count = 0, size = 0, start, position, i, k, a, bits = 30, dropped_bits = 0
    cdef Variable* variable
    for position in range(function.arity):
        variable, start = net.variables + function.scope[position], factor.starts[position]
        if variable.fixed:
            room -= function.costs[start + variable.best]
            fixed_cost -= factor.delta[start + variable.best]
            continue
        for k in range(variable.size):
            a = variable.values[k]
            costs[size], loads[size] = variable.unary[a] - factor.delta[start + a], function.costs[start + a]
            cost_range += fabs(<double>costs[size])
            load_range += loads[size]
            size += 1
        net.indices[count] = size
        count += 1
    net.steps += 4 * function.arity + 8 * size
    if count == 0:
        return bank(net, factor, fixed_cost)

    # Loads rounded down still fit. Without that, huge loads would have a price too small to hold.
    while load_range > MOST_LOAD:
        load_range, dropped_bits = load_range / 2, dropped_bits + 1
    room >>= dropped_bits
    for k in range(size if dropped_bits else 0):
        loads[k] >>= dropped_bits

    # From here on costs are in units of 2**-bits, as fine as fits in 64 bits.
    price = best_price(net, count, room)
    while bits >= 0 and (cost_range + (price + 1) * (load_range + room)) * (1 << bits) > 1e18:
        bits -= 1
    if bits < 0:
        return True
    scaled_price = <int64_t>(price * (1 << bits))
    bound, start = -scaled_price * room, 0
    for i in range(count):
        least = INFINITE
        for k in range(start, net.indices[i]):
            costs[k] = costs[k] * (1 << bits) + scaled_price * loads[k]
            least = min(least, costs[k])
        for k in range(start, net.indices[i]):
            costs[k] = (costs[k] - least) >> bits
        bound += least
        start = net.indices[i]
    # Reduced costs are rounded down, so what stays in the constraint is an integer above bound - 1.
    bound = fixed_cost - ((-bound) >> bits)
    if bound <= factor.base:
        return True

    for i in range(2):  # check that no delta grows too large, then move the costs
        size = 0
        for position in range(function.arity):
            variable, start = net.variables + function.scope[position], factor.starts[position]
            for k in range(0 if variable.fixed else variable.size):
                a = variable.values[k]
                change = costs[size] - variable.unary[a]
                size += 1
                if i == 0 and not -debt <= factor.delta[start + a] + change <= debt:
                    return True
                if i == 1 and change:
                    touch(net, variable)
                    touch_deltas(net, factor)
                    if variable.unary[a] == 0:
                        note_raised(net, variable)
                    set_unary(net, variable, a, variable.unary[a] + change)
                    variable.worst = max(variable.worst, variable.unary[a])
                    factor.delta[start + a] += change
    net.moves_left -= 1
    return bank(net, factor, bound)


cdef bint revise_capacity(Net* net, Factor* factor) noexcept nogil:
    if not remove_overloads(net, factor):
        return False
    if not net.soft or not net.settings.pricing_rounds or (net.moves_left <= 0 and factor.open > 0):
        return True
    return reprice(net, factor)
