# Russian Doll Search: Algorithm 2 of Verfaillie, Lemaître and Schiex (1996), on each independent part.
#
# Plain DFBB is the same loop with one doll, the whole part. The parts take turns, so that a hard one does not
# leave the others without a solution.
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy


from rdsolve.engine.debug cimport DEBUG, require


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
    int64_t until           # the steps at which PREPARE and RUN stop
    int64_t turn_steps


cdef void take_turn(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    cdef int64_t until = d.s.steps + d.turn_steps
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
    if DEBUG and s.witness != NULL:
        value_witness(a, d, part)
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
    if DEBUG:
        check_doll(a, s, part)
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


cdef void check_doll(const Algebra* a, const State* s, const Part* part) noexcept nogil:
    require(part.trail_size == 0, "paper: a doll ended with its rows not restored")
    require(not below(a, part.ub, part.rds + part.solved * width(a)), "paper: a doll beats the one inside it")
    if s.witness != NULL:
        require(not below(a, part.witness_cost, part.ub), "paper: a doll's optimum cut the witness off")


cdef void value_witness(const Algebra* a, Dolls* d, Part* part) noexcept nogil:
    cdef int32_t v
    reset(a, part.witness_cost, 0)
    for v in range(part.first, part.end):
        opening_costs(a, d, v, d.s.witness)
        combine(a, part.witness_cost, d.extension + d.s.witness[v] * width(a))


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
