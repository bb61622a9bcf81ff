# The arithmetic of one linear constraint. A model may have tens of thousands of short ones.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of

from numpy import empty, int32, int64


def tabulate(all_sizes, scope_array, weight_array, at_least, at_most, int64_t most_cells):
    """The dense table that forbids sums outside the limits, or None if it has over `most_cells` cells."""
    cdef const int32_t* sizes = int32s_of(all_sizes)
    cdef const int32_t* scope = int32s_of(scope_array)
    cdef const int64_t* weights = int64s_of(weight_array)
    cdef int64_t low = -INT64_MAX if at_least is None else min(max(at_least, -INT64_MAX), INT64_MAX)
    cdef int64_t high = INT64_MAX if at_most is None else min(max(at_most, -INT64_MAX), INT64_MAX)
    cdef int64_t k, cell, a, size, before, cells = 1
    for k in range(len(scope_array)):
        cells *= sizes[scope[k]]
        if cells > most_cells:
            return None
    table = empty(cells, int64)
    cdef int64_t* sums = int64s_of(table)
    sums[0], cells = 0, 1
    for k in range(len(scope_array)):
        size = sizes[scope[k]]
        for cell in range(cells - 1, -1, -1):
            before = sums[cell]
            for a in range(size):
                sums[cell * size + a] = before + weights[a]
        cells *= size
        weights += size
    for cell in range(cells):
        sums[cell] = 0 if low <= sums[cell] <= high else INT64_MAX
    return table


def as_loads(all_sizes, scope_array, weight_array, int sign, limit):
    """Restate ``sign * sum <= limit`` with loads from 0 up, on the variables that have any.

    Returns their scope, the loads, the new limit, and what the constraint amounts to: "nothing",
    "contradiction", "at most one" (any one load fits, and no two do), "not all" (only the heaviest values of
    all the variables are too much), or "capacity".
    """
    cdef const int32_t* sizes = int32s_of(all_sizes)
    cdef const int32_t* scope = int32s_of(scope_array)
    cdef const int64_t* row = int64s_of(weight_array)
    kept_array, load_array = empty(len(scope_array), int32), empty(len(weight_array), int64)
    cdef int32_t* kept = int32s_of(kept_array)
    cdef int64_t* loads = int64s_of(load_array)
    cdef int64_t k, a, size, least, greatest, load, count = 0, end = 0, floor = 0, total = 0
    cdef int64_t heaviest = 0, lightest = INT64_MAX, least_relief = INT64_MAX
    for k in range(len(scope_array)):
        size, least, greatest = sizes[scope[k]], INT64_MAX, -INT64_MAX
        for a in range(size):
            least, greatest = min(least, sign * row[a]), max(greatest, sign * row[a])
        floor += least
        greatest -= least
        if greatest:
            for a in range(size):
                load = loads[end + a] = sign * row[a] - least
                if load:
                    lightest = min(lightest, load)
                if load < greatest:
                    least_relief = min(least_relief, greatest - load)
            kept[count] = scope[k]
            count, end, total, heaviest = count + 1, end + size, total + greatest, max(heaviest, greatest)
        row += size
    limit -= floor
    if limit >= total:
        kind = "nothing"
    elif limit < 0:
        kind = "contradiction"
    elif heaviest <= limit < 2 * lightest:
        kind = "at most one"
    else:
        kind = "not all" if total - least_relief <= limit else "capacity"
    return kept_array[:count], load_array[:end], limit, kind
