"""Turns a partial or broken assignment into a complete one, greedily."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32s_of
from rdsolve.engine.flat cimport Flat, flatten, table_cost

import numpy as np

from rdsolve.engine.network import Network

cdef enum:
    OPEN = -1
    MOST_STEPS = 20_000_000
    STEPS_PER_LOAD = 2_000


cdef struct Choice:
    int64_t cost     # in the table being read
    int64_t broken   # hard constraints
    double total     # a float suffices to rank a guess
    int64_t charged  # tables; it breaks ties that rounding makes


cdef inline bint is_better(const Choice* one, const Choice* other) noexcept:
    if one.broken != other.broken:
        return one.broken < other.broken
    return one.total < other.total or (one.total == other.total and one.charged < other.charged)


cdef class Repair:
    cdef Arena arena
    cdef object network, array
    cdef Flat flat
    cdef int32_t* values
    cdef int64_t* start    # the tables on `v` are around[start[v]:start[v + 1]]
    cdef int64_t* around
    cdef int32_t* missing  # the open variables of each table
    cdef Choice* choices   # for each value of the variable in hand

    def __init__(self, network, partial):
        cdef int64_t t, k
        cdef int32_t v
        cdef Flat* flat = &self.flat
        flatten(network, flat)
        self.arena, self.network, self.array = Arena(), network, np.array(partial, np.int32)
        if len(self.array) != flat.n:
            raise ValueError(f"expected {flat.n} value indices, found {len(self.array)}")
        self.values = int32s_of(self.array)
        self.start = self.arena.int64s(flat.n + 2)
        self.around = self.arena.int64s(flat.scope_start[flat.e])
        self.missing = self.arena.int32s(flat.e)
        self.choices = <Choice*>self.arena.take(network.sizes.max(initial=1), sizeof(Choice))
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

    cdef void open_violated(self) noexcept:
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

    cdef void choose(self, int32_t v, const unsigned char* barred) noexcept:
        # The cheapest value over the tables that lack only `v`.
        cdef int32_t a, best = 0
        cdef int64_t j
        cdef Choice* choices = self.choices
        for a in range(self.flat.sizes[v]):
            choices[a] = Choice(0, barred != NULL and barred[a], 0, 0)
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

    cdef void fill(self) except *:
        cdef int32_t v
        cdef bytes barred
        room, loads_of = [], {}
        for scope, loads, limit in self.network.capacities:
            sizes, taken = self.network.sizes[scope], self.array[scope]
            starts = sizes.cumsum() - sizes
            for place in np.flatnonzero(taken == OPEN):
                row = loads[starts[place] : starts[place] + sizes[place]]
                loads_of.setdefault(int(scope[place]), []).append((len(room), row))
            room.append(limit - int(loads[(starts + taken)[taken != OPEN]].sum()))
        # A variable with a table of its own that forbids values, as a fixed one has, chooses first.
        for constrained in (True, False):
            for v in range(self.flat.n):
                if self.values[v] != OPEN or (constrained and not self.is_restricted(v)):
                    continue
                if v not in loads_of:
                    self.choose(v, NULL)
                    continue
                barred = np.any([row > room[c] for c, row in loads_of[v]], axis=0).tobytes()
                self.choose(v, barred)
                for c, row in loads_of[v]:
                    room[c] -= int(row[self.values[v]])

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


def complete(sizes, tables, capacities, partial):
    """Give a value to each variable whose index in `partial` is -1: to an auxiliary one, the best."""
    cdef Repair work = Repair(Network(sizes, tables, capacities, INT64_MAX), partial)
    work.fill()
    return work.array


def repair(sizes, tables, capacities, partial):
    """As `complete`, after taking back the values that break hard constraints. Some may stay broken."""
    cdef Repair work = Repair(Network(sizes, tables, capacities, INT64_MAX), partial)
    work.open_violated()
    work.fill()
    values = work.array
    for scope, loads, limit in capacities:
        taken = loads[sizes[scope].cumsum() - sizes[scope] + values[scope]]
        heaviest = np.argsort(-taken, kind="stable")
        excess = int(taken.sum()) - limit
        if excess > 0:
            values[scope[heaviest[: np.searchsorted(taken[heaviest].cumsum(), excess) + 1]]] = OPEN
            values = complete(sizes, tables, capacities, values)
    return values


def guess(sizes, tables, capacities):
    """A greedy assignment, feasible or not; None if making one would take more than a few slices."""
    steps = int(np.abs(tables.listed).sum()) + int(sizes[tables.scope].sum())
    steps += sum([STEPS_PER_LOAD * len(capacity.scope) for capacity in capacities])
    return complete(sizes, tables, capacities, np.full(len(sizes), OPEN)) if steps <= MOST_STEPS else None
