# What a network's tables can cost, table by table. A run of tables that share their cells is read once.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of
from rdsolve.engine.flat cimport Flat, flatten, table_cost

from numpy import empty, int64, zeros


cdef struct Contents:
    int64_t start, length   # of the stretch of `costs`
    bint has_default        # whether some tuple is not listed
    int64_t fallback


cdef bint advance(const Flat* flat, int64_t table, Contents* contents) noexcept:
    # Moves `contents` on to `table`, and says whether they differ from what they were.
    cdef Contents old = contents[0]
    cdef int64_t k, cells = 1, listed = flat.listed[table]
    for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
        if listed < 0 or cells <= listed:
            cells *= flat.sizes[flat.scope[k]]
    contents.start, contents.length = flat.cost_start[table], cells if listed < 0 else listed
    contents.has_default, contents.fallback = contents.length < cells, flat.fallback[table]
    return (
        table == 0
        or contents.start != old.start
        or contents.length != old.length
        or contents.has_default != old.has_default
        or contents.fallback != old.fallback
    )


cdef inline int64_t cell_of(const Flat* flat, const Contents* contents, int64_t k) noexcept:
    return flat.costs[contents.start + k] if k < contents.length else contents.fallback


def cells_at(network, assignment):
    """The cell of each table under a complete assignment."""
    cdef Flat flat
    cdef int64_t t
    flatten(network, &flat)
    found = empty(flat.e, int64)
    cdef int64_t* cells = int64s_of(found)
    cdef const int32_t* values = int32s_of(assignment)
    for t in range(flat.e):
        cells[t] = table_cost(&flat, t, values)
    return found


def extremes(network):
    """Each table's least cost, and its greatest below the network's top, or 0 if that is more."""
    cdef Flat flat
    cdef Contents contents = Contents(0, 0, False, 0)
    cdef int64_t t, k, cost, low = 0, high = 0
    flatten(network, &flat)
    lows, highs = empty((2, flat.e), int64)
    cdef int64_t* least = int64s_of(lows)
    cdef int64_t* greatest = int64s_of(highs)
    for t in range(flat.e):
        if advance(&flat, t, &contents):
            low, high = INT64_MAX, 0
            for k in range(contents.length + contents.has_default):
                cost = cell_of(&flat, &contents, k)
                low, high = min(low, cost), max(high, cost if cost < flat.top else 0)
        least[t], greatest[t] = low, high
    return lows, highs


def most_per_level(network, entry_start, entries, int64_t levels):
    """For each level, the sum over the tables of the most that one cell holds of it.

    Cell `c` holds the (level, count) rows ``entries[entry_start[c]:entry_start[c + 1]]``.
    """
    cdef Flat flat
    cdef Contents contents = Contents(0, 0, False, 0)
    cdef int64_t t, k, entry, cell, level, met = 0
    flatten(network, &flat)
    totals, counts, met_levels = zeros((3, levels), int64)
    cdef int64_t* total = int64s_of(totals)
    cdef int64_t* most = int64s_of(counts)
    cdef int64_t* met_level = int64s_of(met_levels)
    cdef const int64_t* start = int64s_of(entry_start)
    cdef const int64_t* rows = int64s_of(entries)
    for t in range(flat.e):
        if advance(&flat, t, &contents):
            for k in range(met):
                most[met_level[k]] = 0
            met = 0
            for k in range(contents.length + contents.has_default):
                cell = cell_of(&flat, &contents, k)
                for entry in range(start[cell], start[cell + 1]):
                    level = rows[2 * entry]
                    if not most[level]:
                        met_level[met] = level
                        met += 1
                    most[level] = max(most[level], rows[2 * entry + 1])
        for k in range(met):
            total[met_level[k]] += most[met_level[k]]
    return totals
