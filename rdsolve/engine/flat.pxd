# A Network as pointers. `rdsolve.model.tables.Tables` describes the layout.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of


cdef struct Flat:
    int32_t n                   # variables
    int64_t e                   # tables
    int64_t top
    const int32_t* sizes
    const int64_t* scope_start
    const int32_t* scope
    const int64_t* listed       # negative for a dense table
    const int64_t* fallback     # `Tables.default`
    const int64_t* cost_start
    const int64_t* tuple_start
    const int64_t* costs
    const int32_t* tuples


cdef inline int flatten(object network, Flat* flat) except -1:
    # The pointers are good for as long as the caller keeps `network`.
    tables = network.tables
    flat.n = len(network.sizes)
    flat.e = len(tables.listed)
    flat.top = network.top
    flat.sizes = int32s_of(network.sizes)
    flat.scope_start = int64s_of(tables.scope_start)
    flat.scope = int32s_of(tables.scope)
    flat.listed = int64s_of(tables.listed)
    flat.fallback = int64s_of(tables.default)
    flat.cost_start = int64s_of(tables.cost_start)
    flat.tuple_start = int64s_of(tables.tuple_start)
    flat.costs = int64s_of(tables.costs)
    flat.tuples = int32s_of(tables.tuples)
    return 0


cdef inline int64_t table_cost(const Flat* flat, int64_t table, const int32_t* assignment) noexcept nogil:
    # Scans a sparse table, so it suits whole solutions and not the inside of a search.
    cdef const int32_t* scope = flat.scope + flat.scope_start[table]
    cdef int64_t arity = flat.scope_start[table + 1] - flat.scope_start[table]
    cdef const int32_t* rows = flat.tuples + flat.tuple_start[table]
    cdef int64_t cell = 0, k
    if flat.listed[table] < 0:
        for k in range(arity):
            cell = cell * flat.sizes[scope[k]] + assignment[scope[k]]
        return flat.costs[flat.cost_start[table] + cell]
    for cell in range(flat.listed[table]):
        k = 0
        while k < arity and rows[cell * arity + k] == assignment[scope[k]]:
            k += 1
        if k == arity:
            return flat.costs[flat.cost_start[table] + cell]
    return flat.fallback[table]


cdef inline void write_out(const Flat* flat, int64_t table, int64_t* costs, int64_t cells) noexcept nogil:
    # Lays a sparse table out as a dense one, which has `cells` cells.
    cdef const int32_t* scope = flat.scope + flat.scope_start[table]
    cdef const int32_t* values = flat.tuples + flat.tuple_start[table]
    cdef int64_t arity = flat.scope_start[table + 1] - flat.scope_start[table], cell, row, k
    for cell in range(cells):
        costs[cell] = flat.fallback[table]
    for row in range(flat.listed[table]):
        cell = 0
        for k in range(arity):
            cell = cell * flat.sizes[scope[k]] + values[row * arity + k]
        costs[cell] = flat.costs[flat.cost_start[table] + row]
