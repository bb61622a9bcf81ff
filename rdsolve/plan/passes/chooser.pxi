# Chooses values one variable at a time, each the cheapest over the tables that it completes.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32_array, int32s_of
from rdsolve.engine.flat cimport Flat, flatten, table_cost

cdef enum:
    OPEN = -1


cdef struct Choice:
    int64_t cost     # in the table being read
    int64_t broken   # hard constraints
    double total     # a float suffices to rank a guess
    int64_t charged  # tables; it breaks ties that rounding makes


cdef inline bint is_better(const Choice* one, const Choice* other) noexcept:
    if one.broken != other.broken:
        return one.broken < other.broken
    return one.total < other.total or (one.total == other.total and one.charged < other.charged)


cdef class Chooser:
    """Fills in `values`, where OPEN marks the variables that have none."""

    cdef Arena arena
    cdef object network, array
    cdef Flat flat
    cdef int32_t* values
    cdef int64_t* start    # the tables on `v` are around[start[v]:start[v + 1]]
    cdef int64_t* around
    cdef int32_t* missing  # the open variables of each table
    cdef Choice* choices   # for each value of the variable in hand

    def __init__(self, network, values, int32_t largest_domain):
        cdef int64_t t, k
        cdef int32_t v
        cdef Flat* flat = &self.flat
        flatten(network, flat)
        self.arena, self.network, self.array = Arena(), network, values
        if len(self.array) != flat.n:
            raise ValueError(f"expected {flat.n} value indices, found {len(self.array)}")
        self.values = int32s_of(self.array)
        self.start = self.arena.int64s(flat.n + 2)
        self.around = self.arena.int64s(flat.scope_start[flat.e])
        self.missing = self.arena.int32s(flat.e)
        self.choices = <Choice*>self.arena.take(largest_domain, sizeof(Choice))
        for k in range(flat.scope_start[flat.e]):
            self.start[flat.scope[k] + 2] += 1
        for v in range(flat.n):
            self.start[v + 2] += self.start[v + 1]
        for t in range(flat.e):
            for k in range(flat.scope_start[t], flat.scope_start[t + 1]):
                v = flat.scope[k]
                self.around[self.start[v + 1]] = t
                self.start[v + 1] += 1
                self.missing[t] += self.values[v] == OPEN

    def open_violated(self):
        cdef int64_t t, k, j
        cdef int32_t v
        for t in range(self.flat.e):
            if self.missing[t] == 0 and table_cost(&self.flat, t, self.values) >= self.flat.top:
                for k in range(self.flat.scope_start[t], self.flat.scope_start[t + 1]):
                    v = self.flat.scope[k]
                    self.values[v] = OPEN
                    for j in range(self.start[v], self.start[v + 1]):
                        self.missing[self.around[j]] += 1

    cdef void read_row(self, int64_t t, int32_t v) noexcept:
        # What table `t`, whose other variables have values, charges for each value of `v`.
        cdef const Flat* flat = &self.flat
        cdef const int32_t* scope = flat.scope + flat.scope_start[t]
        cdef const int32_t* row = flat.tuples + flat.tuple_start[t]
        cdef int64_t r, k, arity = flat.scope_start[t + 1] - flat.scope_start[t]
        cdef bint is_dense = flat.listed[t] < 0
        cdef int32_t a = 0
        for a in range(flat.sizes[v]):
            self.values[v] = a
            self.choices[a].cost = table_cost(flat, t, self.values) if is_dense else flat.fallback[t]
        self.values[v] = OPEN
        for r in range(flat.listed[t]):
            for k in range(arity):
                if scope[k] == v:
                    a = row[r * arity + k]
                elif row[r * arity + k] != self.values[scope[k]]:
                    break
            else:
                self.choices[a].cost = flat.costs[flat.cost_start[t] + r]

    def choose(self, int32_t v, bytes barred):
        """Take the cheapest value over the tables that lack only `v`; if it can be, one not `barred`."""
        cdef int32_t a, best = 0
        cdef int64_t j
        cdef Choice* choices = self.choices
        for a in range(self.flat.sizes[v]):
            choices[a] = Choice(0, barred is not None and barred[a] != 0, 0, 0)
        for j in range(self.start[v], self.start[v + 1]):
            self.missing[self.around[j]] -= 1
            if self.missing[self.around[j]] == 0:
                self.read_row(self.around[j], v)
                for a in range(self.flat.sizes[v]):
                    choices[a].broken += choices[a].cost >= self.flat.top
                    choices[a].charged += choices[a].cost != 0
                    choices[a].total += choices[a].cost if choices[a].cost < self.flat.top else 0
        for a in range(1, self.flat.sizes[v]):
            if is_better(&choices[a], &choices[best]):
                best = a
        self.values[v] = best

    def open_variables(self):
        """In the order to choose them: first those with a table of their own that forbids values."""
        cdef int32_t* listed = self.arena.int32s(2 * self.flat.n)
        cdef int32_t v, count = 0, later = 0
        for v in range(self.flat.n):
            if self.values[v] == OPEN and self.is_restricted(v):
                listed[count], count = v, count + 1
            elif self.values[v] == OPEN:
                listed[self.flat.n + later], later = v, later + 1
        for v in range(later):
            listed[count + v] = listed[self.flat.n + v]
        return int32_array(listed, count + later)

    cdef bint is_restricted(self, int32_t v) noexcept:
        cdef int64_t j, t
        cdef int32_t a
        cdef bint found = False
        for j in range(self.start[v], self.start[v + 1]):
            t = self.around[j]
            if self.flat.scope_start[t + 1] - self.flat.scope_start[t] == 1:
                self.read_row(t, v)
                for a in range(self.flat.sizes[v]):
                    found |= self.choices[a].cost >= self.flat.top
        return found
