# Makes every cost non-negative, and finds the greatest total that is not forbidden.
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32s_of, int64s_of

from numpy import empty, int64

cdef extern from *:
    const int64_t TOP "INT64_MAX"


cdef struct Move:
    int64_t table, length, least
    int64_t source  # where its costs start


cdef inline uint64_t is_soft(int64_t cost) noexcept nogil:
    # Zero for 0 and TOP, the only costs whose low 63 bits are all alike and whose sign is clear.
    return (<uint64_t>cost) ^ ((-(<uint64_t>cost & 1)) >> 1)


cdef int64_t soft_end(const int64_t* costs, int64_t end) noexcept nogil:
    # From here on there are only zeros and TOPs.
    cdef uint64_t found
    cdef int k
    while end >= 64:
        found = 0
        for k in range(64):
            found |= is_soft(costs[end - 64 + k])
        if found:
            break
        end -= 64
    while end and not is_soft(costs[end - 1]):
        end -= 1
    return end


def shift(sizes_array, tables, bint thoroughly):
    """Take its least cost off each table that has a negative one or, if `thoroughly`, off every table.

    Returns the tables, the sum taken off, and the sum of the tables' greatest remaining costs. A cost that
    outgrows 64 bits becomes TOP, but counts in full in that sum. Arrays that need no change are shared.
    """
    cdef const int32_t* sizes = int32s_of(sizes_array)
    cdef const int64_t* scope_start = int64s_of(tables.scope_start)
    cdef const int32_t* scope = int32s_of(tables.scope)
    cdef const int64_t* listed = int64s_of(tables.listed)
    cdef const int64_t* fallback = int64s_of(tables.default)
    cdef const int64_t* cost_start = int64s_of(tables.cost_start)
    cdef const int64_t* costs = int64s_of(tables.costs)
    cdef int64_t count = len(tables.listed), end = soft_end(costs, len(tables.costs))
    cdef int64_t t, k, cells, length, cost, least, greatest, low = 0, high = 0
    cdef int64_t seen_start = -1, seen_length = -1
    cdef int64_t offset_high = 0, offset_low = 0
    cdef uint64_t spread, most_high = 0, most_low = 0
    cdef Arena arena = Arena()
    cdef Move* moves = NULL
    cdef Move* grown
    cdef int64_t moved_count = 0, room = 0

    for t in range(count):
        if cost_start[t] >= end and not is_soft(fallback[t]):
            continue
        cells = 1
        for k in range(scope_start[t], scope_start[t + 1]):
            cells = cells * sizes[scope[k]] if cells <= TOP // (1LL << 31) or listed[t] < 0 else TOP
        length = cells if listed[t] < 0 else listed[t]
        if cost_start[t] != seen_start or length != seen_length:
            seen_start, seen_length, low, high = cost_start[t], length, TOP, -TOP
            for k in range(seen_start, seen_start + length):
                cost = costs[k]
                low = min(low, cost)
                high = max(high, cost if cost != TOP else -TOP)
        least, greatest = low, high
        if length < cells and fallback[t] != TOP:
            least, greatest = min(least, fallback[t]), max(greatest, fallback[t])
        if least == TOP:
            least = greatest = 0
        if least > 0 and not thoroughly:
            least = 0
        if least or fallback[t] < 0:
            if moved_count == room:
                room = 4 * room + 512
                grown = <Move*>arena.take(room, sizeof(Move))
                if moved_count:
                    memcpy(grown, moves, moved_count * sizeof(Move))
                moves = grown
            moves[moved_count] = Move(t, length, least, cost_start[t])
            moved_count += 1
        # Sums are kept in halves, which cannot overflow.
        offset_high += least >> 32
        offset_low += least & 0xFFFFFFFFLL
        spread = <uint64_t>greatest - <uint64_t>least
        most_high += spread >> 32
        most_low += spread & 0xFFFFFFFFULL

    if moved_count:
        tables = moved(tables, moves, moved_count)
    return tables, (<object>offset_high << 32) + offset_low, (<object>most_high << 32) + most_low


cdef inline int64_t less(int64_t cost, int64_t least) noexcept nogil:
    if cost < least:  # only a default that no tuple takes
        return 0
    if cost == TOP or <uint64_t>cost - <uint64_t>least >= <uint64_t>TOP:
        return TOP
    return cost - least


cdef inline bint repeats(const Move* moves, int64_t m) noexcept nogil:
    if m == 0 or moves[m].source != moves[m - 1].source:
        return False
    return moves[m].length == moves[m - 1].length and moves[m].least == moves[m - 1].least


cdef object moved(tables, const Move* moves, int64_t count):
    # Tables may share costs, so the shifted ones go after the others, which stay as they are.
    cdef const int64_t* old = int64s_of(tables.costs)
    cdef const int64_t* listed = int64s_of(tables.listed)
    cdef const int64_t* old_fallback = int64s_of(tables.default)
    cdef int64_t m, k, t, end = len(tables.costs), total = end
    cdef bint defaults_change = False
    for m in range(count):
        total += 0 if repeats(moves, m) else moves[m].length
        defaults_change |= listed[moves[m].table] >= 0 or old_fallback[moves[m].table] < 0

    cost_array, start_array = empty(total, int64), tables.cost_start.copy()
    default_array = tables.default.copy() if defaults_change else tables.default
    cdef int64_t* costs = int64s_of(cost_array)
    cdef int64_t* cost_start = int64s_of(start_array)
    cdef int64_t* fallback = int64s_of(default_array)
    memcpy(costs, old, end * sizeof(int64_t))
    for m in range(count):
        t = moves[m].table
        if not repeats(moves, m):
            for k in range(moves[m].source, moves[m].source + moves[m].length):
                costs[end] = less(old[k], moves[m].least)
                # Only moved tables had negative costs; clearing them lets a search scan the whole array.
                costs[k] = max(old[k], 0)
                end += 1
        cost_start[t] = end - moves[m].length
        if defaults_change:
            fallback[t] = less(fallback[t], moves[m].least) if listed[t] >= 0 else 0
    return type(tables)(
        tables.scope_start, tables.scope, tables.listed, default_array,
        start_array, tables.tuple_start, cost_array, tables.tuples,
    )
