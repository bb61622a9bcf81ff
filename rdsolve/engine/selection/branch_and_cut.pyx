"""Branch and cut on clique inequalities, for the selection problems that have no narrow order.

Put any dual price on each clique, nogood and capacity, and take it off the weights of their items: the price
of all their limits, plus the weight that is left, bounds the gain. The linear relaxation suggests the prices,
and the bound is then summed in integers. The search fixes items by reduced cost, and branches by pseudocosts.
"""

cimport cython
from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64s_of
from rdsolve.engine.debug cimport DEBUG, require, skew
from rdsolve.engine.portable cimport highest_bit
from rdsolve.engine.selection.graph cimport ConflictGraph

from rdsolve.engine.selection import tuning

include "simplex.pxi"
include "separation.pxi"

# The fixed-point layout, which keeps every sum within 64 bits.
cdef enum:
    PRECISION = 48          # bits in the heaviest scaled weight
    LOADED_PRECISION = 40   # the same, where capacities need room for their prices
    LOAD_PRECISION = 22

cdef enum Choice:
    OPEN
    TAKEN
    REJECTED

cdef struct Branch:
    int32_t item
    int32_t mark            # the length of the trail before it
    bint second             # whether it is on its second side, which rejects the item
    int64_t bound           # of the node that it splits
    double estimate, value  # the relaxation's objective there, and its share of the item


@cython.final
@cython.no_gc
cdef class BranchAndCut:
    """`gain` is the best known, and `ceiling` bounds any better one.

    Weights are positive. A capacity is the load of each item, and a limit that no one item exceeds.
    """

    cdef Arena arena
    cdef ConflictGraph c
    cdef DualSimplex lp
    cdef Separator separator
    cdef object arrays
    cdef const int64_t* weights
    cdef int64_t* scaled        # weights times 2**shift, rounded up
    cdef int64_t* net           # scaled weights less prices
    cdef int32_t shift, precision
    cdef int32_t* choice
    cdef int32_t* trail
    cdef int32_t decided
    cdef int64_t* room          # by capacity
    cdef int64_t* heaviest_load
    cdef Branch* branches
    cdef int32_t depth, rounds, pivots
    cdef double* pseudocosts    # by side and item: the sum of the falls per unit, then their number
    cdef int32_t* best
    cdef int32_t best_size
    cdef int64_t latest         # the latest bound of the present node
    cdef readonly int64_t gain, nodes
    cdef bint done
    cdef int32_t node_rounds, patience
    cdef const int32_t* witness

    def __cinit__(self, ConflictGraph c, weights, list capacities, /):
        cdef int32_t v, count, size = c.size
        cdef int64_t heaviest = 1
        cdef const int64_t* loads
        cdef Arena arena = Arena()
        self.arena, self.c, self.weights = arena, c, int64s_of(weights)
        self.arrays = weights, capacities, c.witness
        self.lp = DualSimplex(size, min(<int32_t>tuning.MOST_ROWS, 2 * size + 8) + len(capacities))
        self.separator = Separator(c, self.lp)
        self.scaled, self.net = arena.int64s(size), arena.int64s(size)
        self.room = arena.int64s(len(capacities))
        self.choice, self.trail, self.best = arena.int32s(size), arena.int32s(size), arena.int32s(size)
        self.branches = <Branch*>arena.take(size + 1, sizeof(Branch))
        self.heaviest_load = arena.int64s(len(capacities))
        self.pseudocosts = arena.doubles(4 * (size + 1))
        for v in range(size):
            heaviest = max(heaviest, self.weights[v])
            self.latest += self.weights[v]
        self.precision = LOADED_PRECISION if capacities else PRECISION
        # What breaks ties must not blur a unit of weight.
        cdef double nudge = min(<double>tuning.NUDGE, <double>tuning.NUDGE_IN_UNITS / heaviest)
        self.lp.tie = nudge
        self.shift = self.precision - 1 - highest_bit(heaviest)
        for v in range(size):
            self.scaled[v] = (self.weights[v] << self.shift if self.shift >= 0
                              else ((self.weights[v] - 1) >> -self.shift) + 1)
            # A slight, uneven rise keeps equal weights from stalling the simplex.
            self.lp.objective[v] = ldexp(self.scaled[v], -self.precision)
            self.lp.objective[v] *= 1 + nudge * (<uint64_t>v * 7919 % 1009)
        for array, limit in capacities:
            loads, count, self.room[self.lp.count] = int64s_of(array), 0, limit
            for v in range(size):
                self.heaviest_load[self.lp.count] = max(self.heaviest_load[self.lp.count], loads[v])
                self.best[count] = v
                count += loads[v] > 0
            self.lp.add_row(self.best, count, limit, loads)
        self.node_rounds, self.patience = tuning.NODE_ROUNDS, tuning.ROW_PATIENCE
        if DEBUG and c.witness is not None:
            self.witness = int32s_of(c.witness)
        self.enter(tuning.ROOT_ROUNDS)

    @property
    def ceiling(self):
        """The open nodes bound only what was not pruned against `gain`."""
        cdef int64_t ceiling = self.gain if self.done else max(self.gain, self.latest)
        cdef int32_t k
        for k in range(self.depth):
            if not self.branches[k].second:
                ceiling = max(ceiling, self.branches[k].bound)
        return ceiling

    def selection(self):
        """The best selection that this search itself has found."""
        return int32_array(self.best, self.best_size)

    def run(self, int64_t work, int64_t known_gain, /):
        """Seek more than `known_gain`, for at most `work`; return the work done."""
        cdef DualSimplex lp = self.lp
        cdef int64_t speed = tuning.SIMPLEX_SPEED, start = lp.steps, until = start + work * speed
        cdef int32_t least_pivots = tuning.LEAST_PIVOTS, per_row = tuning.PIVOTS_PER_ROW, most_pivots
        cdef double cutoff
        cdef bint moving
        self.gain = max(self.gain, known_gain)
        while lp.steps < until and not self.done:
            cutoff = ldexp(self.gain + 0.999, self.shift - self.precision)
            most_pivots = least_pivots + per_row * lp.count
            with nogil:
                moving = True
                while moving and lp.steps < until:
                    self.pivots += 1
                    moving = lp.pivot() and lp.estimate() > cutoff and self.pivots < most_pivots
            if not moving:
                self.evaluate()
        return 1 + (lp.steps - start) // speed

    cdef void enter(self, int32_t rounds) noexcept:
        self.rounds, self.pivots = rounds, 0
        self.lp.refresh()

    cdef int evaluate(self) except -1:
        """With the relaxation solved as far as it will be: backtrack, add rows, or branch."""
        cdef int64_t bound = self.price(), witnessed = self.witness_gain() if DEBUG else 0
        cdef int32_t item
        if self.rounds == self.node_rounds and self.depth:
            self.update_pseudocosts(self.branches + self.depth - 1)
        self.latest = min(self.latest, self.unscaled(bound) - (skew() if DEBUG else 0))
        if DEBUG:
            require(witnessed < 0 or self.latest >= witnessed, "a linear relaxation is below the witness")
        if self.latest > self.gain:
            self.separator.rank()
            self.round_off()
        if self.latest <= self.gain:
            return self.backtrack()
        self.lp.drop_idle(0 if 4 * self.lp.count > 3 * self.lp.slots else self.patience)
        if self.rounds and self.separator.separate():
            self.enter(self.rounds - 1)
            return 0
        self.nodes += 1
        cdef bint feasible = self.fix_by_reduced_cost(bound)
        if DEBUG and witnessed > self.gain:
            require(feasible and self.witness_gain() > 0, "reduced-cost fixing cut off the witness")
        if not feasible:
            return self.backtrack()
        item = self.choose()
        if item < 0:
            self.note()
            return self.backtrack()
        self.branches[self.depth] = Branch(item, self.decided, False, self.latest, self.lp.estimate(),
                                           self.lp.value[item])
        self.depth += 1
        self.take(item)
        self.enter(self.node_rounds)
        return 0

    cdef int64_t witness_gain(self) noexcept:
        """What the witness gains if this node allows it, and otherwise -1."""
        cdef int64_t gain = 0
        cdef int32_t v
        for v in range(self.c.size):
            if self.witness == NULL or self.choice[v] == <int32_t>(REJECTED if self.witness[v] else TAKEN):
                return -1
            gain += self.witness[v] * self.weights[v]
        return gain

    cdef int backtrack(self) except -1:
        cdef Branch* branch
        while self.depth:
            branch = self.branches + self.depth - 1
            self.undo(branch.mark)
            if not branch.second and branch.bound > self.gain:
                branch.second, self.latest = True, branch.bound
                self.decide(branch.item, REJECTED)
                self.enter(self.node_rounds)
                return 0
            self.depth -= 1
        self.done = True
        return 0

    cdef inline int64_t unscaled(self, int64_t bound) noexcept:
        if self.shift >= 0:
            return max(bound, 0) >> self.shift
        return min(max(bound, 0), <int64_t>1 << (62 + self.shift)) << -self.shift

    cdef int64_t price(self) noexcept:
        """Fill `net`, and return the scaled bound. Prices are capped so that no sum can overflow."""
        cdef int64_t bound = 0, price
        cdef int32_t k, j, v, coarse
        cdef double suggested
        cdef const Row* row
        for v in range(self.c.size):
            self.net[v] = self.scaled[v]
        for k in range(self.lp.tight):
            row = self.lp.rows + self.lp.tight_row[k]
            suggested = -ldexp(self.lp.reduced[self.c.size + self.lp.tight_row[k]], self.precision)
            if not suggested > 0:
                continue
            coarse = 0
            if row.loads == NULL:
                price = <int64_t>min(suggested, ldexp(1, 49) / row.limit)
                for j in range(row.count):
                    self.net[row.items[j]] -= price
            else:
                # Rounding loads and limit down alike keeps the row true, and leaves bits for its price.
                coarse = max(0, highest_bit(row.limit | 1) - LOAD_PRECISION)
                price = <int64_t>(min(suggested, ldexp(1, 52)) / max(row.limit >> coarse, 1))
                for j in range(row.count):
                    self.net[row.items[j]] -= price * (row.loads[row.items[j]] >> coarse)
            bound += price * (row.limit >> coarse)
            self.lp.steps += 2 * row.count
        for v in range(self.c.size):
            if self.choice[v] == TAKEN or (self.choice[v] == OPEN and self.net[v] > 0):
                bound += self.net[v]
        self.lp.steps += 10 * self.c.size
        return bound

    cdef bint fix_by_reduced_cost(self, int64_t bound) noexcept:
        """False if a better selection would need items that cannot go together."""
        cdef int32_t v, count = 0
        cdef int32_t* needed = self.separator.members
        for v in range(self.c.size):
            if self.choice[v] == OPEN and self.unscaled(bound - max(self.net[v], -self.net[v])) <= self.gain:
                if self.net[v] < 0:
                    self.decide(v, REJECTED)
                else:
                    needed[count] = v
                    count += 1
        for v in range(count):
            if self.choice[needed[v]] != OPEN:
                return False
            self.take(needed[v])
        return True

    cdef void update_pseudocosts(self, const Branch* branch) noexcept:
        cdef double moved = branch.value if branch.second else 1 - branch.value
        cdef double fall = max(0, branch.estimate - self.lp.estimate())
        cdef double* own = self.pseudocosts + 4 * branch.item + 2 * branch.second
        cdef double* everyone = self.pseudocosts + 4 * self.c.size + 2 * branch.second
        if moved > 1e-3:
            own[0] += fall / moved
            own[1] += 1
            everyone[0] += fall / moved / self.lp.objective[branch.item]
            everyone[1] += 1

    cdef int32_t choose(self) noexcept:
        cdef const double* everyone = self.pseudocosts + 4 * self.c.size
        cdef const double* own
        cdef double up = (everyone[0] + 1) / (everyone[1] + 1), down = (everyone[2] + 1) / (everyone[3] + 1)
        cdef double score, most = -1, share, weight
        cdef int32_t v, best = -1
        for v in range(self.c.size):
            if self.choice[v] == OPEN:
                own, weight = self.pseudocosts + 4 * v, self.lp.objective[v]
                share = min(max(self.lp.value[v], 0), 1)
                score = ((1e-9 + (1 - share) * (own[0] + up * weight) / (own[1] + 1))
                         * (1e-12 + share * (own[2] + down * weight) / (own[3] + 1)))
                if best < 0 or score > most:
                    best, most = v, score
        return best

    cdef void round_off(self) noexcept:
        """Try the selection made by taking the items that the relaxation takes most of."""
        cdef int32_t k, mark = self.decided
        for k in range(self.separator.support_size):
            if self.choice[self.separator.support[k].item] == OPEN:
                self.take(self.separator.support[k].item)
        for k in range(self.c.size):
            if self.choice[k] == OPEN:
                self.take(k)
        self.note()
        self.undo(mark)

    cdef void note(self) noexcept:
        cdef int64_t gain = 0
        cdef int32_t v
        for v in range(self.c.size):
            gain += self.weights[v] if self.choice[v] == TAKEN else 0
        if gain > self.gain:
            self.gain, self.best_size = gain, 0
            for v in range(self.c.size):
                if self.choice[v] == TAKEN:
                    self.best[self.best_size] = v
                    self.best_size += 1

    cdef inline void decide(self, int32_t item, Choice choice) noexcept:
        self.choice[item], self.trail[self.decided] = choice, item
        self.decided += 1
        self.lp.low[item] = self.lp.high[item] = choice == TAKEN

    cdef void take(self, int32_t item) noexcept:
        """Take an open item, and reject all that no longer fit: the open items always can be taken."""
        cdef int64_t k, j
        cdef int32_t g, v, last, missing
        cdef const Row* row
        self.decide(item, TAKEN)
        for k in range(self.c.start[item], self.c.start[item + 1]):
            if self.choice[self.c.rivals[k]] == OPEN:
                self.decide(self.c.rivals[k], REJECTED)
        for k in range(self.c.nogood_start[item], self.c.nogood_start[item + 1]):
            g, missing = self.c.nogoods_of[k], 0
            for j in range(self.c.member_start[g], self.c.member_start[g + 1]):
                if self.choice[self.c.members[j]] != TAKEN:
                    last = self.c.members[j]
                    missing += 1
            self.lp.steps += 10
            if missing == 1 and self.choice[last] == OPEN:
                self.decide(last, REJECTED)
        for g in range(self.lp.capacities):
            row = self.lp.rows + g
            self.room[g] -= row.loads[item]
            for k in range(row.count if row.loads[item] and self.room[g] < self.heaviest_load[g] else 0):
                v = row.items[k]
                self.lp.steps += 2
                if self.choice[v] == OPEN and row.loads[v] > self.room[g]:
                    self.decide(v, REJECTED)
        self.lp.steps += 5 * (self.c.start[item + 1] - self.c.start[item])

    cdef void undo(self, int32_t mark) noexcept:
        cdef int32_t item, g
        while self.decided > mark:
            self.decided -= 1
            item = self.trail[self.decided]
            for g in range(self.lp.capacities if self.choice[item] == TAKEN else 0):
                self.room[g] += self.lp.rows[g].loads[item]
            self.choice[item], self.lp.low[item], self.lp.high[item] = OPEN, 0, 1
