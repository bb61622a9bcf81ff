# Soft arc consistency on tables of any arity, held as lists of their allowed tuples.
#
# The live tuples are kept at the front of the list (simple tabular reduction: Ullmann, 2007). A revision
# takes the unary costs into the table and hands them out again, variable after variable in the directional
# order, so that each variable gets a full support in those after it.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef inline int32_t make_shifts(Net* net, const Factor* factor, int32_t providers) noexcept nogil:
    # Per value, what it adds to a tuple and whether it is gone. Returns the providers that can afford it.
    cdef int64_t* shift = net.scratch[0]
    cdef int32_t* gone = net.indices
    cdef const Variable* variable
    cdef int32_t position, start, a
    cdef bint provides
    for position in range(factor.function.arity):
        variable, start = net.variables + factor.function.scope[position], factor.starts[position]
        provides = providers and providers >> position & 1
        for a in range(variable.capacity):
            gone[start + a] = variable.unary[a] == INFINITE
            shift[start + a] = -factor.delta[start + a]
            if provides and not gone[start + a]:
                shift[start + a] += variable.unary[a]
                if shift[start + a] > net.debt:
                    return make_shifts(net, factor, 0)
    return providers


cdef inline void filter_tuples(Net* net, Factor* factor) noexcept nogil:
    # Leaves the cost of each live tuple in scratch[1].
    cdef const Function* function = factor.function
    cdef const int64_t* shift = net.scratch[0]
    cdef const int32_t* gone = net.indices
    cdef const int32_t* row
    cdef int32_t* order = factor.order
    cdef int64_t* left = net.scratch[1]
    cdef int32_t live = factor.live, arity = function.arity, i = 0, k, dead
    cdef uint64_t cost  # the sum over a dead tuple may wrap
    net.steps += 16 + 3 * function.values + <int64_t>live * (4 + arity)
    while i < live:
        row, cost, dead = function.tuples + order[i] * arity, function.costs[order[i]], 0
        for k in range(arity):
            cost += <uint64_t>shift[row[k]]
            dead |= gone[row[k]]
        if dead:
            live -= 1
            order[i], order[live] = order[live], order[i]
        else:
            left[i] = <int64_t>cost
            i += 1
    if live < factor.live:
        touch_factor(net, factor)
        factor.live = live


cdef inline bint hand_out(Net* net, Factor* factor, int32_t position, bint provided) noexcept nogil:
    # Gives each value of one variable the least cost of its tuples, and says whether that changed anything.
    cdef Variable* variable = net.variables + factor.function.scope[position]
    cdef const int32_t* column = factor.function.tuples + position
    cdef const int32_t* order = factor.order
    cdef int64_t* left = net.scratch[1]
    cdef int64_t* least = net.scratch[2]
    cdef int32_t arity = factor.function.arity, start = factor.starts[position], live = factor.live, i, a
    cdef int64_t change
    cdef bint changed = False, costly = False
    for i in range(variable.size):
        least[start + variable.values[i]] = INFINITE
    for i in range(live):
        a = column[order[i] * arity]
        least[a] = min(least[a], left[i])
    for i in range(variable.size):
        a = variable.values[i]
        costly |= 0 < least[start + a] < INFINITE
        change = least[start + a] - (variable.unary[a] if provided else 0)
        if change:
            changed = True
            touch(net, variable)
            if variable.unary[a] == 0:
                note_raised(net, variable)
            if least[start + a] == INFINITE:
                set_unary(net, variable, a, net.ceiling)
            else:
                touch_deltas(net, factor)
                factor.delta[start + a] += change
                set_unary(net, variable, a, min(variable.unary[a] + change, net.ceiling))
    if costly:
        for i in range(live):
            left[i] -= least[column[order[i] * arity]]
    net.steps += 12 + 3 * variable.size + 3 * live
    return changed


cdef bint revise_tuples(Net* net, Factor* factor, const Link* towards) noexcept nogil:
    # With `towards`, that variable is served first, from its providers alone, and the caller settles it.
    cdef const Function* function = factor.function
    cdef int32_t providers = 0, first = -1, k, position
    cdef Variable* variable
    if towards != NULL:
        providers, first = towards.providers, towards.position
    elif net.soft and function.arity <= net.settings.edac_arity:
        providers = (1 << function.arity) - 1
    providers = make_shifts(net, factor, providers)
    filter_tuples(net, factor)
    if factor.live == 0:
        return False
    if factor.open == 0:
        return bank(net, factor, net.scratch[1][0])
    if towards != NULL:
        hand_out(net, factor, first, False)
    for k in range(function.arity):
        position = factor.by_rank[k]
        variable = net.variables + function.scope[position]
        if position == first or variable.fixed:
            continue
        if hand_out(net, factor, position, providers and providers >> position & 1):
            if not settle(net, variable):
                return False
        if providers and towards == NULL:
            doubt(net, variable)
    return True


cdef inline bint is_free_tuple(const Net* net, const Link* link, int32_t index) noexcept nogil:
    cdef const Factor* factor = link.factor
    cdef const Function* function = factor.function
    cdef const int32_t* row = function.tuples + index * function.arity
    cdef int64_t cost = function.costs[index], unary
    cdef int32_t k
    for k in range(function.arity):
        unary = net.variables[function.scope[k]].unary[row[k] - factor.starts[k]]
        if unary and (unary == INFINITE or link.providers >> k & 1):
            return False
        cost -= factor.delta[row[k]]
    return cost == 0


cdef bint has_full_tuple(Net* net, const Link* link, int32_t value) noexcept nogil:
    cdef Factor* factor = link.factor
    cdef const int32_t* column = factor.function.tuples + link.position
    cdef int32_t arity = factor.function.arity, wanted = factor.starts[link.position] + value, i
    cdef int32_t index = factor.support[wanted]
    net.steps += 4 * arity
    if column[index * arity] == wanted and is_free_tuple(net, link, index):
        return True
    for i in range(factor.live):
        index = factor.order[i]
        net.steps += 4
        if column[index * arity] == wanted and is_free_tuple(net, link, index):
            factor.support[wanted] = index
            return True
    return False
