# Substitution of a variable by one that determines it (Zhang, Yap, Li and Marisetti, 2008).
from libc.stdint cimport int32_t, int64_t, uint16_t


cdef int replace_in(MutableNetwork net, Table* table, int32_t x, int32_t y, const uint16_t* image) except -1:
    cdef int32_t[MOST_ARITY + 1] scope
    cdef int32_t arity = 1, k
    cdef int64_t stride = stride_of(net.slots, table, x), block, b, i
    scope[0] = y
    for k in range(table.arity):
        scope[arity] = table.scope[k]
        arity += table.scope[k] != x and table.scope[k] != y
    cdef Table* result = net.new_table(scope, arity)
    list_offsets(net.slots, table, scope, arity, result.costs)
    block = result.cells // net.slots[y].size
    for b in range(net.slots[y].size):
        for i in range(b * block, (b + 1) * block):
            result.costs[i] = table.costs[result.costs[i] + image[b] * stride]
    net.discard(table)
    return net.attach(result)


cdef bint substitute(MutableNetwork net, int32_t x, int64_t most_cells) except -1:
    # Replaces x everywhere, if it can and its tables have at most `most_cells`.
    cdef Slot* slot = net.slots + x
    cdef Table* link = NULL
    cdef Table* table
    cdef int64_t largest = 0, total = 0, i, a, b
    cdef int32_t y = -1
    for i in range(slot.count):
        largest, total = max(largest, slot.tables[i].cells), total + slot.tables[i].cells
    for i in range(slot.count):
        table = slot.tables[i]
        if table.arity == 2 and not table.fresh and table.determined >> (table.scope[1] == x) & 1:
            y = table.scope[0] ^ table.scope[1] ^ x
            # Of two that determine each other, the one with fewer tables is rewritten.
            if table.determined == 3 and not net.slots[y].pinned and net.slots[y].count < slot.count:
                net.wake(y)
            elif largest // slot.size * net.slots[y].size <= max(largest, net.sparse_cells):
                link = table
                break
    if link == NULL or total > most_cells:
        return False
    cdef uint16_t* image = net.log_change(x, &y, 1)
    cdef int64_t* unary = net.slots[y].unary
    cdef int64_t stride = stride_of(net.slots, link, x), step = stride_of(net.slots, link, y)
    for b in range(net.slots[y].size):
        for a in range(slot.size):
            if link.costs[a * stride + b * step] < net.top:
                image[b] = a
        unary[b] = min(unary[b] + slot.unary[image[b]], net.top)
    slot.gone = True
    for i in range(slot.count):
        replace_in(net, slot.tables[i], x, y, image)
    slot.count = 0
    return True
