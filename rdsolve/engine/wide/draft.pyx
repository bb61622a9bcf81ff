"""A network while it is being simplified: dense tables that can be rewritten, and a log to undo that.

Functions that are too large to expand are carried along untouched, and pin their variables.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

import numpy as np

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.flat cimport flatten
from rdsolve.engine.wide.common cimport reserve
from rdsolve.engine.wide.layout cimport cells_of

from rdsolve.engine.network import Network
from rdsolve.model.tables import DENSE, Tables

cdef enum:
    MOST_CELLS = 1 << 21
    SMALL_CAPACITY = 1 << 10  # cells


cdef class Draft:
    def __init__(self, network, int64_t memory):
        cdef int64_t x, t, values = 0
        cdef Flat* flat = &self.flat
        flatten(network, flat)
        self.network, self.arena, self.top, self.room = network, Arena(), flat.top, max(memory, 1 << 19)
        self.kept_tables, self.kept_capacities = [], []
        for x in range(flat.n):
            values += flat.sizes[x]
        cdef int64_t* unary = self.arena.int64s(values)
        self.queue = self.arena.int32s(flat.n)
        self.slots = <Slot*>self.arena.take(flat.n, sizeof(Slot))
        for x in range(flat.n):
            self.slots[x].size, self.slots[x].unary, self.slots[x].place = flat.sizes[x], unary, -1
            self.slots[x].pinned = flat.sizes[x] > MOST_VALUES
            unary += flat.sizes[x]
        for t in range(flat.e):
            if flat.listed[t] >= 0 and flat.scope_start[t + 1] - flat.scope_start[t] == 2:
                self.sparse_cells += cells_of(flat.sizes, flat.scope + flat.scope_start[t], 2)

    def __dealloc__(self):
        cdef int64_t i
        cdef Table* table
        while self.tables:
            table, self.tables = self.tables, self.tables.next
            free(table.costs)
            free(table)
        for i in range(self.flat.n if self.slots else 0):
            free(self.slots[i].tables)
        for i in range(self.change_count):
            free(self.changes[i].scope)
        free(self.changes)

    cdef bint load(self, int64_t deadline) except -1:
        capacities = self.network.capacities
        cdef int64_t count = self.flat.e + len(capacities)
        while self.loaded < count and self.steps < deadline:
            if self.loaded < self.flat.e:
                self.load_table(self.loaded)
            else:
                self.load_capacity(capacities[self.loaded - self.flat.e])
            self.loaded += 1
        return self.loaded == count

    cdef int load_table(self, int64_t index) except -1:
        cdef Flat* flat = &self.flat
        cdef const int32_t* scope = flat.scope + flat.scope_start[index]
        cdef const int64_t* costs = flat.costs + flat.cost_start[index]
        cdef const int32_t* row = flat.tuples + flat.tuple_start[index]
        cdef int64_t arity = flat.scope_start[index + 1] - flat.scope_start[index]
        cdef int64_t listed = flat.listed[index]
        cdef int64_t cells = cells_of(flat.sizes, scope, arity), most = MOST_CELLS, i, k, cell
        if listed >= 0 and arity == 2:
            most = MOST_CELLS if 32 * self.sparse_cells <= self.room else min(8 * listed + 64, MOST_CELLS)
        elif listed >= 0:
            most = 1 << 15 if 0 < flat.fallback[index] < self.top else 256
            most = min(max(most, 16 * listed), MOST_CELLS)
        self.steps += 32 + arity
        if cells > 1 and arity > 1 and (cells > most or 16 * cells > self.room):
            self.kept_tables.append(index)
            for k in range(arity):
                self.slots[scope[k]].pinned = True
            return 0
        self.sparse_cells -= cells if listed >= 0 and arity == 2 else 0
        cdef Table* table = self.new_table(scope, arity)
        for i in range(cells):
            table.costs[i] = min(costs[i] if listed < 0 else flat.fallback[index], self.top)
        for i in range(listed):
            cell = 0
            for k in range(arity):
                cell = cell * flat.sizes[scope[k]] + row[i * arity + k]
            table.costs[cell] = min(costs[i], self.top)
        return self.attach(table)

    cdef int load_capacity(self, object capacity) except -1:
        cdef const int32_t* scope = int32s_of(capacity.scope)
        cdef const int64_t* loads = int64s_of(capacity.loads)
        cdef int64_t arity = len(capacity.scope), limit = capacity.limit, cells = 1, i, k, a, size
        self.steps += 500 + arity
        if arity > 1 and (cells_of(self.flat.sizes, scope, arity) > SMALL_CAPACITY or self.room < 0):
            self.kept_capacities.append(capacity)
            for k in range(arity):
                self.slots[scope[k]].pinned = True
            return 0
        cdef Table* table = self.new_table(scope, arity)
        table.costs[0] = 0
        for k in range(arity):
            size = self.flat.sizes[scope[k]]
            for i in range(cells - 1, -1, -1):
                for a in range(size - 1, -1, -1):
                    table.costs[i * size + a] = table.costs[i] + loads[a]
            cells *= size
            loads += size
        for i in range(cells):
            table.costs[i] = self.top if table.costs[i] > limit else 0
        return self.attach(table)

    cdef Table* new_table(self, const int32_t* scope, int32_t arity) except NULL:
        # Its costs are not set. Variables with one value are left out of its scope, which moves no cell.
        cdef Table* table = <Table*>calloc(1, sizeof(Table) + min(arity, MOST_ARITY) * sizeof(int32_t))
        cdef int32_t k
        if table == NULL:
            raise MemoryError()
        table.next, self.tables = self.tables, table
        table.scope, table.cells, table.fresh = <int32_t*>(table + 1), 1, True
        for k in range(arity):
            if self.slots[scope[k]].size > 1:
                table.scope[table.arity] = scope[k]
                table.arity += 1
                table.cells *= self.slots[scope[k]].size
        table.costs = <int64_t*>malloc(table.cells * sizeof(int64_t))
        if table.costs == NULL:
            raise MemoryError()
        self.room -= table.cells * sizeof(int64_t)
        self.steps += 150 + 2 * min(table.cells, MOST_CELLS)
        return table

    cdef int attach(self, Table* table) except -1:
        cdef Slot* slot
        cdef int64_t* target = self.slots[table.scope[0]].unary if table.arity else &self.constant
        cdef int64_t k
        for k in range(table.arity):
            self.wake(table.scope[k])
        if table.arity < 2:
            for k in range(table.cells):
                target[k] = min(target[k] + table.costs[k], self.top)
            self.discard(table)
            return 0
        for k in range(table.arity):
            slot = self.slots + table.scope[k]
            if not reserve(&slot.tables, &slot.room, slot.count + 1, sizeof(Table*)):
                raise MemoryError()
            slot.tables[slot.count] = table
            slot.count += 1
        return 0

    cdef void discard(self, Table* table) noexcept:
        free(table.costs)
        table.costs = NULL
        self.room += table.cells * sizeof(int64_t)

    cdef void tidy(self, int32_t x) noexcept:
        # Forgets the variable's tables that are gone.
        cdef Slot* slot = self.slots + x
        cdef int64_t count = 0, i
        for i in range(slot.count):
            slot.tables[count] = slot.tables[i]
            count += slot.tables[i].costs != NULL
        self.steps += 4 + 4 * slot.count
        slot.count = count

    cdef uint16_t* log_change(self, int32_t x, const int32_t* scope, int32_t arity) except NULL:
        # The caller fills in the earlier value of x for each cell of `scope`, at the sizes that it has now.
        cdef int64_t cells = 1, k
        for k in range(arity):
            cells *= self.slots[scope[k]].size
        if not reserve(&self.changes, &self.change_room, self.change_count + 1, sizeof(Change)):
            raise MemoryError()
        cdef int32_t* block = <int32_t*>calloc(2 * arity + cells // 2 + 1, sizeof(int32_t))
        if block == NULL:
            raise MemoryError()
        for k in range(arity):
            block[k], block[arity + k] = scope[k], self.slots[scope[k]].size
        self.changes[self.change_count] = Change(x, arity, block, <uint16_t*>(block + 2 * arity))
        self.change_count += 1
        self.room -= 2 * cells
        return <uint16_t*>(block + 2 * arity)

    cdef void wake(self, int32_t x) noexcept:
        if not self.slots[x].queued and not self.slots[x].gone:
            self.slots[x].queued = True
            self.queue[(<int64_t>self.queue_first + self.queue_count) % self.flat.n] = x
            self.queue_count += 1

    cdef int32_t next_awake(self) noexcept:
        cdef int32_t x = self.queue[self.queue_first]
        self.queue_first, self.queue_count = (self.queue_first + 1) % self.flat.n, self.queue_count - 1
        self.slots[x].queued = False
        return x

    def variables_left(self):
        return sum([not self.slots[x].gone for x in range(self.flat.n)])

    def recover(self, assignment):
        """The assignment of the first network that stands for one of the simplified network, at its cost."""
        cdef const int32_t* given = int32s_of(assignment)
        result = np.zeros(self.flat.n, np.int32)
        cdef int32_t* values = int32s_of(result)
        cdef const Change* change
        cdef int64_t i, k = 0, cell
        for i in range(self.flat.n):
            if not self.slots[i].gone:
                values[i] = given[k]
                k += 1
        for i in range(self.change_count - 1, -1, -1):
            change, cell = self.changes + i, 0
            for k in range(change.arity):
                cell = cell * change.scope[change.arity + k] + values[change.scope[k]]
            values[change.variable] = change.values[cell]
        return result

    def reduce(self, assignment):
        """The same values for the variables that are left; where one has been removed, another."""
        result = np.array(assignment, np.int32)
        cdef int32_t* values = int32s_of(result)
        cdef const Change* change
        cdef int64_t i, k = 0
        cdef int32_t later
        for i in range(self.change_count):
            change = self.changes + i
            if change.arity == 1 and change.scope[0] == change.variable:
                later = change.scope[1] - 1
                while later and change.values[later] > values[change.variable]:
                    later -= 1
                values[change.variable] = later
        for i in range(self.flat.n):
            values[k] = values[i]
            k += not self.slots[i].gone
        return int32_array(values, k)

    def finish(self):
        """The simplified network. Only `recover` and `reduce` work afterwards."""
        cdef int64_t n = 0, count = 1, places = 0, cells = 1, x, k
        cdef Table* table = self.tables
        renamed_array, sizes_array = np.zeros(self.flat.n, np.int32), np.zeros(self.flat.n, np.int32)
        cdef int32_t* renamed = int32s_of(renamed_array)
        cdef int32_t* sizes = int32s_of(sizes_array)
        for x in range(self.flat.n):
            if not self.slots[x].gone:
                renamed[x], sizes[n] = n, self.slots[x].size
                n, cells = n + 1, cells + self.slots[x].size
        count, places = count + n, n
        while table:
            if table.costs:
                count, places, cells = count + 1, places + table.arity, cells + table.cells
            table = table.next
        columns = np.zeros(count + 1, np.int64), np.zeros(places, np.int32), np.zeros(count, np.int64)
        costs_array = np.empty(cells, np.int64)
        cdef int64_t* scope_start = int64s_of(columns[0])
        cdef int32_t* scope = int32s_of(columns[1])
        cdef int64_t* cost_start = int64s_of(columns[2])
        cdef int64_t* costs = int64s_of(costs_array)

        # The list of tables runs from the newest, so it is written from the end.
        scope_start[count], table = places, self.tables
        while table:
            if table.costs:
                count, places, cells = count - 1, places - table.arity, cells - table.cells
                scope_start[count], cost_start[count] = places, cells
                for k in range(table.arity):
                    scope[places + k] = renamed[table.scope[k]]
                memcpy(costs + cells, table.costs, table.cells * sizeof(int64_t))
                self.discard(table)
            table = table.next
        costs[0], cells = self.constant, 1
        for x in range(self.flat.n):
            if not self.slots[x].gone:
                k = renamed[x]
                scope_start[k + 1], scope[k], cost_start[k + 1] = k, k, cells
                memcpy(costs + cells, self.slots[x].unary, sizes[k] * sizeof(int64_t))
                cells += sizes[k]
        zeros = np.zeros(len(columns[2]), np.int64)
        tables = Tables(*columns[:2], zeros + DENSE, zeros, columns[2], zeros, costs_array, columns[1][:0])
        if self.kept_tables:
            tables = with_tables(tables, self.network.tables, np.array(self.kept_tables), renamed_array)
        capacities = tuple([kept._replace(scope=renamed_array[kept.scope]) for kept in self.kept_capacities])
        return Network(sizes_array[:n], tables, capacities, self.top)


def with_tables(tables, source, kept, renamed):
    """`tables`, which list no tuples, and then the `kept` tables of `source` on their `renamed` variables."""
    arities = np.diff(source.scope_start)
    chosen = np.zeros(source.size, bool)
    chosen[kept] = True
    return Tables(
        np.concatenate([tables.scope_start, tables.scope_start[tables.size] + np.cumsum(arities[kept])]),
        np.concatenate([tables.scope, renamed[source.scope[np.repeat(chosen, arities)]]]),
        np.concatenate([tables.listed, source.listed[kept]]),
        np.concatenate([tables.default, source.default[kept]]),
        np.concatenate([tables.cost_start, source.cost_start[kept] + len(tables.costs)]),
        np.concatenate([tables.tuple_start, source.tuple_start[kept]]),
        np.concatenate([tables.costs, source.costs]),
        source.tuples,
    )
