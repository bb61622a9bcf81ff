# A network's functions, each in the form that its propagator reads.
#
# Nothing here changes during a search, so every search and thread shares one copy. A table that does not
# fit the memory allowed is left where it is, for forward checking.
cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32s_of, int64s_of
from rdsolve.engine.flat cimport Flat, flatten


cdef extern from *:
    """
    #define RD_WIDE_INFINITE ((int64_t)3 << 60)
    """
    # A forbidden cell or a removed value. Two of them add up without overflow, and one stays above any
    # finite cost whatever has been moved out of its table.
    const int64_t INFINITE "RD_WIDE_INFINITE"

cdef enum:
    LANES = 8       # rows longer than this are padded to a multiple of it
    POOL = 1 << 12  # cells that are allocated together for small tables

cdef enum Kind:
    ABSORBED  # a constant or a unary table
    BINARY    # a binary table, as rows in both directions
    TUPLES    # the allowed tuples
    IN_PLACE  # read in place, once all its variables but one are fixed
    CAPACITY


cdef struct Function:
    Kind kind
    int32_t arity
    const int32_t* scope
    int64_t values         # the sum of its domain sizes
    int64_t* rows[2]       # BINARY: a padded row per value of scope[0], and of scope[1]
    int32_t conflicts[2]   # BINARY: the most non-zero cells in one of those rows
    int32_t count          # TUPLES: tuples
    int32_t* tuples        # TUPLES: each value is an index into the domains laid end to end
    const int64_t* costs   # TUPLES: per tuple. CAPACITY: the loads
    int64_t limit          # CAPACITY


cdef inline int32_t padded(int32_t size) noexcept nogil:
    return size if size <= LANES else (size + LANES - 1) // LANES * LANES


@cython.final
cdef class CostFunctions:
    cdef readonly object network
    cdef readonly int64_t constant
    cdef readonly int64_t total     # the sum of the greatest finite costs, or 2**60 if that is less
    cdef readonly int64_t steps     # the size of a search's state, and so the work of making one
    cdef Arena arena
    cdef Flat flat
    cdef int64_t count, built       # functions: the tables, then the capacities
    cdef Function* items
    cdef int64_t* first_value       # per variable, into `unary`
    cdef int64_t* unary
    cdef int64_t room               # cells that may still be allocated
    cdef int64_t most_cells, sparse_growth, longest_clause
    cdef bint sparse_pairs_fit
    cdef int64_t* pool
    cdef int64_t pool_left

    def __init__(self, network, int64_t memory):
        cdef int64_t x
        cdef Flat* flat = &self.flat
        self.network = network
        self.arena = Arena()
        flatten(network, flat)
        self.count = flat.e + len(network.capacities)
        self.items = <Function*>self.arena.take(self.count, sizeof(Function))
        self.first_value = self.arena.int64s(flat.n + 1)
        for x in range(flat.n):
            self.first_value[x + 1] = self.first_value[x] + flat.sizes[x]
        self.unary = self.arena.int64s(self.first_value[flat.n])
        self.steps = self.first_value[flat.n] + 16 * flat.n
        self.room, self.sparse_pairs_fit = memory // sizeof(int64_t), sparse_pairs_fit(flat, memory)
        self.most_cells, self.sparse_growth = setting(tuning.LARGEST_TABLE), setting(tuning.SPARSE_GROWTH)
        self.longest_clause = setting(tuning.LONGEST_SOFT_CLAUSE)

    def build(self, int64_t steps):
        """Lay out more functions, and say whether that was all."""
        cdef Function* function
        cdef int32_t k
        while self.built < self.count and steps > 0:
            function = self.items + self.built
            if self.built < self.flat.e:
                function.scope = self.flat.scope + self.flat.scope_start[self.built]
                function.arity = self.flat.scope_start[self.built + 1] - self.flat.scope_start[self.built]
            else:
                scope, loads, function.limit = self.network.capacities[self.built - self.flat.e]
                function.kind, function.arity = CAPACITY, len(scope)
                function.scope, function.costs = int32s_of(scope), int64s_of(loads)
                if function.limit < 0:
                    self.constant = self.flat.top
                if function.arity == 0:
                    function.kind = ABSORBED
                steps -= 256
            for k in range(function.arity):
                function.values += self.flat.sizes[function.scope[k]]
            if self.built < self.flat.e:
                steps -= 32 + 2 * self.add_table(self.built)
            self.steps += 16 * function.arity + (0 if function.kind == IN_PLACE else function.values)
            self.steps += function.count
            self.built += 1
        return self.built == self.count

    cdef int64_t* cells(self, int64_t count) except NULL:
        self.room -= count
        if count > POOL // 8:
            return self.arena.int64s(count)
        if count >= self.pool_left:
            self.pool, self.pool_left = self.arena.int64s(POOL), POOL
        self.pool_left -= count
        return self.pool + self.pool_left

    cdef int64_t add_table(self, int64_t table) except -1:
        cdef Flat* flat = &self.flat
        cdef Function* function = self.items + table
        cdef const int64_t* costs = flat.costs + flat.cost_start[table]
        cdef int64_t cells = cells_of(flat.sizes, function.scope, function.arity)
        cdef bint dense = flat.listed[table] < 0
        cdef int64_t stored = cells if dense else flat.listed[table]
        cdef bint closed = dense or flat.fallback[table] >= flat.top
        cdef int64_t worst = 0 if closed else flat.fallback[table]
        cdef int64_t allowed = 0, costly = 0, cell
        if function.arity > 1 and (stored > self.most_cells or self.room <= 0):
            function.kind, self.total = IN_PLACE, min(self.total + flat.top, <int64_t>1 << 60)
            return 1
        for cell in range(stored):
            costly += costs[cell] != 0
            if costs[cell] < flat.top:
                allowed += 1
                worst = max(worst, costs[cell])
        self.total = min(self.total + worst, <int64_t>1 << 60)
        if function.arity < 2:
            return stored + self.absorb(table)
        if function.arity == 2 and cells <= self.most_cells and 2 * cells <= self.room:
            if dense or self.sparse_pairs_fit or cells <= self.sparse_growth * stored:
                return self.add_binary(table)
        # A long or hard clause has nothing to give before its last variable.
        if closed and not (dense and costly == 1 and (function.arity > self.longest_clause or worst == 0)):
            if max(allowed * function.arity, function.values) <= min(self.most_cells, self.room):
                return self.add_tuples(table, stored, allowed)
        function.kind = IN_PLACE
        return stored

    cdef int64_t absorb(self, int64_t table) except -1:
        cdef Flat* flat = &self.flat
        cdef Function* function = self.items + table
        cdef const int64_t* costs = flat.costs + flat.cost_start[table]
        cdef int64_t* target = &self.constant
        cdef int64_t size = 1, a, fallback = min(flat.fallback[table], flat.top)
        if function.arity:
            target, size = self.unary + self.first_value[function.scope[0]], function.values
        for a in range(size):
            target[a] += min(costs[a], flat.top) if flat.listed[table] < 0 else fallback
        for a in range(flat.listed[table]):
            target[flat.tuples[flat.tuple_start[table] + a] if function.arity else 0] += (
                min(costs[a], flat.top) - fallback
            )
        for a in range(size):
            target[a] = min(target[a], flat.top)
        return size

    cdef int64_t add_binary(self, int64_t table) except -1:
        cdef Flat* flat = &self.flat
        cdef Function* function = self.items + table
        cdef const int64_t* costs = flat.costs + flat.cost_start[table]
        cdef const int32_t* tuples = flat.tuples + flat.tuple_start[table]
        cdef bint dense = flat.listed[table] < 0
        cdef int64_t height, width, stride, a, b, cost, top = flat.top
        cdef int32_t side, conflicts
        cdef int64_t* rows
        function.kind = BINARY
        for side in range(2):
            height, width = flat.sizes[function.scope[side]], flat.sizes[function.scope[1 - side]]
            stride = padded(width)
            rows = function.rows[side] = self.cells(height * stride)
            for a in range(height):
                for b in range(width):
                    cost = costs[b * height + a if side else a * width + b] if dense else flat.fallback[table]
                    rows[a * stride + b] = cost if cost < top else INFINITE
                for b in range(width, stride):
                    rows[a * stride + b] = INFINITE
            for a in range(flat.listed[table]):
                cost = costs[a] if costs[a] < top else INFINITE
                rows[tuples[2 * a + side] * stride + tuples[2 * a + 1 - side]] = cost
            for a in range(height):
                conflicts = 0
                for b in range(width):
                    conflicts += rows[a * stride + b] != 0
                function.conflicts[side] = max(function.conflicts[side], conflicts)
        return 4 * height * width

    cdef int64_t add_tuples(self, int64_t table, int64_t stored, int64_t allowed) except -1:
        cdef Flat* flat = &self.flat
        cdef Function* function = self.items + table
        cdef const int64_t* costs = flat.costs + flat.cost_start[table]
        cdef const int32_t* tuples = flat.tuples + flat.tuple_start[table]
        cdef int64_t* kept = self.cells(allowed)
        cdef int32_t* row = <int32_t*>self.cells((allowed * function.arity + 1) // 2)
        cdef bint dense = flat.listed[table] < 0
        cdef int32_t cell, rest, start, size, k
        function.kind, function.tuples, function.costs = TUPLES, row, kept
        self.room -= allowed + 2 * function.values
        for cell in range(stored):
            if costs[cell] >= flat.top:
                continue
            rest, start = cell, function.values
            for k in range(function.arity - 1, -1, -1):
                size = flat.sizes[function.scope[k]]
                start -= size
                row[k] = start + (rest % size if dense else tuples[cell * function.arity + k])
                rest //= size
            kept[function.count] = costs[cell]
            function.count += 1
            row += function.arity
        return stored + 4 * allowed * function.arity
