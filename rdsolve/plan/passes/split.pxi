# Finds the independent components of a network, and cuts out their tables.
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.flat cimport Flat, flatten, table_cost

from numpy import empty, int32, int64

from rdsolve.model.tables import Tables

cdef enum:
    WORTH_SHARING = 32  # a table with more costs than this stays shared in the network cut out


cdef inline int32_t root_of(int32_t* parent, int32_t v) noexcept nogil:
    while parent[v] != v:
        parent[v] = parent[parent[v]]
        v = parent[v]
    return v


cdef inline void join(int32_t* parent, const int32_t* scope, int64_t arity) noexcept nogil:
    cdef int64_t k
    cdef int32_t a, b
    for k in range(1, arity):
        a, b = root_of(parent, scope[0]), root_of(parent, scope[k])
        parent[max(a, b)] = min(a, b)


def label(network):
    """The component of each variable, numbered by their first variables, and how many there are."""
    cdef Flat flat
    flatten(network, &flat)
    labels = empty(flat.n, int32)
    cdef int32_t* parent = int32s_of(labels)
    cdef int32_t v, count = 0
    cdef int64_t t
    for v in range(flat.n):
        parent[v] = v
    for t in range(flat.e):
        join(parent, flat.scope + flat.scope_start[t], flat.scope_start[t + 1] - flat.scope_start[t])
    for resource in network.capacities + network.reservoirs:
        join(parent, int32s_of(resource.scope), len(resource.scope))
    # A parent comes before its children, so it already holds its label when they look.
    for v in range(flat.n):
        if parent[v] == v:
            parent[v] = count
            count += 1
        else:
            parent[v] = parent[parent[v]]
    return labels, count


cdef class Split:
    """A network whose variables fall into groups that share no constraint. Constants go to group 0."""

    cdef Arena arena
    cdef object network
    cdef Flat flat
    cdef int32_t count
    cdef int64_t* variable_start  # group `g` has members[variable_start[g]:variable_start[g + 1]]
    cdef int32_t* members
    cdef int32_t* local           # each variable's number in its group
    cdef int64_t* table_start     # and tables[table_start[g]:table_start[g + 1]]
    cdef int64_t* tables

    def __init__(self, network, groups, int32_t count):
        cdef const int32_t* group = int32s_of(groups)
        cdef Flat* flat = &self.flat
        cdef int64_t t
        cdef int32_t v, g
        flatten(network, flat)
        self.arena, self.network, self.count = Arena(), network, count
        self.variable_start, self.table_start = self.arena.int64s(count + 2), self.arena.int64s(count + 2)
        self.members, self.local = self.arena.int32s(flat.n), self.arena.int32s(flat.n)
        self.tables = self.arena.int64s(flat.e)
        for v in range(flat.n):
            self.local[v] = <int32_t>self.variable_start[group[v] + 2]
            self.variable_start[group[v] + 2] += 1
        for t in range(flat.e):
            self.table_start[self.group_of(t, group) + 2] += 1
        for g in range(count):
            self.variable_start[g + 2] += self.variable_start[g + 1]
            self.table_start[g + 2] += self.table_start[g + 1]
        for v in range(flat.n):
            self.members[self.variable_start[group[v] + 1]] = v
            self.variable_start[group[v] + 1] += 1
        for t in range(flat.e):
            g = self.group_of(t, group)
            self.tables[self.table_start[g + 1]] = t
            self.table_start[g + 1] += 1

    cdef inline int32_t group_of(self, int64_t t, const int32_t* group) noexcept:
        cdef int64_t first = self.flat.scope_start[t]
        return group[self.flat.scope[first]] if first < self.flat.scope_start[t + 1] else 0

    cdef inline int64_t cost_count(self, int64_t t) noexcept:
        cdef int64_t k, cells = 1
        if self.flat.listed[t] >= 0:
            return self.flat.listed[t]
        for k in range(self.flat.scope_start[t], self.flat.scope_start[t + 1]):
            cells *= self.flat.sizes[self.flat.scope[k]]
        return cells

    def __len__(self):
        return self.count

    def variables(self, int32_t g):
        cdef int64_t first = self.variable_start[g]
        return int32_array(self.members + first, self.variable_start[g + 1] - first)

    def cost(self, int32_t g, assignment):
        """What the tables of group `g` charge an assignment of the whole network, up to its top."""
        cdef const int32_t* values = int32s_of(assignment)
        cdef int64_t i, total = 0, top = self.flat.top
        for i in range(self.table_start[g], self.table_start[g + 1]):
            total += min(table_cost(&self.flat, self.tables[i], values), top - total)
        return total

    def renumbered(self, scope):
        scope = scope.copy()
        cdef int32_t* variables = int32s_of(scope)
        cdef Py_ssize_t k
        for k in range(len(scope)):
            variables[k] = self.local[variables[k]]
        return scope

    def tables_of(self, int32_t g):
        """Their arrays depend only on the group's own constraints."""
        cdef const int64_t* chosen = self.tables + self.table_start[g]
        cdef int64_t count = self.table_start[g + 1] - self.table_start[g]
        cdef const Flat* flat = &self.flat
        columns = [empty(count + 1, int64), *empty((4, count), int64)]
        cdef int64_t* scope_start = int64s_of(columns[0])
        cdef int64_t* listed = int64s_of(columns[1])
        cdef int64_t* fallback = int64s_of(columns[2])
        cdef int64_t* cost_start = int64s_of(columns[3])
        cdef int64_t* tuple_start = int64s_of(columns[4])
        cdef int64_t i, t, k, twin, arity, length, cost_end = 0, tuple_end = 0
        cdef dict seen = {}
        scope_start[0] = 0
        for i in range(count):
            t, twin = chosen[i], i
            arity, length = flat.scope_start[t + 1] - flat.scope_start[t], self.cost_count(t)
            scope_start[i + 1] = scope_start[i] + arity
            listed[i], fallback[i] = flat.listed[t], flat.fallback[t]
            if length > WORTH_SHARING:
                twin = seen.setdefault((flat.cost_start[t], flat.tuple_start[t], length, listed[i], arity), i)
            if twin < i:
                cost_start[i], tuple_start[i] = cost_start[twin], tuple_start[twin]
            else:
                cost_start[i], tuple_start[i] = cost_end, tuple_end
                cost_end += length
                tuple_end += max(listed[i], 0) * arity

        scope_array, cost_array = empty(scope_start[count], int32), empty(cost_end, int64)
        tuple_array = empty(tuple_end, int32)
        cdef int32_t* scope = int32s_of(scope_array)
        cdef int64_t* costs = int64s_of(cost_array)
        cdef int32_t* tuples = int32s_of(tuple_array)
        cost_end = 0
        for i in range(count):
            t, arity = chosen[i], scope_start[i + 1] - scope_start[i]
            for k in range(arity):
                scope[scope_start[i] + k] = self.local[flat.scope[flat.scope_start[t] + k]]
            if cost_start[i] == cost_end:
                length = self.cost_count(t)
                memcpy(costs + cost_end, flat.costs + flat.cost_start[t], length * sizeof(int64_t))
                if listed[i] > 0:
                    k = length * arity * sizeof(int32_t)
                    memcpy(tuples + tuple_start[i], flat.tuples + flat.tuple_start[t], k)
                cost_end += length
        return Tables(columns[0], scope_array, *columns[1:], cost_array, tuple_array)
