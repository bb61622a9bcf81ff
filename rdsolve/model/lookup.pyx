"""The checker's loop over the tables. It shares nothing with the searches but the access to arrays."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of


def look_up(sizes_array, tables, indices, out_array):
    """Write each table's stored cost to `out_array`. Return their exact sum, or None if one is forbidden."""
    cdef const int32_t* sizes = int32s_of(sizes_array)
    cdef const int32_t* chosen = int32s_of(indices)
    cdef const int64_t* scope_start = int64s_of(tables.scope_start)
    cdef const int32_t* scopes = int32s_of(tables.scope)
    cdef const int64_t* listed = int64s_of(tables.listed)
    cdef const int64_t* fallback = int64s_of(tables.default)
    cdef const int64_t* cost_start = int64s_of(tables.cost_start)
    cdef const int64_t* tuple_start = int64s_of(tables.tuple_start)
    cdef const int64_t* costs = int64s_of(tables.costs)
    cdef const int32_t* tuples = int32s_of(tables.tuples)
    cdef int64_t* out = int64s_of(out_array)
    cdef const int32_t* scope
    cdef const int32_t* row
    cdef int64_t t, k, r, arity, cell, cost, high = 0, low = 0
    cdef int32_t first, second, differs
    cdef bint forbidden = False

    if len(indices) != len(sizes_array) or len(out_array) < len(tables.listed):
        raise ValueError(f"expected {len(sizes_array)} value indices, found {len(indices)}")
    for k in range(len(indices)):
        if not 0 <= chosen[k] < sizes[k]:
            raise ValueError(f"variable {k} has no value of index {chosen[k]}")

    for t in range(len(tables.listed)):
        scope, arity = scopes + scope_start[t], scope_start[t + 1] - scope_start[t]
        row, cell = tuples + tuple_start[t], -1
        if listed[t] < 0:
            cell = 0
            for k in range(arity):
                cell = cell * sizes[scope[k]] + chosen[scope[k]]
        elif arity == 2:
            first, second = chosen[scope[0]], chosen[scope[1]]
            for r in range(listed[t]):
                if not (row[2 * r] ^ first) | (row[2 * r + 1] ^ second):
                    cell = r
                    break
        else:
            for r in range(listed[t]):
                differs = 0
                for k in range(arity):
                    differs |= row[r * arity + k] ^ chosen[scope[k]]
                if not differs:
                    cell = r
                    break
        cost = fallback[t] if cell < 0 else costs[cost_start[t] + cell]
        out[t] = cost
        forbidden |= cost == INT64_MAX
        # The sum is kept in halves, which cannot overflow.
        high += cost >> 32
        low += cost & 0xFFFFFFFFLL
    return None if forbidden else (<object>high << 32) + low


def taken(sizes_array, scope_array, indices, per_value):
    """The items of the values taken, from an array with an item per value of each variable of the scope."""
    cdef const int32_t* sizes = int32s_of(sizes_array)
    cdef const int32_t* scope = int32s_of(scope_array)
    cdef const int32_t* chosen = int32s_of(indices)
    cdef bint is_long = per_value.itemsize == sizeof(int64_t)
    cdef const int64_t* longs = int64s_of(per_value) if is_long else NULL
    cdef const int32_t* shorts = NULL if is_long else int32s_of(per_value)
    cdef int64_t k, start = 0
    cdef list items = []
    for k in range(len(scope_array)):
        items.append(longs[start + chosen[scope[k]]] if is_long else shorts[start + chosen[scope[k]]])
        start += sizes[scope[k]]
    return items
