"""Dead-end elimination (Goldstein, 1994).

A value can go if another is no worse whatever the other variables do: its unary cost makes up for the most
that it can gain in each table. Only the values of least unary cost are tried as the better one.
"""

from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.draft cimport Draft, Slot, Table, stride_of

cdef enum:
    RIVALS = 2


cdef inline int64_t greatest_gain(Draft draft, const Table* table, int32_t x, int64_t a, int64_t b) noexcept:
    # Of value a over value b; `top` if a is ever allowed where b is not.
    cdef int64_t stride = stride_of(draft.slots, table, x), size = draft.slots[x].size, top = draft.top
    cdef int64_t gain = 0, block, i
    cdef const int64_t* costs
    draft.steps += 20 + 2 * table.cells // size
    for block in range(table.cells // (stride * size)):
        costs = table.costs + block * stride * size
        for i in range(stride):
            if costs[a * stride + i] < top:
                if costs[b * stride + i] == top:
                    return top
                gain = max(gain, costs[b * stride + i] - costs[a * stride + i])
    return gain


cdef bint dominates(Draft draft, int32_t x, int32_t b, int32_t a) noexcept:
    # Gains count as 0 at least, which they are once the tables are projected, so
    # the sum can be given up early.
    cdef const Slot* slot = draft.slots + x
    cdef int64_t margin = slot.unary[a] - slot.unary[b], gain, i
    for i in range(slot.count):
        if margin < 0:
            break
        gain = greatest_gain(draft, slot.tables[i], x, a, b)
        margin -= gain
        if gain == draft.top:  # the same table will probably decide the next value too
            slot.tables[0], slot.tables[i] = slot.tables[i], slot.tables[0]
    return margin >= 0


cdef bint forbid_dead_ends(Draft draft, int32_t x) noexcept:
    cdef Slot* slot = draft.slots + x
    cdef int32_t a, b, tried = -1
    cdef bint found = False
    for _ in range(RIVALS):
        b = -1
        for a in range(slot.size):
            if a != tried and slot.unary[a] < draft.top and (b < 0 or slot.unary[a] < slot.unary[b]):
                b = a
        for a in range(slot.size if b >= 0 else 0):
            if a != b and slot.unary[a] < draft.top and dominates(draft, x, b, a):
                slot.unary[a], found = draft.top, True
        tried = b
    return found
