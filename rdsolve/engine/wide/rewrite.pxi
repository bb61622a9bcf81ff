# Rewritings that keep the cost of every assignment: tables on one scope are merged, costs move down to the
# values and the constant, and forbidden values leave their domains.
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove

from rdsolve.engine.debug cimport DEBUG, require


cdef void list_offsets(
    const Slot* slots, const Table* source, const int32_t* scope, int32_t arity, int64_t* offsets
) noexcept nogil:
    # For each cell of `scope`, the cell of `source` with the same values, and 0 for its other variables.
    cdef int64_t cells = 1, stride, size, a, i
    cdef int32_t k
    offsets[0] = 0
    for k in range(arity - 1, -1, -1):
        stride, size = stride_of(slots, source, scope[k]), slots[scope[k]].size
        for a in range(1, size):
            for i in range(cells):
                offsets[a * cells + i] = offsets[i] + a * stride
        cells *= size


cdef int add_into(MutableNetwork net, Table* target, Table* source) except -1:
    cdef int64_t i, top = net.top
    cdef int32_t k = 0
    cdef int64_t* offsets
    while k < source.arity and source.scope[k] == target.scope[k]:
        k += 1
    if k == target.arity:
        for i in range(target.cells):
            target.costs[i] = min(target.costs[i] + source.costs[i], top)
    else:
        offsets = <int64_t*>malloc(target.cells * sizeof(int64_t))
        if offsets == NULL:
            raise MemoryError()
        list_offsets(net.slots, source, target.scope, target.arity, offsets)
        for i in range(target.cells):
            target.costs[i] = min(target.costs[i] + source.costs[offsets[i]], top)
        free(offsets)
    target.fresh = True
    net.steps += 50 + 3 * target.cells
    net.discard(source)
    for k in range(source.arity):
        net.wake(source.scope[k])
    return 0


cdef inline bint covers(const Slot* slots, const Table* table, const Table* part) noexcept:
    cdef int32_t k
    if part.arity > table.arity:
        return False
    for k in range(part.arity):
        if not stride_of(slots, table, part.scope[k]):
            return False
    return True


cdef int merge_tables(MutableNetwork net, int32_t x, int64_t comparisons) except -1:
    # Adds each table on x into one that has all its variables, if there is one.
    cdef Slot* slot = net.slots + x
    cdef Slot* other
    cdef Table* table
    cdef Table* part
    cdef int64_t i, k, before = net.room
    cdef bint pairs_only = True
    net.tidy(x)
    for i in range(slot.count):
        table = slot.tables[i]
        pairs_only &= table.arity == 2
        if table.arity == 2:
            other = net.slots + (table.scope[0] ^ table.scope[1] ^ x)
            if other.place < 0:
                other.place = i
            else:
                add_into(net, slot.tables[other.place], table)
    for i in range(slot.count):
        table = slot.tables[i]
        if table.arity == 2:
            net.slots[table.scope[0] ^ table.scope[1] ^ x].place = -1
    for i in range(0 if pairs_only else slot.count):
        table = slot.tables[slot.count - 1 - i]
        if table.arity == 2 or table.costs == NULL or comparisons < 0:
            continue
        comparisons -= slot.count
        net.steps += 4 * slot.count
        for k in range(slot.count):
            part = slot.tables[k]
            if part != table and part.costs and covers(net.slots, table, part):
                add_into(net, table, part)
    if net.room != before:
        net.tidy(x)
    return 0


cdef inline int64_t lowered(int64_t cost, int64_t least, int64_t top) noexcept:
    return cost - (least if (cost < top) | (least == top) else 0)


cdef void project_onto(MutableNetwork net, Table* table, int32_t x, int64_t* least) noexcept:
    cdef Slot* slot = net.slots + x
    cdef int64_t stride = stride_of(net.slots, table, x), size = slot.size, top = net.top
    cdef int64_t block, a, i, cost
    cdef int64_t* costs
    cdef bint moved = False
    for a in range(size):
        least[a] = top
    for block in range(table.cells // (stride * size)):
        costs = table.costs + block * stride * size
        if stride == 1:
            for a in range(size):
                least[a] = min(least[a], costs[a])
            continue
        for a in range(size):
            cost, i = least[a], 0
            while cost and i < stride:
                cost, i = min(cost, costs[a * stride + i]), i + 1
            least[a] = cost
    for a in range(size):
        slot.unary[a] = min(slot.unary[a] + least[a], top)
        moved |= least[a] > 0
    if not moved:
        return
    net.wake(x)
    for block in range(table.cells // (stride * size)):
        costs = table.costs + block * stride * size
        if stride == 1:
            for a in range(size):
                costs[a] = lowered(costs[a], least[a], top)
            continue
        for a in range(size):
            cost = least[a]
            for i in range(a * stride, (a + 1) * stride if cost else 0):
                costs[i] = lowered(costs[i], cost, top)


cdef bint is_function(const Table* table, int64_t size, int64_t stride, int64_t step, int64_t top) noexcept:
    # Whether at most one of the `size` cells `stride` apart is allowed, from each multiple of `step`.
    cdef int64_t b, a, allowed
    for b in range(table.cells // size):
        allowed = 0
        for a in range(size):
            allowed += table.costs[b * step + a * stride] < top
        if allowed > 1:
            return False
    return True


cdef int project_table(MutableNetwork net, Table* table) except -1:
    # Moves each value's least cost to its unary cost. A table with nothing left is dropped.
    cdef int64_t i = 0, height, width
    cdef int32_t k, size = 0
    for k in range(table.arity):
        size = max(size, net.slots[table.scope[k]].size)
    cdef int64_t* least = <int64_t*>malloc(size * sizeof(int64_t))
    if least == NULL:
        raise MemoryError()
    for k in range(table.arity):
        project_onto(net, table, table.scope[k], least)
    free(least)
    net.steps += 50 + 2 * table.arity * table.cells
    table.fresh = False
    while i < table.cells and table.costs[i] == 0:
        i += 1
    if i == table.cells:
        net.discard(table)
        for k in range(table.arity):
            net.wake(table.scope[k])
    elif table.arity == 2:
        height, width = net.slots[table.scope[0]].size, net.slots[table.scope[1]].size
        table.determined = is_function(table, height, width, 1, net.top)
        table.determined |= is_function(table, width, 1, width, net.top) << 1
        if table.determined:
            net.wake(table.scope[0])
            net.wake(table.scope[1])
    return 0


cdef int drop_values(MutableNetwork net, int32_t x) except -1:
    # Moves the least unary cost to the constant, and takes the forbidden values out of the domain.
    cdef Slot* slot = net.slots + x
    cdef int64_t least = net.top, size = slot.size, count = 0, a, i, k, block, stride, at
    cdef const int64_t* costs
    cdef Table* table
    for a in range(size):
        least = min(least, slot.unary[a])
    net.constant = min(net.constant + least, net.top)
    for a in range(size):
        slot.unary[a] = slot.unary[a] - least if slot.unary[a] < net.top else net.top
        count += slot.unary[a] + net.constant < net.top
    net.steps += 4 * size
    if count == size or count == 0 or slot.pinned:
        return 0

    net.tidy(x)
    slot.size = count
    cdef uint16_t* kept = net.log_change(x, &x, 1)
    slot.size, count = size, 0
    for a in range(size):
        if slot.unary[a] + net.constant < net.top:
            kept[count], slot.unary[count] = a, slot.unary[a]
            count += 1
    if DEBUG and net.witness:
        a = 0
        while a < count and kept[a] != net.witness[x]:
            a += 1
        require(a < count, "presolve removed a value of the witness")
        net.witness[x] = a % count
    for i in range(slot.count):
        table = slot.tables[i]
        stride, at = stride_of(net.slots, table, x), 0
        for block in range(table.cells // (stride * size)):
            costs = table.costs + block * size * stride
            if stride == 1:
                for a in range(count):
                    table.costs[at + a] = costs[kept[a]]
            else:
                for a in range(count):
                    memmove(table.costs + at + a * stride, costs + kept[a] * stride, stride * sizeof(int64_t))
            at += count * stride
        net.room += (table.cells - at) * sizeof(int64_t)
        net.steps += 30 + 2 * at
        table.cells, table.fresh = at, True
        for k in range(table.arity):
            net.wake(table.scope[k])
    slot.size = count
    if count > 1:
        return 0
    for i in range(slot.count):  # a variable with one value is in no scope
        table, at = slot.tables[i], 0
        for k in range(table.arity):
            table.scope[at] = table.scope[k]
            at += table.scope[k] != x
        table.arity = at
        if at == 1:
            net.attach(table)
    slot.count = 0
    return 0
