"""Rewritings of tables that keep the cost of every assignment.

Tables on one scope are merged, costs move down to the values and the constant, forbidden values leave their
domains, and a variable that another determines is replaced by it.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport free, malloc

from rdsolve.engine.wide.draft cimport MOST_ARITY, Draft, Slot, Table, stride_of

cdef enum:
    SMALL = 256  # cells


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


cdef int add_into(Draft draft, Table* target, Table* source) except -1:
    cdef int64_t i, top = draft.top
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
        list_offsets(draft.slots, source, target.scope, target.arity, offsets)
        for i in range(target.cells):
            target.costs[i] = min(target.costs[i] + source.costs[offsets[i]], top)
        free(offsets)
    target.fresh = True
    draft.steps += 50 + 3 * target.cells
    draft.discard(source)
    for k in range(source.arity):
        draft.wake(source.scope[k])
    return 0


cdef inline bint covers(const Slot* slots, const Table* table, const Table* part) noexcept:
    cdef int32_t k
    if part.arity > table.arity:
        return False
    for k in range(part.arity):
        if not stride_of(slots, table, part.scope[k]):
            return False
    return True


cdef int merge_tables(Draft draft, int32_t x) except -1:
    # Adds each table on x into one that has all its variables, if there is one.
    cdef Slot* slot = draft.slots + x
    cdef Slot* other
    cdef Table* table
    cdef Table* part
    cdef int64_t i, k, comparisons = 4 * slot.count + 4096, before = draft.room
    cdef bint pairs_only = True
    draft.tidy(x)
    for i in range(slot.count):
        table = slot.tables[i]
        pairs_only &= table.arity == 2
        if table.arity == 2:
            other = draft.slots + (table.scope[0] ^ table.scope[1] ^ x)
            if other.place < 0:
                other.place = i
            else:
                add_into(draft, slot.tables[other.place], table)
    for i in range(slot.count):
        table = slot.tables[i]
        if table.arity == 2:
            draft.slots[table.scope[0] ^ table.scope[1] ^ x].place = -1
    for i in range(0 if pairs_only else slot.count):
        table = slot.tables[slot.count - 1 - i]
        if table.arity == 2 or table.costs == NULL or comparisons < 0:
            continue
        comparisons -= slot.count
        draft.steps += 4 * slot.count
        for k in range(slot.count):
            part = slot.tables[k]
            if part != table and part.costs and covers(draft.slots, table, part):
                add_into(draft, table, part)
    if draft.room != before:
        draft.tidy(x)
    return 0


cdef void project_onto(Draft draft, Table* table, int32_t x, int64_t* least) noexcept:
    cdef Slot* slot = draft.slots + x
    cdef int64_t stride = stride_of(draft.slots, table, x), size = slot.size, top = draft.top
    cdef int64_t block, a, i, cost
    cdef int64_t* costs
    cdef bint moved = False
    for a in range(size):
        least[a] = top
    for block in range(table.cells // (stride * size)):
        costs = table.costs + block * stride * size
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
    draft.wake(x)
    for block in range(table.cells // (stride * size)):
        for a in range(size):
            costs = table.costs + (block * size + a) * stride
            for i in range(stride if least[a] else 0):
                if costs[i] < top or least[a] == top:
                    costs[i] -= least[a]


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


cdef int project_table(Draft draft, Table* table) except -1:
    # Moves each value's least cost to its unary cost. A table with nothing left is dropped.
    cdef int64_t i = 0, height, width
    cdef int32_t k, size = 0
    for k in range(table.arity):
        size = max(size, draft.slots[table.scope[k]].size)
    cdef int64_t* least = <int64_t*>malloc(size * sizeof(int64_t))
    if least == NULL:
        raise MemoryError()
    for k in range(table.arity):
        project_onto(draft, table, table.scope[k], least)
    free(least)
    draft.steps += 50 + 2 * table.arity * table.cells
    table.fresh = False
    while i < table.cells and table.costs[i] == 0:
        i += 1
    if i == table.cells:
        draft.discard(table)
        for k in range(table.arity):
            draft.wake(table.scope[k])
    elif table.arity == 2:
        height, width = draft.slots[table.scope[0]].size, draft.slots[table.scope[1]].size
        table.determined = is_function(table, height, width, 1, draft.top)
        table.determined |= is_function(table, width, 1, width, draft.top) << 1
        if table.determined:
            draft.wake(table.scope[0])
            draft.wake(table.scope[1])
    return 0


cdef int drop_values(Draft draft, int32_t x) except -1:
    # Moves the least unary cost to the constant, and takes the forbidden values out of the domain.
    cdef Slot* slot = draft.slots + x
    cdef int64_t least = draft.top, size = slot.size, count = 0, a, i, k, block, stride, at
    cdef Table* table
    for a in range(size):
        least = min(least, slot.unary[a])
    draft.constant = min(draft.constant + least, draft.top)
    for a in range(size):
        slot.unary[a] = slot.unary[a] - least if slot.unary[a] < draft.top else draft.top
        count += slot.unary[a] + draft.constant < draft.top
    draft.steps += 4 * size
    if count == size or count == 0 or slot.pinned:
        return 0

    draft.tidy(x)
    slot.size = count
    cdef uint16_t* kept = draft.log_change(x, &x, 1)
    slot.size, count = size, 0
    for a in range(size):
        if slot.unary[a] + draft.constant < draft.top:
            kept[count], slot.unary[count] = a, slot.unary[a]
            count += 1
    for i in range(slot.count):
        table = slot.tables[i]
        stride, at = stride_of(draft.slots, table, x), 0
        for block in range(table.cells // (stride * size)):
            for a in range(count):
                for k in range(stride):
                    table.costs[at + k] = table.costs[(block * size + kept[a]) * stride + k]
                at += stride
        draft.room += (table.cells - at) * sizeof(int64_t)
        draft.steps += 30 + 2 * at
        table.cells, table.fresh = at, True
        for k in range(table.arity):
            draft.wake(table.scope[k])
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
            draft.attach(table)
    slot.count = 0
    return 0


cdef int replace_in(Draft draft, Table* table, int32_t x, int32_t y, const uint16_t* image) except -1:
    cdef int32_t[MOST_ARITY + 1] scope
    cdef int32_t arity = 1, k
    cdef int64_t stride = stride_of(draft.slots, table, x), block, b, i
    scope[0] = y
    for k in range(table.arity):
        scope[arity] = table.scope[k]
        arity += table.scope[k] != x and table.scope[k] != y
    cdef Table* result = draft.new_table(scope, arity)
    list_offsets(draft.slots, table, scope, arity, result.costs)
    block = result.cells // draft.slots[y].size
    for b in range(draft.slots[y].size):
        for i in range(b * block, (b + 1) * block):
            result.costs[i] = table.costs[result.costs[i] + image[b] * stride]
    draft.discard(table)
    return draft.attach(result)


cdef bint substitute(Draft draft, int32_t x) except -1:
    # Replaces x everywhere by a variable that determines it (Zhang, Yap, Li and Marisetti, 2008).
    cdef Slot* slot = draft.slots + x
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
            if table.determined == 3 and not draft.slots[y].pinned and draft.slots[y].count < slot.count:
                draft.wake(y)
            elif draft.slots[y].size <= slot.size or largest // slot.size * draft.slots[y].size <= SMALL:
                link = table
                break
    if link == NULL or total > 1 << 24:
        return False
    cdef uint16_t* image = draft.log_change(x, &y, 1)
    cdef int64_t* unary = draft.slots[y].unary
    cdef int64_t stride = stride_of(draft.slots, link, x), step = stride_of(draft.slots, link, y)
    for b in range(draft.slots[y].size):
        for a in range(slot.size):
            if link.costs[a * stride + b * step] < draft.top:
                image[b] = a
        unary[b] = min(unary[b] + slot.unary[image[b]], draft.top)
    slot.gone = True
    for i in range(slot.count):
        replace_in(draft, slot.tables[i], x, y, image)
    slot.count = 0
    return True
