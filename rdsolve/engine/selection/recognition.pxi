# Reads a network as a selection problem, if it is one.
#
# Every table on two variables or more must be hard, and a variable must have a *rest*: a value that is in no
# forbidden tuple and adds no load. Each cheaper value is then an *item*, which gains the difference. A few
# variables may lack a rest, as when the user has forced a request: they get a made-up one that costs `top`.
#
# A soft tuple counts as hard if it costs no less than one of its items gains, which may then be dropped.
cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.flat cimport Flat, flatten, write_out

from rdsolve.engine.network import Capacity

cdef int64_t MOST_GAIN = <int64_t>1 << 61  # so that a few sums of weights can be added


@cython.final
@cython.no_gc
cdef class Reader:
    cdef Flat flat
    cdef Arena arena
    cdef int64_t* first         # the values of `v` are numbered from first[v]
    cdef int64_t* cost          # by value: its unary cost
    cdef int32_t* involved      # by value: whether it is in a forbidden tuple, or has a load
    cdef int32_t* item          # by value: its item, or -1
    cdef int32_t* digits        # scratch: one tuple
    cdef int64_t constant, expanded, most_cells, most_pairs
    cdef const int64_t* weights
    cdef bint hardened, too_soft
    # The forbidden tuples, as values and later as items. Nothing is stored while `pairs` is NULL.
    cdef int32_t* pairs
    cdef int32_t* members
    cdef int64_t* member_start
    cdef int64_t pair_count, member_count, nogoods

    cdef inline void forbid(self, const int32_t* scope, int64_t arity, const int32_t* values,
                            int64_t cost) noexcept:
        cdef int64_t k, lightest = self.flat.top
        cdef int32_t* out
        if self.pairs == NULL:
            for k in range(arity):
                self.involved[self.first[scope[k]] + values[k]] = 1
        else:
            out = self.pairs + 2 * self.pair_count if arity == 2 else self.members + self.member_count
            for k in range(arity):
                out[k] = self.item[self.first[scope[k]] + values[k]]
                if out[k] < 0:
                    return
            for k in range(arity if cost < self.flat.top else 0):
                lightest = min(lightest, self.weights[out[k]])
            self.too_soft |= cost < lightest
            if arity > 2:
                self.member_start[self.nogoods + 1] = self.member_count + arity
        if arity == 2:
            self.pair_count += 1
        else:
            self.nogoods += 1
            self.member_count += arity

    cdef inline void forbid_pairs(self, const int32_t* scope, const int32_t* tuples, int64_t count) noexcept:
        """The same for hard pairs, which are most of the tuples of most problems."""
        cdef int64_t one = self.first[scope[0]], other = self.first[scope[1]], at = self.pair_count, k
        cdef int32_t u, v
        if self.pairs == NULL:
            for k in range(count):
                self.involved[one + tuples[2 * k]] = self.involved[other + tuples[2 * k + 1]] = 1
            at += count
        else:
            for k in range(count):
                u, v = self.item[one + tuples[2 * k]], self.item[other + tuples[2 * k + 1]]
                self.pairs[2 * at], self.pairs[2 * at + 1] = u, v
                at += (u | v) >= 0
        self.pair_count = at

    cdef bint may_harden(self, const int32_t* scope, int64_t arity) noexcept:
        """Whether each variable of a soft table still has a value that could be its rest."""
        cdef int64_t k, value
        self.hardened = True
        for k in range(arity):
            for value in range(self.first[scope[k]], self.first[scope[k] + 1]):
                if not self.involved[value]:
                    break
            else:
                return False
        return True

    cdef int64_t cells(self, const int32_t* scope, int64_t arity) noexcept:
        cdef int64_t k, product = 1
        for k in range(arity):
            product = min(product * self.flat.sizes[scope[k]], <int64_t>1 << 31)
        return product

    cdef inline int read_table(self, int64_t t) except -1:
        """Take in one table; 0 if it shows that this is no selection problem."""
        cdef const Flat* flat = &self.flat
        cdef const int32_t* scope = flat.scope + flat.scope_start[t]
        cdef int64_t arity = flat.scope_start[t + 1] - flat.scope_start[t]
        cdef const int64_t* costs = flat.costs + flat.cost_start[t]
        cdef const int32_t* tuples = flat.tuples + flat.tuple_start[t]
        cdef int64_t k, j, cell, cells
        cdef int64_t* spread
        cdef int64_t* total
        cdef Arena scratch
        cdef bint is_soft = False
        if arity < 2 and self.pairs != NULL:
            return 1
        if arity == 2 and flat.listed[t] >= 0 and flat.fallback[t] == 0:
            for k in range(flat.listed[t]):
                is_soft |= costs[k] < flat.top
            if not is_soft:
                self.forbid_pairs(scope, tuples, flat.listed[t])
                return 1
            is_soft = False
        if arity >= 2 and flat.listed[t] >= 0 and flat.fallback[t] == 0:
            for k in range(flat.listed[t]):
                if costs[k]:
                    self.forbid(scope, arity, tuples + k * arity, costs[k])
                    is_soft |= costs[k] < flat.top
            return not is_soft or self.may_harden(scope, arity)
        cells = self.cells(scope, arity)
        if flat.listed[t] >= 0:
            self.expanded += cells
            if self.expanded > self.most_cells:
                return 0
            scratch = Arena()
            spread = scratch.int64s(cells)
            write_out(flat, t, spread, cells)
            costs = spread
        if arity < 2:
            total = self.cost + self.first[scope[0]] if arity else &self.constant
            for cell in range(cells):
                total[cell] += min(costs[cell], flat.top - total[cell])
            return 1
        for cell in range(cells):
            if costs[cell]:
                k = cell
                for j in range(arity - 1, -1, -1):
                    self.digits[j] = k % flat.sizes[scope[j]]
                    k //= flat.sizes[scope[j]]
                self.forbid(scope, arity, self.digits, costs[cell])
                if costs[cell] < flat.top and not self.may_harden(scope, arity):
                    return 0
        return 1

    cdef int read_conflicts(self, list exclusive) except -1:
        cdef int64_t t
        self.pair_count = self.member_count = self.nogoods = self.expanded = 0
        for t in range(self.flat.e):
            if not self.read_table(t) or self.pair_count + self.member_count > self.most_pairs:
                return 0
        for capacity in exclusive:
            if not self.read_at_most_one(capacity):
                return 0
        return 1

    cdef int read_at_most_one(self, capacity) except -1:
        """Take in a capacity that no two loaded values fit, as pairs; 0 if there are too many."""
        cdef const int32_t* scope = int32s_of(capacity.scope)
        cdef const int64_t* loads = int64s_of(capacity.loads)
        cdef int64_t limit = capacity.limit, at = 0, count = 0, k, j
        cdef Arena scratch = Arena()
        cdef int32_t* owner = scratch.int32s(len(capacity.loads))
        cdef int32_t* value = scratch.int32s(len(capacity.loads))
        cdef int32_t pair[2]
        for k in range(len(capacity.scope)):
            for j in range(self.flat.sizes[scope[k]]):
                if loads[at] > limit:
                    self.cost[self.first[scope[k]] + j] = self.flat.top
                elif loads[at]:
                    owner[count], value[count] = scope[k], j
                    count += 1
                at += 1
        if self.pair_count + count * count // 2 > self.most_pairs:
            return 0
        for k in range(count):
            for j in range(k):
                if owner[j] != owner[k]:
                    pair[0], pair[1] = owner[j], owner[k]
                    self.digits[0], self.digits[1] = value[j], value[k]
                    self.forbid(pair, 2, self.digits, self.flat.top)
        return 1

    cdef object read_resource(self, resource):
        """Mark the values that have a load or, once there are items, give the item of each value."""
        cdef const int32_t* scope = int32s_of(resource.scope)
        cdef const int64_t* loads = int64s_of(resource.loads)
        cdef int64_t at = 0, k, value
        cdef Arena scratch = Arena()
        cdef int32_t* items = scratch.int32s(len(resource.loads))
        cdef int64_t limit = resource.limit if isinstance(resource, Capacity) else 2 * MOST_GAIN
        for k in range(len(resource.scope)):
            for value in range(self.first[scope[k]], self.first[scope[k] + 1]):
                self.involved[value] |= loads[at] > 0
                if loads[at] > limit:
                    self.cost[value] = self.flat.top
                items[at] = -1 if self.item == NULL else self.item[value]
                at += 1
        return None if self.item == NULL else int32_array(items, at)


def read_items(network, list exclusive, list resources, /):
    """The fields of `Items`, or None. For each of the `resources`, it has just the item of each value."""
    cdef Reader r = Reader()
    cdef Arena arena = Arena()
    flatten(network, &r.flat)
    cdef int32_t n = r.flat.n, v, count = 0, restless = 0, lone, a
    cdef int64_t top = r.flat.top, value, resting, most, own_pairs = 0, gain = 0
    r.arena, r.most_cells, r.most_pairs = arena, tuning.MOST_CELLS, tuning.MOST_PAIRS
    r.first = arena.int64s(n + 1)
    for v in range(n):
        r.first[v + 1] = r.first[v] + r.flat.sizes[v]
    if r.first[n] > r.most_cells:
        return None
    r.cost = arena.int64s(r.first[n])
    r.involved = arena.int32s(r.first[n])
    r.digits = arena.int32s(n + 2)
    if not r.read_conflicts(exclusive):
        return None
    for resource in resources:
        r.read_resource(resource)

    r.item = arena.int32s(r.first[n])
    cdef int32_t* rests = arena.int32s(n)
    cdef int32_t* variables = arena.int32s(r.first[n])
    cdef int32_t* values = arena.int32s(r.first[n])
    cdef int64_t* weights = arena.int64s(r.first[n])
    cdef int64_t base = r.constant
    for v in range(n):
        resting = top
        for value in range(r.first[v], r.first[v + 1]):
            if r.cost[value] < resting and not r.involved[value]:
                resting, rests[v] = r.cost[value], value - r.first[v]
        lone, most = count, 0
        for value in range(r.first[v], r.first[v + 1]):
            r.item[value] = -1
            if r.cost[value] < resting:
                r.item[value] = count
                variables[count], values[count] = v, value - r.first[v]
                weights[count] = resting - r.cost[value]
                most += weights[count]
                count += 1
                if most > MOST_GAIN or most < 0:
                    return None
        restless += resting == top and count - lone > 1
        own_pairs += <int64_t>(count - lone) * (count - lone - 1) // 2
        if resting > MOST_GAIN or base > MOST_GAIN or gain > MOST_GAIN:
            return None
        base += resting
        gain += most
    cdef int64_t most_restless = <int64_t>tuning.FEW_FORCED + <int64_t>(n * <double>tuning.FORCED_SHARE)
    if restless > most_restless or own_pairs > r.most_pairs or gain > MOST_GAIN:
        return None

    r.pairs = arena.int32s(2 * (r.pair_count + own_pairs))
    r.members = arena.int32s(r.member_count)
    r.member_start = arena.int64s(r.nogoods + 1)
    r.weights = weights
    if not r.read_conflicts(exclusive) or r.too_soft:
        return None
    for v in range(count):
        a = v - 1
        while a >= 0 and variables[a] == variables[v]:
            r.pairs[2 * r.pair_count], r.pairs[2 * r.pair_count + 1] = a, v
            r.pair_count += 1
            a -= 1
    return (
        gather(count, r.pairs, r.pair_count, r.nogoods, r.member_start, r.members),
        int64_array(weights, count),
        [r.read_resource(resource) for resource in resources],
        int32_array(variables, count),
        int32_array(values, count),
        int32_array(rests, n),
        base,
        r.hardened,
    )
