# A network while it is being simplified: dense tables that can be rewritten, and a log to undo that.
#
# Functions that are too large to expand are carried along untouched, and pin their variables.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.containers cimport reserve
from rdsolve.engine.debug cimport DEBUG, require
from rdsolve.engine.flat cimport Flat, flatten, write_out

from numpy import empty


cdef enum:
    MOST_ARITY = 32      # no table on more variables, with two values each, is ever written out
    MOST_VALUES = 65535  # the log holds 16 bits, so a variable with more is never rewritten


cdef struct Table:
    int64_t* costs         # dense, the last variable varying fastest, at most `top`; NULL once it is gone
    int64_t cells
    int32_t arity
    int32_t determined     # binary: bit k says that the other variable's value leaves scope[k] at most one
    bint fresh             # not yet looked at since its costs changed
    Table* next            # of all those ever made
    int32_t* scope


cdef struct Slot:          # a variable
    int64_t* unary
    Table** tables         # some may be gone
    int64_t count, room
    int32_t size
    int32_t place          # scratch: its position in the scope being built, or -1
    int32_t degree         # its neighbours when it was last looked at, if they were few
    bint pinned            # some function on it is not a Table, so it keeps its values
    bint gone, queued


cdef struct Change:        # how to recover one variable's earlier value from the later values of `scope`
    int32_t variable, arity
    int32_t* scope         # followed by the sizes that those variables had
    uint16_t* values       # a dense table


cdef inline int64_t stride_of(const Slot* slots, const Table* table, int32_t x) noexcept nogil:
    # 0 if the table is not on x.
    cdef int64_t stride = 1
    cdef int32_t k
    for k in range(table.arity - 1, -1, -1):
        if table.scope[k] == x:
            return stride
        stride *= slots[table.scope[k]].size
    return 0


@cython.final
cdef class MutableNetwork:
    cdef object network
    cdef Arena arena
    cdef Flat flat
    cdef readonly int64_t constant
    cdef int64_t top, steps
    cdef int64_t room      # bytes that tables and changes may still take
    cdef int64_t loaded
    cdef Slot* slots
    cdef Table* tables
    cdef readonly list kept_tables
    cdef Change* changes
    cdef int64_t change_count, change_room
    cdef int32_t* queue    # a ring of the variables to look at
    cdef int32_t queue_first, queue_count
    cdef int64_t most_cells, sparse_cells, soft_sparse_cells, sparse_growth
    cdef bint sparse_pairs_fit
    cdef int32_t* witness  # in a debug build: as good as the network's, in the values that are left
    cdef int64_t witness_cost

    def __init__(self, network, int64_t memory):
        cdef int64_t x, values = 0
        cdef Flat* flat = &self.flat
        flatten(network, flat)
        self.network, self.arena, self.top, self.room = network, Arena(), flat.top, memory
        self.kept_tables, self.sparse_pairs_fit = [], sparse_pairs_fit(flat, memory)
        self.most_cells, self.sparse_growth = setting(tuning.LARGEST_TABLE), setting(tuning.SPARSE_GROWTH)
        self.sparse_cells = setting(tuning.SPARSE_CELLS)
        self.soft_sparse_cells = setting(tuning.SOFT_SPARSE_CELLS)
        for x in range(flat.n):
            values += flat.sizes[x]
        cdef int64_t* unary = self.arena.int64s(values)
        self.queue = self.arena.int32s(flat.n)
        self.slots = <Slot*>self.arena.take(flat.n, sizeof(Slot))
        for x in range(flat.n):
            self.slots[x].size, self.slots[x].unary, self.slots[x].place = flat.sizes[x], unary, -1
            self.slots[x].pinned = flat.sizes[x] > MOST_VALUES
            unary += flat.sizes[x]
        if DEBUG and feasible_witness(network):
            self.witness, self.witness_cost = self.arena.int32s(flat.n), network.witness_cost()
            memcpy(self.witness, feasible_witness(network), flat.n * sizeof(int32_t))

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
                scope = capacities[self.loaded - self.flat.e].scope
                self.pin(int32s_of(scope), len(scope))
            self.loaded += 1
        return self.loaded == count

    cdef void pin(self, const int32_t* scope, int64_t arity) noexcept:
        cdef int64_t k
        for k in range(arity):
            self.slots[scope[k]].pinned = True
        self.steps += 100 + arity

    cdef int load_table(self, int64_t index) except -1:
        cdef Flat* flat = &self.flat
        cdef const int32_t* scope = flat.scope + flat.scope_start[index]
        cdef int64_t arity = flat.scope_start[index + 1] - flat.scope_start[index]
        cdef int64_t listed = flat.listed[index]
        cdef int64_t cells = cells_of(flat.sizes, scope, arity), most = self.most_cells, i
        if listed >= 0 and not (arity == 2 and self.sparse_pairs_fit):
            most = self.soft_sparse_cells if 0 < flat.fallback[index] < self.top else self.sparse_cells
            most = min(max(most, self.sparse_growth * listed), self.most_cells)
        self.steps += 32 + arity
        if cells > 1 and arity > 1 and (cells > most or not self.has_room(cells)):
            self.kept_tables.append(index)
            self.pin(scope, arity)
            return 0
        cdef Table* table = self.new_table(scope, arity)
        cdef const int64_t* costs = flat.costs + flat.cost_start[index] if listed < 0 else table.costs
        if listed >= 0:
            write_out(flat, index, table.costs, cells)
        for i in range(cells):
            table.costs[i] = min(costs[i], self.top)
        return self.attach(table)

    cdef inline bint has_room(self, int64_t cells) noexcept:
        # For a table, and as much again while it is rewritten or copied out.
        return 2 * cells * <int64_t>sizeof(int64_t) <= self.room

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
        self.steps += 150 + 2 * table.cells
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

    cdef void check(self, const char* otherwise) noexcept:
        # After a step, the witness must cost no more than before it.
        cdef int64_t total = self.constant, cell, k
        cdef const Table* table = self.tables
        if self.witness == NULL:
            return
        for k in range(self.flat.n):
            if not self.slots[k].gone:
                total = min(total + self.slots[k].unary[self.witness[k]], self.top)
        while table:
            if table.costs:
                cell = 0
                for k in range(table.arity):
                    cell = cell * self.slots[table.scope[k]].size + self.witness[table.scope[k]]
                total = min(total + table.costs[cell], self.top)
            table = table.next
        require(total <= self.witness_cost, otherwise)
        self.witness_cost = total

    def variables_left(self):
        cdef int32_t x, count = 0
        for x in range(self.flat.n):
            count += not self.slots[x].gone
        return count

    def recover(self, assignment):
        """The assignment of the first network that stands for one of the presolved network, at its cost."""
        cdef const int32_t* given = int32s_of(assignment)
        cdef int32_t* values = self.queue
        cdef const Change* change
        cdef int64_t i, k = 0, cell
        for i in range(self.flat.n):
            values[i] = 0 if self.slots[i].gone else given[k]
            k += not self.slots[i].gone
        for i in range(self.change_count - 1, -1, -1):
            change, cell = self.changes + i, 0
            for k in range(change.arity):
                cell = cell * change.scope[change.arity + k] + values[change.scope[k]]
            values[change.variable] = change.values[cell]
        return int32_array(values, self.flat.n)

    def reduce(self, assignment):
        """The same values for the variables that are left; where one has been removed, another."""
        cdef int32_t* values = self.queue
        cdef const Change* change
        cdef int64_t i
        cdef int32_t later
        memcpy(values, int32s_of(assignment), self.flat.n * sizeof(int32_t))
        for i in range(self.change_count):
            change = self.changes + i
            if change.arity == 1 and change.scope[0] == change.variable:
                later = change.scope[1] - 1
                while later and change.values[later] > values[change.variable]:
                    later -= 1
                values[change.variable] = later
        return self.of_those_left(values)

    cdef object of_those_left(self, int32_t* values):
        cdef int32_t x, count = 0
        for x in range(self.flat.n):
            values[count] = values[x]
            count += not self.slots[x].gone
        return int32_array(values, count)

    def finish(self):
        """Each variable's new index; the sizes and the witness; and four columns of the dense `Tables`.

        Only `recover` and `reduce` work afterwards, and they use the queue as scratch.
        """
        cdef int64_t n = 0, count = 1, places = 0, cells = 1, x, k
        cdef Table* table = self.tables
        cdef int32_t* renamed = self.queue
        cdef int32_t* sizes = self.arena.int32s(self.flat.n)
        for x in range(self.flat.n):
            renamed[x], sizes[n] = n, self.slots[x].size
            if not self.slots[x].gone:
                n, cells = n + 1, cells + self.slots[x].size
        count, places = count + n, n
        while table:
            if table.costs:
                count, places, cells = count + 1, places + table.arity, cells + table.cells
            table = table.next
        columns = empty(count + 1, "i8"), empty(places, "i4"), empty(count, "i8"), empty(cells, "i8")
        cdef int64_t* scope_start = int64s_of(columns[0])
        cdef int32_t* scope = int32s_of(columns[1])
        cdef int64_t* cost_start = int64s_of(columns[2])
        cdef int64_t* costs = int64s_of(columns[3])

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
        scope_start[0], cost_start[0], costs[0], cells = 0, 0, self.constant, 1
        for x in range(self.flat.n):
            if not self.slots[x].gone:
                k = renamed[x]
                scope_start[k + 1], scope[k], cost_start[k + 1] = k, k, cells
                memcpy(costs + cells, self.slots[x].unary, sizes[k] * sizeof(int64_t))
                cells += sizes[k]
        witness = self.of_those_left(self.witness) if DEBUG and self.witness else None
        return int32_array(renamed, self.flat.n), int32_array(sizes, n), witness, columns
