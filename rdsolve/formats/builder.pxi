# Collects a file's variables and tables in C arrays, and keeps the promises that `Tables` makes.
cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memmove, memset

import numpy as np

from rdsolve.model.tables import DENSE, Tables, TableStore

cdef int64_t dense = DENSE


@cython.final
cdef class Buffer:
    """A growing array of int32 or of int64. `items` moves when it grows."""

    cdef bytearray memory
    cdef void* items
    cdef Py_ssize_t size, room, item_size

    def __cinit__(self, Py_ssize_t item_size):
        self.memory = bytearray()
        self.item_size = item_size
        self.reserve(1)

    cdef int reserve(self, Py_ssize_t extra) except -1:
        cdef Py_ssize_t room = max(self.size + extra, self.room + self.room // 2, 64)
        if self.size + extra > self.room:
            PyByteArray_Resize(self.memory, room * self.item_size)
            self.items = PyByteArray_AS_STRING(self.memory)
            self.room = room
        return 0

    cdef list as_list(self):
        return view(self).tolist()


cdef inline int push32(Buffer buffer, int32_t value) except -1:
    if buffer.size == buffer.room:
        buffer.reserve(1)
    (<int32_t*>buffer.items)[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline int push64(Buffer buffer, int64_t value) except -1:
    if buffer.size == buffer.room:
        buffer.reserve(1)
    (<int64_t*>buffer.items)[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline int32_t* items32(Buffer buffer) noexcept:
    return <int32_t*>buffer.items


cdef inline int64_t* items64(Buffer buffer) noexcept:
    return <int64_t*>buffer.items


cdef object view(Buffer buffer):
    return np.frombuffer(buffer.memory, np.int32 if buffer.item_size == 4 else np.int64, buffer.size)


cdef object trimmed(Buffer buffer):
    buffer.room = max(buffer.size, 1)
    PyByteArray_Resize(buffer.memory, buffer.room * buffer.item_size)
    buffer.items = PyByteArray_AS_STRING(buffer.memory)
    return view(buffer)


cdef int extend(Buffer buffer, values) except -1:
    cdef Py_ssize_t start = buffer.size
    buffer.reserve(len(values))
    buffer.size += len(values)
    view(buffer)[start:] = values
    return 0


@cython.final
cdef class Builder:
    """A table is made by opening its scope, pushing onto `tuples` and `costs`, and an end_ method."""

    cdef readonly Tokens tokens
    cdef readonly object model
    cdef Buffer sizes
    cdef Buffer place                 # per variable: 1 + its place in the open scope, or 0
    cdef int64_t values, cells        # declared so far, against the limit on cells
    cdef int64_t max_variables, max_domain, max_cells
    cdef Buffer scope_start, scope, listed, default, cost_start, tuple_start, costs, tuples  # as in Tables
    cdef Py_ssize_t first_cost, first_value  # where the open table begins in `costs` and in `tuples`
    cdef Py_ssize_t arity             # of the open table, whose variables end `scope`
    cdef Buffer slots                 # scratch hash table for repeated tuples
    cdef readonly bint conflicting    # whether the last sparse table gave one tuple two costs

    def __cinit__(self, Tokens tokens not None, model):
        self.tokens = tokens
        self.model = model
        self.max_variables = tokens.limits.variables
        self.max_domain = tokens.limits.domain
        self.max_cells = tokens.limits.cells
        self.sizes, self.place, self.scope, self.tuples = Buffer(4), Buffer(4), Buffer(4), Buffer(4)
        self.scope_start, self.listed, self.default = Buffer(8), Buffer(8), Buffer(8)
        self.cost_start, self.tuple_start, self.costs, self.slots = Buffer(8), Buffer(8), Buffer(8), Buffer(8)
        push64(self.scope_start, 0)

    cpdef int add_variable(self, int64_t size) except -1:
        if size < 1:
            self.tokens.fail("a domain with at least one value")
        if self.sizes.size >= self.max_variables or size > min(self.max_domain, self.max_cells - self.values):
            self.tokens.within_limit("variables", self.sizes.size + 1, "variables")
            self.tokens.within_limit("domain", size, "values in a domain")
            self.tokens.within_limit("cells", self.values + size, "values in all")
        self.values += size
        push32(self.sizes, <int32_t>size)
        return push32(self.place, 0)

    cpdef int add_booleans(self, int64_t count) except -1:
        """Bring the number of variables up to `count`."""
        if count > self.max_variables:
            self.tokens.within_limit("variables", count, "variables")
        while self.sizes.size < count:
            self.add_variable(2)
        return 0

    def size_of(self, int32_t variable):
        return items32(self.sizes)[variable]

    def name_by_number(self, first):
        """Give the model its variables, numbered from `first`, with values numbered from 0."""
        sizes = self.sizes.as_list()
        ranges = {size: range(size) for size in set(sizes)}
        self.model.add_variables(range(first, first + len(sizes)), [ranges[size] for size in sizes])

    cpdef int add_to_scope(self, int32_t variable) except -1:
        if items32(self.place)[variable]:
            name = self.model.names[variable]
            raise self.tokens.error(f"found variable {name!r} twice in a scope, expected it once")
        self.arity += 1
        items32(self.place)[variable] = <int32_t>self.arity
        return push32(self.scope, variable)

    cdef int open_scope(self, Buffer variables) except -1:
        cdef Py_ssize_t place
        for place in range(variables.size):
            self.add_to_scope(items32(variables)[place])
        return 0

    cdef int read_scope(self, int64_t arity, Buffer variables) except -1:
        """Read the variables of a scope, without opening it."""
        cdef int64_t _
        variables.size = 0
        for _ in range(arity):
            push32(variables, <int32_t>self.tokens.integer("a variable's index", 0, self.sizes.size - 1))
        return 0

    cdef int64_t scope_cells(self) noexcept:
        """The cells of the open table, cut to TOP."""
        cdef int64_t cells = 1
        cdef Py_ssize_t place
        for place in range(self.arity):
            if cells >> 31 and cells > INT64_MAX // size_at(self, place):
                return INT64_MAX
            cells *= size_at(self, place)
        return cells

    cpdef int claim_cells(self, int64_t cells, str what="table cells") except -1:
        """Count cells that are about to be stored against the limit."""
        if cells > self.max_cells - self.cells:
            self.tokens.within_limit("cells", <object>cells + self.cells, what)
        self.cells += cells
        return 0

    cdef void close_scope(self) noexcept:
        cdef Py_ssize_t place
        for place in range(self.arity):
            items32(self.place)[variable_at(self, place)] = 0
        self.arity = 0

    cpdef void drop_scope(self) noexcept:
        """Close the scope without making a table."""
        cdef Py_ssize_t start = self.scope.size - self.arity
        self.close_scope()
        self.scope.size = start

    cdef Py_ssize_t end_table(self, int64_t listed, int64_t default) except -1:
        self.close_scope()
        push64(self.scope_start, self.scope.size)
        push64(self.listed, listed)
        push64(self.default, default)
        push64(self.cost_start, self.first_cost)
        push64(self.tuple_start, 0 if listed == dense else self.first_value)
        self.first_cost, self.first_value = self.costs.size, self.tuples.size
        return self.listed.size - 1

    cdef Py_ssize_t end_dense(self) except -1:
        return self.end_table(dense, 0)

    cdef Py_ssize_t end_sparse(self, int64_t default, bint may_fill) except -1:
        """A repeated tuple keeps its last cost. With `may_fill`, a table that is smaller dense is made so."""
        self.merge_repeats()
        cdef Py_ssize_t listed = self.costs.size - self.first_cost
        if may_fill and self.scope_cells() <= 2 * listed + 1:
            self.fill(default)
            return self.end_dense()
        return self.end_table(listed, default)

    cpdef Py_ssize_t end_shared(self, Py_ssize_t table) except -1:
        cdef Py_ssize_t added = self.end_table(0, 0)
        if not self.same_shape(added, table):
            self.tokens.fail("a shared table whose variables have the same domain sizes")
        self.share(added, table)
        return added

    cdef bint same_shape(self, Py_ssize_t table, Py_ssize_t other) noexcept:
        cdef int64_t* start = items64(self.scope_start)
        cdef int32_t* sizes = items32(self.sizes)
        cdef int32_t* scope = items32(self.scope)
        cdef Py_ssize_t place, arity = start[table + 1] - start[table]
        if arity != start[other + 1] - start[other]:
            return False
        for place in range(arity):
            if sizes[scope[start[table] + place]] != sizes[scope[start[other] + place]]:
                return False
        return True

    cdef void share(self, Py_ssize_t table, Py_ssize_t source) noexcept:
        items64(self.listed)[table] = items64(self.listed)[source]
        items64(self.default)[table] = items64(self.default)[source]
        items64(self.cost_start)[table] = items64(self.cost_start)[source]
        items64(self.tuple_start)[table] = items64(self.tuple_start)[source]

    cdef int merge_repeats(self) except -1:
        cdef Py_ssize_t arity = self.arity, count = self.costs.size - self.first_cost
        cdef int32_t* tuples = items32(self.tuples) + self.first_value
        cdef int64_t* costs = items64(self.costs) + self.first_cost
        cdef Py_ssize_t row, place, kept = 0, slot_count = 4
        cdef uint64_t slot
        self.conflicting = False
        if ascending(tuples, count, arity):
            return 0
        while slot_count < 2 * count:
            slot_count *= 2
        self.slots.reserve(slot_count)
        cdef int64_t* slots = items64(self.slots)
        memset(slots, 0xFF, slot_count * sizeof(int64_t))
        for row in range(count):
            slot = 0
            for place in range(arity):
                slot = (slot + tuples[row * arity + place] + 1) * 0x9E3779B97F4A7C15ULL
                slot ^= slot >> 29
            slot &= slot_count - 1
            while slots[slot] >= 0 and memcmp(tuples + slots[slot] * arity, tuples + row * arity, 4 * arity):
                slot = (slot + 1) & (slot_count - 1)
            if slots[slot] < 0:
                slots[slot] = kept
                memmove(tuples + kept * arity, tuples + row * arity, 4 * arity)
                kept += 1
            elif costs[slots[slot]] != costs[row]:
                self.conflicting = True
            costs[slots[slot]] = costs[row]
        self.costs.size = self.first_cost + kept
        self.tuples.size = self.first_value + kept * arity
        return 0

    cdef int fill(self, int64_t default) except -1:
        """Turn the open table from sparse to dense."""
        cdef Py_ssize_t cells = self.scope_cells(), count = self.costs.size - self.first_cost
        cdef Py_ssize_t row, place, cell
        self.costs.reserve(cells)
        cdef int32_t* tuples = items32(self.tuples) + self.first_value
        cdef int64_t* costs = items64(self.costs) + self.first_cost
        for cell in range(cells):
            costs[count + cell] = default
        for row in range(count):
            cell = 0
            for place in range(self.arity):
                cell = cell * size_at(self, place) + tuples[row * self.arity + place]
            costs[count + cell] = costs[row]
        memmove(costs, costs + count, cells * sizeof(int64_t))
        self.costs.size = self.first_cost + cells
        self.tuples.size = self.first_value
        return 0

    def end_arrays(self, costs, tuples=None, int64_t default=0):
        """End the open table with costs computed in Python: all of them, or those of distinct `tuples`."""
        extend(self.costs, costs)
        if tuples is None:
            return self.end_dense()
        extend(self.tuples, tuples)
        return self.end_table(len(costs), default)

    def finish(self):
        """The model, which takes over the tables' memory: the builder must not be used again."""
        tables = Tables(
            trimmed(self.scope_start), trimmed(self.scope), trimmed(self.listed), trimmed(self.default),
            trimmed(self.cost_start), trimmed(self.tuple_start), trimmed(self.costs), trimmed(self.tuples),
        )
        self.model.tables = TableStore.of(tables)
        return self.model


cdef inline int32_t variable_at(Builder builder, Py_ssize_t place) noexcept:
    return (<int32_t*>builder.scope.items)[builder.scope.size - builder.arity + place]


cdef inline int32_t size_at(Builder builder, Py_ssize_t place) noexcept:
    return (<int32_t*>builder.sizes.items)[variable_at(builder, place)]


cdef bint ascending(const int32_t* tuples, Py_ssize_t count, Py_ssize_t arity) noexcept:
    """Whether each tuple comes after the one before, as in most files: then none repeats."""
    cdef Py_ssize_t _, place
    for _ in range(count - 1):
        place = 0
        while place < arity and tuples[place] == tuples[arity + place]:
            place += 1
        if place == arity or tuples[place] > tuples[arity + place]:
            return False
        tuples += arity
    return True
