# Lists a network's constraints under the variables whose assignment makes them count.
#
# With a static order and forward checking, a table is due when its last variable but one is assigned, and is
# listed there alone. Otherwise it is listed under all its variables, and the search sees which are assigned.
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena, int32s_of, int64_array, int64s_of
from rdsolve.engine.flat cimport Flat, flatten

import numpy as np

from rdsolve.engine.paper import tuning


cdef class Layout:
    """`order` lists the variables. `split` brings each independent part together, keeping its order."""

    cdef Wiring wiring
    cdef Flat flat
    cdef Arena arena
    cdef object network
    cdef int32_t* position
    cdef int64_t spare_cells, small_table, short_list
    cdef readonly object order, part_start, degrees, limits
    cdef readonly bint dynamic, backward

    def __init__(self, network, order, bint split, bint dynamic, bint backward):
        cdef Wiring* w = &self.wiring
        cdef int64_t t
        cdef int32_t p
        cdef dict shared = {}
        self.network, self.dynamic, self.backward = network, dynamic, backward
        self.arena = Arena()
        self.spare_cells, self.small_table = tuning.MOST_EXPANDED, tuning.SMALL_TABLE
        self.short_list = tuning.SHORT_LIST
        flatten(network, &self.flat)
        w.n = self.flat.n
        self.arrange(order, split)

        w.tables = <Table*>self.arena.take(self.flat.e, sizeof(Table))
        cdef int32_t* scopes = self.arena.int32s(self.flat.scope_start[self.flat.e])
        cdef int64_t* strides = self.arena.int64s(self.flat.scope_start[self.flat.e])
        w.reach = self.arena.int32s(w.n)
        w.arc_start = self.arena.int64s(w.n + 2)
        w.other_start = self.arena.int64s(w.n + 2)
        w.opening_start = self.arena.int64s(w.n + 2)
        for t in range(self.flat.e):
            w.tables[t].scope = scopes + self.flat.scope_start[t]
            w.tables[t].strides = strides + self.flat.scope_start[t]
            self.read_table(t, w.tables + t, shared)
            self.list_table(t, False)
        w.arcs = <Arc*>self.arena.take(accumulate(w.arc_start, w.n), sizeof(Arc))
        w.others = self.arena.int64s(accumulate(w.other_start, w.n))
        w.opening = self.arena.int64s(accumulate(w.opening_start, w.n))
        for t in range(self.flat.e):
            self.list_table(t, True)
        for p in range(w.n):
            w.reach[p] = max(w.reach[p], w.reach[p - 1] if p else 0)
        self.list_capacities()

    cdef int arrange(self, object order, bint split) except -1:
        cdef const Flat* flat = &self.flat
        cdef int32_t* leader = self.arena.int32s(flat.n)
        cdef int32_t* part = self.arena.int32s(flat.n)  # of a leader, counted from 1
        cdef int64_t* start = self.arena.int64s(flat.n + 2)
        cdef int32_t* given = int32s_of(order)
        cdef int64_t t, k, arity
        cdef int32_t v, parts = 0
        degrees = np.zeros(flat.n, np.int64)
        cdef int64_t* degree = int64s_of(degrees)
        for v in range(flat.n):
            leader[v] = v if split else 0
        for t in range(flat.e):
            arity = flat.scope_start[t + 1] - flat.scope_start[t]
            join(leader, degree, flat.scope + flat.scope_start[t], arity)
        for capacity in self.network.capacities:
            join(leader, degree, int32s_of(capacity.scope), len(capacity.scope))
        for k in range(flat.n):
            v = find(leader, given[k])
            if not part[v]:
                parts += 1
                part[v] = parts
            start[part[v] + 1] += 1
        accumulate(start, parts)

        self.order = np.empty(flat.n, np.int32)
        cdef int32_t* arranged = int32s_of(self.order)
        self.position = self.arena.int32s(flat.n)
        self.wiring.sizes = self.arena.int32s(flat.n)
        for k in range(flat.n):
            v = given[k]
            t = claim(start, part[find(leader, v)] - 1, True)
            arranged[t], self.position[v], self.wiring.sizes[t] = v, t, flat.sizes[v]
        self.part_start = int64_array(start, parts + 1).astype(np.int32)
        self.degrees = degrees[self.order]
        return 0

    cdef int read_table(self, int64_t t, Table* table, dict shared) except -1:
        cdef const Flat* flat = &self.flat
        cdef const int32_t* scope = flat.scope + flat.scope_start[t]
        cdef int64_t k, row, cell, cells = 1
        cdef int64_t* expanded
        table.arity = flat.scope_start[t + 1] - flat.scope_start[t]
        table.cells = flat.costs + flat.cost_start[t]
        table.listed = flat.listed[t]
        for k in range(table.arity - 1, -1, -1):
            table.scope[k] = self.position[scope[k]]
            table.strides[k] = cells
            if table.listed < 0 or cells <= self.small_table:
                cells *= flat.sizes[scope[k]]
        if table.listed < 0:
            return 0
        table.tuples = flat.tuples + flat.tuple_start[t]
        table.fallback = flat.fallback[t]
        if cells <= min(self.small_table, self.spare_cells):
            self.spare_cells -= cells
            expanded = self.arena.int64s(cells)
            for cell in range(cells):
                expanded[cell] = table.fallback
            for row in range(table.listed):
                cell = 0
                for k in range(table.arity):
                    cell += table.strides[k] * table.tuples[row * table.arity + k]
                expanded[cell] = table.cells[row]
            table.cells = expanded
            return 0
        table.strides = NULL
        if table.listed > self.short_list:
            k = shared.setdefault((flat.tuple_start[t], table.listed, table.arity), t)
            if k == t:
                return self.index_tuples(table)
            table.slots, table.slot_mask = self.wiring.tables[k].slots, self.wiring.tables[k].slot_mask
        return 0

    cdef int index_tuples(self, Table* table) except -1:
        cdef int64_t row, k, room = 1
        cdef uint64_t slot
        while room < 2 * table.listed:
            room *= 2
        table.slots = self.arena.int64s(room)
        table.slot_mask = room - 1
        for row in range(table.listed):
            slot = 0
            for k in range(table.arity):
                slot = mix(slot, table.tuples[row * table.arity + k])
            while table.slots[slot & table.slot_mask]:
                slot += 1
            table.slots[slot & table.slot_mask] = row + 1
        return 0

    cdef void list_table(self, int64_t t, bint fill) noexcept:
        # Called twice: to count the entries of each list, then to fill them.
        cdef Wiring* w = &self.wiring
        cdef const Table* table = w.tables + t
        cdef int32_t k, p, last = -1, last_but_one = -1
        cdef int32_t first = table.scope[0] if table.arity else 0
        cdef int64_t entry
        for k in range(table.arity):
            p = table.scope[k]
            first, last_but_one, last = min(first, p), max(last_but_one, min(last, p)), max(last, p)
        entry = claim(w.opening_start, first, fill)
        if fill:
            w.opening[entry] = t
        if table.arity < 2:
            return
        w.reach[last_but_one] = max(w.reach[last_but_one], last)
        for k in range(table.arity):
            p = table.scope[k]
            if not (self.dynamic or p == (last if self.backward else last_but_one)):
                continue
            if table.arity == 2 and table.strides != NULL:
                self.add_arc(table, 1 - k if self.backward else k, fill)
            else:
                entry = claim(w.other_start, p, fill)
                if fill:
                    w.others[entry] = t

    cdef void add_arc(self, const Table* table, int source, bint fill) noexcept:
        cdef Wiring* w = &self.wiring
        cdef int owner = 1 - source if self.backward else source
        cdef int64_t entry = claim(w.arc_start, table.scope[owner], fill)
        cdef int64_t a, b
        cdef int64_t rows = w.sizes[table.scope[source]], columns = w.sizes[table.scope[1 - source]]
        if not fill:
            return
        cdef Arc* arc = w.arcs + entry
        arc.other, arc.cells = table.scope[1 - owner], table.cells
        arc.source_stride, arc.target_stride = table.strides[source], table.strides[1 - source]
        if rows <= 64 and rows * columns <= self.small_table:
            for a in range(rows):
                b = 0
                while b < columns and not arc.cells[a * arc.source_stride + b * arc.target_stride]:
                    b += 1
                arc.silent |= <uint64_t>(b == columns) << a

    cdef int list_capacities(self) except -1:
        cdef Wiring* w = &self.wiring
        cdef const int32_t* scope
        cdef const int64_t* loads
        cdef int64_t k, entry
        cdef int32_t index
        cdef bint fill
        capacities = self.network.capacities
        self.limits = np.array([capacity.limit for capacity in capacities], np.int64)
        w.load_start = self.arena.int64s(w.n + 2)
        for fill in (False, True):
            if fill:
                w.loads = <Load*>self.arena.take(accumulate(w.load_start, w.n), sizeof(Load))
            for index, capacity in enumerate(capacities):
                scope, loads = int32s_of(capacity.scope), int64s_of(capacity.loads)
                for k in range(len(capacity.scope)):
                    entry = claim(w.load_start, self.position[scope[k]], fill)
                    if fill:
                        w.loads[entry] = Load(index, loads)
                    loads += self.flat.sizes[scope[k]]
        return 0


cdef inline int64_t claim(int64_t* start, int64_t p, bint fill) noexcept:
    # A counting sort. The counts lie two places on, so that filling leaves `start[p]` where list p begins.
    cdef int64_t* cursor = start + p + (1 if fill else 2)
    cursor[0] += 1
    return cursor[0] - 1


cdef int64_t accumulate(int64_t* start, int64_t lists) noexcept:
    cdef int64_t p
    for p in range(lists + 1):
        start[p + 1] += start[p]
    return start[lists + 1]


cdef inline int32_t find(int32_t* leader, int32_t v) noexcept:
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


cdef void join(int32_t* leader, int64_t* degree, const int32_t* scope, int64_t arity) noexcept:
    cdef int64_t k
    cdef int32_t root
    for k in range(arity if arity > 1 else 0):
        degree[scope[k]] += 1
        root = find(leader, scope[k])
        leader[root] = find(leader, scope[0])


cdef inline uint64_t mix(uint64_t state, int32_t value) noexcept nogil:
    state = (state + <uint64_t>value + 1) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 32)


cdef inline bint matches(const Table* table, int64_t row, const int32_t* values) noexcept nogil:
    cdef int32_t k
    for k in range(table.arity):
        if table.tuples[row * table.arity + k] != values[table.scope[k]]:
            return False
    return True


cdef int64_t sparse_cell(const Table* table, const int32_t* values) noexcept nogil:
    cdef uint64_t slot = 0
    cdef int64_t k, row
    if table.slots == NULL:
        for row in range(table.listed):
            if matches(table, row, values):
                return table.cells[row]
        return table.fallback
    for k in range(table.arity):
        slot = mix(slot, values[table.scope[k]])
    while table.slots[slot & table.slot_mask]:
        row = table.slots[slot & table.slot_mask] - 1
        if matches(table, row, values):
            return table.cells[row]
        slot += 1
    return table.fallback


cdef const int64_t* project(
    const Table* table, int32_t target, int32_t size, int32_t* values, int64_t* buffer, int64_t* stride
) noexcept nogil:
    # The cells of `table` for each value of `target`, the rest of its scope taking `values`: they start at
    # the pointer returned, `stride[0]` apart. `buffer` has room for a row; `values[target]` is restored.
    cdef int64_t cell = 0
    cdef int32_t k, kept = values[target]
    if table.strides != NULL:
        stride[0] = 0
        for k in range(table.arity):
            if table.scope[k] == target:
                stride[0] = table.strides[k]
            else:
                cell += table.strides[k] * values[table.scope[k]]
        return table.cells + cell
    for k in range(size):
        values[target] = k
        buffer[k] = sparse_cell(table, values)
    values[target] = kept
    stride[0] = 1
    return buffer
