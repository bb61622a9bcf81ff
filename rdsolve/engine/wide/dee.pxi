# Dead-end elimination (Goldstein, 1994).
#
# A value can go if another is no worse whatever the other variables do: its unary cost makes up for the most
# that it can gain in each table. Only the values of least unary cost are tried as the better one.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.debug cimport DEBUG


cdef inline int64_t greatest_gain(
    MutableNetwork net, const Table* table, int32_t x, int64_t a, int64_t b
) noexcept:
    # Of value a over value b; `top` if a is ever allowed where b is not.
    cdef int64_t stride = stride_of(net.slots, table, x), size = net.slots[x].size, top = net.top
    cdef int64_t gain = 0, block, i, blocks = table.cells // (stride * size), step = 1, apart = stride
    cdef const int64_t* worse
    cdef const int64_t* better
    net.steps += 20 + 2 * blocks * stride
    if stride == 1:  # a column, in one loop
        blocks, stride, step = 1, blocks, size
    for block in range(blocks):
        worse = table.costs + block * stride * size + a * apart
        better = worse + (b - a) * apart
        for i in range(stride):
            if better[i * step] == top and worse[i * step] < top:
                return top
            gain = max(gain, better[i * step] - worse[i * step])
    return gain


cdef bint dominates(MutableNetwork net, int32_t x, int32_t b, int32_t a) noexcept:
    # Gains count as 0 at least, as they are once the tables are projected, so the sum can stop early.
    cdef const Slot* slot = net.slots + x
    cdef int64_t margin = slot.unary[a] - slot.unary[b], gain, i
    for i in range(slot.count):
        if margin < 0:
            break
        gain = greatest_gain(net, slot.tables[i], x, a, b)
        margin -= gain
        if gain == net.top:  # the same table will probably decide the next value too
            slot.tables[0], slot.tables[i] = slot.tables[i], slot.tables[0]
    return margin >= 0


cdef bint forbid_dead_ends(MutableNetwork net, int32_t x, int32_t rivals) noexcept:
    cdef Slot* slot = net.slots + x
    cdef int32_t a, b, tried = -1
    cdef bint found = False
    for _ in range(rivals):
        b = -1
        for a in range(slot.size):
            if a != tried and slot.unary[a] < net.top and (b < 0 or slot.unary[a] < slot.unary[b]):
                b = a
        for a in range(slot.size if b >= 0 else 0):
            if a != b and slot.unary[a] < net.top and dominates(net, x, b, a):
                slot.unary[a], found = net.top, True
                if DEBUG and net.witness and net.witness[x] == a:
                    net.witness[x] = b
        tried = b
    return found
