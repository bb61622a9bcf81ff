"""Russian Doll Search: Algorithm 2 of Verfaillie, Lemaître and Schiex (1996), on each independent part.

Plain DFBB is the same loop with one doll, the whole part. The parts take turns, so that a hard one does not
leave the others without a solution.
"""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from rdsolve.engine.arrays cimport Arena, int32s_of, int64_array, int64s_of
from rdsolve.engine.paper.algebra cimport (
    SPARE_COSTS,
    Algebra,
    Max,
    Sum,
    Words,
    below,
    combine,
    copy,
    reset,
    width,
    withdraw,
)
from rdsolve.engine.paper.dfbb cimport begin_search, end_search, search
from rdsolve.engine.paper.forward cimport (
    add_table,
    check_room,
    delta_lb_of,
    least_of,
    row_of,
    summarise,
    take_room,
)
from rdsolve.engine.paper.layout cimport Layout, Table
from rdsolve.engine.paper.state cimport SINGLETON, SMALLEST_DOMAIN, STATIC, UNASSIGNED, Part, State

import numpy as np

cdef enum:
    STEPS_PER_MICROSECOND = 600
    TURN = 10000  # steps
    LEAST_PREPARATION = 1000000  # steps

cdef enum Task:
    PREPARE, RUN, ADOPT, RESUME, TOTAL

cdef struct Dolls:
    State s
    Part* parts
    int32_t part_count
    int32_t* waiting        # the parts not closed; `turn` is the next one to be searched
    int32_t waiting_count, turn
    int32_t prepared        # positions whose rows are set up
    bint nested             # whether the inner dolls are solved
    bint seeded             # whether the last doll starts from the one inside it, as the others do
    bint failed             # some part has nothing below its ceiling
    bint out_of_memory
    int64_t* promised       # the user's lb_init
    int64_t* weights        # per position: how far apart its unary costs lie
    int64_t* before         # per position: the ⊗ of the least unary costs of the part, up to and with it
    int64_t* doll_nodes     # per position; negative while its doll is unsolved
    int32_t* offered        # an assignment, for ADOPT
    int64_t* extension      # a cost per value
    int64_t* sums           # three costs: a temporary, then the lower and upper bounds that TOTAL gives
    int64_t until


cdef void take_turn(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    cdef int64_t until = d.s.steps + TURN
    while not (part.closed or d.out_of_memory) and d.s.steps < until:
        if part.searching:
            d.out_of_memory = not search(a, &d.s, part, until)
        elif open_doll(a, d, part):
            d.out_of_memory = not begin_search(a, &d.s, part)
        if not (part.searching or d.out_of_memory):
            close_doll(a, d, part)


cdef bint open_doll(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    # Sets lb_init and ub for the next doll. False if they meet, which leaves nothing to search.
    cdef State* s = &d.s
    cdef int32_t first = part.solved - 1 if d.nested else part.begin
    cdef bint last = first == part.begin
    cdef bint seeded = d.nested and (d.seeded or not last)
    while part.first > first:
        part.first -= 1
        combine(a, part.root, least_of(s, part.first))
    part.nodes, part.improved, part.guided = 0, False, seeded or s.first_solution_only
    copy(a, part.ub, part.ceiling)
    copy(a, part.lb_init, part.rds + (part.solved if seeded else part.end) * width(a))
    if last and below(a, part.lb_init, d.promised):
        copy(a, part.lb_init, d.promised)
    if seeded:
        extend(a, d, part)
    if below(a, part.ub, part.lb_init) or below(a, part.lb_init, part.ub):
        return True
    if part.improved:  # the extension is the doll's one terminal node
        part.nodes += 1
        s.nodes += 1
        s.terminal_nodes += 1
    return False


cdef void extend(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    # UPPER-BOUND: the previous doll's optimum, with the best value for the new variable.
    cdef State* s = &d.s
    cdef int32_t b, p, chosen = 0, v = part.first
    opening_costs(a, d, v, s.previous)
    if s.wiring.load_start[v] < s.wiring.load_start[v + 1]:
        for p in range(v + 1, part.end):
            take_room(s, p, s.previous[p], 1)
        check_room(a, s, v, d.extension)
        for p in range(v + 1, part.end):
            take_room(s, p, s.previous[p], -1)
    for b in range(s.wiring.sizes[v]):
        combine(a, d.extension + b * width(a), part.rds + (v + 1) * width(a))
        if below(a, d.extension + b * width(a), d.extension + chosen * width(a)):
            chosen = b
    s.candidate[v] = chosen
    if below(a, d.extension + chosen * width(a), part.ub):
        copy(a, part.ub, d.extension + chosen * width(a))
        part.improved = True
        if v == part.begin:
            keep_solution(a, s, part, s.candidate, part.ub)


cdef void close_doll(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    # Between dolls `candidate` equals `previous`, so a doll that keeps its extension copies one value.
    cdef State* s = &d.s
    cdef int32_t count = part.end - part.first if part.nodes > 1 else 1
    if part.first > part.begin and below(a, part.ub, part.ceiling):
        memcpy(s.previous + part.first, s.candidate + part.first, count * sizeof(int32_t))
        s.steps += 20 + count // 4
        copy(a, part.rds + part.first * width(a), part.ub)
        part.solved = part.first
        d.doll_nodes[part.first] = part.nodes
        return
    if part.has_solution:
        d.doll_nodes[part.begin] = part.nodes
    close_part(a, d, part)


cdef void close_part(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    # Nothing in the part costs less than its ceiling.
    part.closed = True
    free(part.trail)
    part.trail, part.trail_room = NULL, 0
    if part.has_solution:
        memcpy(d.s.previous + part.begin, d.s.best + part.begin, (part.end - part.begin) * sizeof(int32_t))
        copy(a, part.rds + part.begin * width(a), part.ceiling)
        part.solved = part.begin
    else:
        d.failed = True


cdef void opening_costs(const Algebra* a, Dolls* d, int32_t v, int32_t* values) noexcept nogil:
    # Fills `extension` with what the tables that start at v cost, for each value of v.
    cdef int64_t k
    for k in range(d.s.wiring.sizes[v] * width(a)):
        d.extension[k] = 0
    for k in range(d.s.wiring.opening_start[v], d.s.wiring.opening_start[v + 1]):
        add_table(a, &d.s, d.extension, d.s.wiring.tables + d.s.wiring.opening[k], v, values)


cdef void keep_solution(
    const Algebra* a, State* s, Part* part, const int32_t* values, const int64_t* cost
) noexcept nogil:
    if below(a, cost, part.ceiling):
        memcpy(s.best + part.begin, values + part.begin, (part.end - part.begin) * sizeof(int32_t))
        copy(a, part.ceiling, cost)
        part.has_solution = True
        s.solutions += 1
    if below(a, cost, part.ub):
        copy(a, part.ub, cost)


cdef void prepare(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    # With LB3 a future variable's unary costs are inside `rds`, and must stay out of its ΔLB row. A forbidden
    # value is not a cost to count twice: it is removed at once.
    cdef State* s = &d.s
    cdef const Table* table
    cdef int64_t* unary
    cdef int64_t* delta_lb
    cdef int64_t k
    cdef int32_t v, size
    cdef bint removed
    while part.begin <= d.prepared < part.end and s.steps < d.until:
        v = d.prepared
        d.prepared += 1
        s.steps += 30 * (s.row_start[v + 1] - s.row_start[v])
        size, unary, delta_lb = s.wiring.sizes[v], s.unary + s.value_start[v] * width(a), delta_lb_of(a, s, v)
        for k in range(s.wiring.opening_start[v], s.wiring.opening_start[v + 1]):
            table = s.wiring.tables + s.wiring.opening[k]
            if table.arity < 2:
                add_table(a, s, unary, table, v, s.values)
        memcpy(delta_lb, unary, size * width(a) * sizeof(int64_t))
        summarise(a, row_of(s, v), size)
        copy(a, d.weights + v * width(a), least_of(s, v) + width(a))
        withdraw(a, d.weights + v * width(a), least_of(s, v))
        copy(a, d.before + v * width(a), least_of(s, v))
        if v > part.begin:
            combine(a, d.before + v * width(a), d.before + (v - 1) * width(a))
        if not s.unary_in_rows:
            for k in range(size):
                removed = s.bounding == 3 and unary[k * width(a)] >= a.top
                reset(a, delta_lb + k * width(a), a.top if removed else 0)
            summarise(a, row_of(s, v), size)


cdef void perform(const Algebra* a, Dolls* d, Task task) noexcept nogil:
    cdef int64_t* cost = d.sums
    cdef Part* part
    cdef int32_t k, v
    if task == RUN:
        while d.waiting_count and d.s.steps < d.until and not (d.failed or d.out_of_memory):
            d.turn %= d.waiting_count
            part = d.parts + d.waiting[d.turn]
            take_turn(a, d, part)
            if part.closed:
                d.waiting_count -= 1
                d.waiting[d.turn] = d.waiting[d.waiting_count]
            else:
                d.turn += 1
        return
    reset(a, d.sums + width(a), 0)
    reset(a, d.sums + 2 * width(a), 0)
    for k in range(d.part_count):
        part = d.parts + k
        if task == PREPARE:
            prepare(a, d, part)
        elif task == RESUME and part.solved == part.begin:
            keep_solution(a, &d.s, part, d.s.previous, part.rds + part.begin * width(a))
            close_part(a, d, part)
        elif task == ADOPT:
            reset(a, cost, 0)
            for v in range(part.begin, part.end):
                opening_costs(a, d, v, d.offered)
                combine(a, cost, d.extension + d.offered[v] * width(a))
            if not part.closed:
                keep_solution(a, &d.s, part, d.offered, cost)
            combine(a, d.sums + 2 * width(a), cost)
        elif task == TOTAL:
            copy(a, cost, part.rds + part.solved * width(a))
            if part.solved > part.begin:
                combine(a, cost, d.before + (part.solved - 1) * width(a))
            combine(a, d.sums + width(a), part.ceiling if part.closed else cost)
            combine(a, d.sums + 2 * width(a), part.ceiling)
            if not part.has_solution:
                reset(a, d.sums + 2 * width(a), a.top)


cdef class Kernel:
    """The compiled search of one layout. Assignments are by position, and a cost is an array of words.

    `palette` is None, or the costs that the tables' cells index, a row each. `order` is ``"domain"``,
    ``"weight"`` or, for the layout's own, None.
    """

    cdef Dolls d
    cdef Sum sum
    cdef Max max
    cdef Words words
    cdef bint idempotent
    cdef Arena arena
    cdef object layout, palette, ceiling, rank
    cdef readonly object best, previous, rds, doll_nodes

    def __init__(
        self, Layout layout, int64_t top, bint idempotent, palette, int bounding, order, bint nested,
        bint seeded, lb_init, ub_init,
    ):
        cdef Dolls* d = &self.d
        cdef int64_t w = len(ub_init)
        self.layout, self.palette, self.ceiling, self.idempotent = layout, palette, ub_init, idempotent
        self.arena = Arena()
        self.sum.top = self.max.top = top
        self.words = Words(top, w, NULL, self.arena.int64s(SPARE_COSTS * w))
        if palette is not None:
            self.words.palette = int64s_of(palette)
        d.s.wiring = layout.wiring
        d.s.bounding = bounding
        d.s.selection = {None: STATIC, "domain": SMALLEST_DOMAIN, "weight": SINGLETON}[order]
        d.s.unary_in_rows = bounding == 2 or (bounding == 3 and idempotent)
        d.nested, d.seeded = nested, seeded
        self.allocate(w)
        memcpy(d.promised, int64s_of(lb_init), w * sizeof(int64_t))
        self.reopen()

    def __dealloc__(self):
        cdef int32_t k
        for k in range(self.d.part_count):
            free(self.d.parts[k].trail)
        free(self.d.parts)

    cdef int allocate(self, int64_t w) except -1:
        cdef Dolls* d = &self.d
        cdef State* s = &d.s
        cdef Arena arena = self.arena
        cdef int32_t n = s.wiring.n, v, k, widest = 0
        cdef int32_t parts = len(self.layout.part_start) - 1
        cdef const int32_t* part_start = int32s_of(self.layout.part_start)
        cdef Part* part
        self.best, self.previous = np.full((2, n), UNASSIGNED, np.int32)
        self.rds = np.zeros((n + parts, w), np.int64)
        self.doll_nodes = np.full(n, -1, np.int64)
        s.best, s.previous = int32s_of(self.best), int32s_of(self.previous)
        d.doll_nodes = int64s_of(self.doll_nodes)
        s.values, s.candidate, s.variable = arena.int32s(n), arena.int32s(n), arena.int32s(n)
        s.left, s.refused = arena.int32s(n), arena.int32s(n)
        s.mark, s.saved_at = arena.int64s(n), arena.int64s(n)
        s.row_start, s.value_start = arena.int64s(n + 1), arena.int64s(n + 1)
        for v in range(n):
            s.values[v], s.variable[v] = UNASSIGNED, v
            s.value_start[v + 1] = s.value_start[v] + s.wiring.sizes[v]
            s.row_start[v + 1] = s.row_start[v] + 1 + (2 + <int64_t>s.wiring.sizes[v]) * w
            widest = max(widest, s.wiring.sizes[v])
        s.rows = arena.int64s(s.row_start[n])
        s.unary, s.choices = arena.int64s(s.value_start[n] * w), arena.int64s(s.value_start[n] * w)
        s.checked, s.lb = arena.int64s(n * w), arena.int64s(n * w)
        d.weights, d.before = arena.int64s(n * w), arena.int64s(n * w)
        s.buffer, d.extension = arena.int64s(widest), arena.int64s(widest * w)
        d.promised, d.sums = arena.int64s(w), arena.int64s(3 * w)
        s.room = arena.int64s(len(self.layout.limits))
        for k, limit in enumerate(self.layout.limits):
            s.room[k] = limit
        d.waiting = arena.int32s(parts)
        cdef int64_t* costs = arena.int64s(4 * w * parts)
        cdef int64_t* rds = int64s_of(self.rds)
        # Not the arena's: the collector may free that before the trails.
        d.parts = <Part*>calloc(parts, sizeof(Part))
        if d.parts == NULL:
            raise MemoryError()
        d.part_count = parts
        for k in range(parts):
            part = d.parts + k
            part.begin, part.end, part.rds = part_start[k], part_start[k + 1], rds + k * w
            part.lb_init, part.ub, part.ceiling, part.root = costs, costs + w, costs + 2 * w, costs + 3 * w
            part.row_words = s.row_start[part.end] - s.row_start[part.begin] + part.end - part.begin
            costs += 4 * w
        return 0

    cdef int reopen(self) except -1:
        cdef const int64_t* ceiling = int64s_of(self.ceiling)
        cdef Part* part
        cdef int32_t k
        for k in range(self.d.part_count):
            part = self.d.parts + k
            if part.searching:
                end_search(&self.d.s, part)
            part.first = part.solved = part.end
            part.closed = part.has_solution = False
            copy(&self.words, part.ceiling, ceiling)
            reset(&self.words, part.root, 0)
            self.d.waiting[k] = k
        self.d.waiting_count, self.d.failed = self.d.part_count, False
        return 0

    cdef int do(self, Task task) except -1:
        with nogil:
            if self.words.palette != NULL:
                perform(&self.words, &self.d, task)
            elif self.idempotent:
                perform(&self.max, &self.d, task)
            else:
                perform(&self.sum, &self.d, task)
        if self.d.out_of_memory:
            raise MemoryError("no room for the search's trail")
        return 0

    def run(self, int64_t work):
        """Search for about `work` microseconds. A small layout is prepared at the first call, even of 0."""
        cdef int64_t steps = min(work, <int64_t>1 << 40) * STEPS_PER_MICROSECOND
        if self.d.prepared < self.d.s.wiring.n:
            self.d.until = self.d.s.steps + max(steps, <int64_t>LEAST_PREPARATION)
            self.do(PREPARE)
            if self.d.prepared < self.d.s.wiring.n:
                return
            if self.d.s.selection != STATIC:
                self.rank_variables()
        self.d.until = self.d.s.steps + steps
        self.do(RUN)

    cdef int rank_variables(self) except -1:
        # By falling degree or weight; the sort is stable, so ties stay in the layout's order.
        if self.d.s.selection == SMALLEST_DOMAIN:
            keys = self.layout.degrees[np.newaxis]
        else:
            weights = int64_array(self.d.weights, self.d.s.wiring.n * <int64_t>self.words.width)
            keys = weights.reshape(-1, self.words.width).T[::-1]
        self.rank = np.argsort(np.lexsort(-keys)).astype(np.int64)
        self.d.s.rank = int64s_of(self.rank)
        return 0

    def bounds(self):
        """The lower bound, and the cost of `best`, which is top or more until every part has a solution."""
        self.do(TOTAL)
        return int64_array(self.d.sums + self.words.width, 2 * self.words.width).reshape(2, -1)

    def adopt(self, values):
        """Keep a feasible assignment in the parts where it is the best so far, and return its cost."""
        self.d.offered = int32s_of(values)
        self.do(ADOPT)
        return int64_array(self.d.sums + 2 * self.words.width, self.words.width)

    def dive(self, preferred):
        """Start again, to find one solution only. Each variable first tries its `preferred` value, if any."""
        self.reopen()
        self.previous[:] = preferred
        self.d.s.first_solution_only = True

    def solved(self):
        """For each part, the first position of its largest solved doll."""
        cdef int32_t k
        firsts = np.empty(self.d.part_count, np.int32)
        cdef int32_t* first = int32s_of(firsts)
        for k in range(self.d.part_count):
            first[k] = self.d.parts[k].solved
        return firsts

    def resume(self, solved, previous, rds, doll_nodes):
        """Before the first run, take over the solved dolls of a search of the same layout."""
        cdef int32_t k
        cdef const int32_t* first = int32s_of(solved)
        self.previous[:], self.rds[:], self.doll_nodes[:] = previous, rds, doll_nodes
        memcpy(self.d.s.candidate, self.d.s.previous, self.d.s.wiring.n * sizeof(int32_t))
        for k in range(self.d.part_count):
            if self.d.nested or first[k] == self.d.parts[k].begin:
                self.d.parts[k].solved = first[k]
        self.do(RESUME)

    @property
    def finished(self):
        return self.d.failed or self.d.waiting_count == 0

    @property
    def failed(self):
        return self.d.failed

    @property
    def counts(self):
        """Nodes, terminal nodes, and improvements of `best`."""
        return self.d.s.nodes, self.d.s.terminal_nodes, self.d.s.solutions
