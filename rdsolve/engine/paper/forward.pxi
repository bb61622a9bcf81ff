# Backward and forward checking: the ΔLB rows, their trail, and value removal.
#
# LBbc ⊗ LBfc is carried as one cost, `checked`. A table joins the row of its last unassigned variable at the
# moment it becomes quasi-assigned. Until then it is in no term of the bound but `rds`, and there only while
# none of its variables is assigned.
from libc.stdint cimport int32_t, int64_t


cdef inline int64_t* row_of(const State* s, int32_t v) noexcept nogil:
    return s.rows + s.row_start[v]


cdef inline int64_t* least_of(const State* s, int32_t v) noexcept nogil:
    return row_of(s, v) + 1


cdef inline int64_t* delta_lb_of(const Algebra* a, const State* s, int32_t v) noexcept nogil:
    return row_of(s, v) + 1 + 2 * width(a)


cdef inline void summarise(const Algebra* a, int64_t* row, int32_t size) noexcept nogil:
    cdef int64_t least_word, most_word, alive = 0
    cdef int64_t* least = temporary(a, &least_word, SPARE_LEAST)
    cdef int64_t* most = temporary(a, &most_word, SPARE_MOST)
    cdef const int64_t* delta_lb = row + 1 + 2 * width(a)
    cdef int32_t _
    reset(a, least, a.top)
    reset(a, most, 0)
    for _ in range(size):
        lower_to(a, least, delta_lb)
        raise_to_finite(a, most, delta_lb)
        alive += delta_lb[0] < a.top
        delta_lb += width(a)
    row[0] = alive
    copy(a, row + 1, least)
    copy(a, row + 1 + width(a), most)


cdef inline void save_row(State* s, Part* part, int32_t v) noexcept nogil:
    cdef const int64_t* row = row_of(s, v)
    cdef int64_t* saved = part.trail + part.trail_size
    cdef int64_t k, words = s.row_start[v + 1] - s.row_start[v]
    if s.saved_at[v] != s.clock:
        s.saved_at[v] = s.clock
        for k in range(words):
            saved[k] = row[k]
        saved[words] = v
        part.trail_size += words + 1
        s.steps += 8 + 4 * words


cdef inline void restore_rows(State* s, Part* part, int64_t mark) noexcept nogil:
    cdef int64_t k, v, words, size = part.trail_size
    cdef int64_t* row
    while size > mark:
        v = part.trail[size - 1]
        row = row_of(s, v)
        words = s.row_start[v + 1] - s.row_start[v]
        size -= words + 1
        for k in range(words):
            row[k] = part.trail[size + k]
    part.trail_size = size


cdef inline void add_cells(
    const Algebra* a, State* s, int64_t* costs, int32_t size, const int64_t* cells, int64_t stride
) noexcept nogil:
    cdef int32_t k
    for k in range(size):
        combine_cell(a, costs + k * width(a), cells[k * stride])
    s.steps += 2 * size


cdef inline void add_table(
    const Algebra* a, State* s, int64_t* costs, const Table* table, int32_t v, int32_t* values
) noexcept nogil:
    cdef int64_t stride
    cdef const int64_t* cells = project_counted(s, table, v, values, &stride)
    add_cells(a, s, costs, s.wiring.sizes[v], cells, stride)


cdef inline const int64_t* project_counted(
    State* s, const Table* table, int32_t v, int32_t* values, int64_t* stride
) noexcept nogil:
    s.steps += 8 + <int64_t>table.arity * (2 if table.strides != NULL else 4 * <int64_t>s.wiring.sizes[v])
    return project(table, v, s.wiring.sizes[v], values, s.buffer, stride)


cdef inline void raise_row(
    const Algebra* a, State* s, Part* part, int32_t v, const int64_t* cells, int64_t stride, int64_t* checked
) noexcept nogil:
    # The hot loop. On a row of one-word costs it saves, adds and summarises in a single pass, with the
    # algebra in a local that no store to the row can alias.
    cdef Algebra algebra = a[0]
    cdef int64_t* row = row_of(s, v)
    cdef int64_t* saved = part.trail + part.trail_size
    cdef int64_t k, delta_lb, least = a.top, most = 0, alive = 0, size = s.wiring.sizes[v]
    withdraw(a, checked, row + 1)
    if Algebra is Words:
        save_row(s, part, v)
        add_cells(a, s, delta_lb_of(a, s, v), size, cells, stride)
        summarise(a, row, size)
    else:
        saved[0], saved[1], saved[2], saved[3 + size] = row[0], row[1], row[2], v
        for k in range(size):
            delta_lb = saved[3 + k] = row[3 + k]
            combine_cell(&algebra, &delta_lb, cells[k * stride])
            row[3 + k] = delta_lb
            lower_to(&algebra, &least, &delta_lb)
            raise_to_finite(&algebra, &most, &delta_lb)
            alive += delta_lb < algebra.top
        row[0], row[1], row[2] = alive, least, most
        if s.saved_at[v] != s.clock:  # or else the copy is dropped
            s.saved_at[v] = s.clock
            part.trail_size += 4 + size
        s.steps += 12 + 3 * size
    combine(a, checked, row + 1)


cdef inline int32_t last_unassigned(State* s, const Table* table) noexcept nogil:
    # The one unassigned variable of a quasi-assigned table, or UNASSIGNED for any other table.
    cdef int32_t k, found = UNASSIGNED
    s.steps += 2 + table.arity
    for k in range(table.arity):
        if s.values[table.scope[k]] == UNASSIGNED:
            if found != UNASSIGNED:
                return UNASSIGNED
            found = table.scope[k]
    return found


cdef inline bint forward_check(
    const Algebra* a, State* s, Part* part, int32_t v, int64_t* checked, const int64_t* budget
) noexcept nogil:
    # After assigning v. False as soon as `checked` reaches `budget`. A table that reaches outside the doll
    # has a second unassigned variable there, so it never counts.
    cdef int64_t k, stride, value = s.values[v]
    cdef const Arc* arc
    cdef const Table* table
    cdef const int64_t* cells
    cdef int32_t target, b
    s.steps += 2 * (s.wiring.arc_start[v + 1] - s.wiring.arc_start[v])
    for k in range(s.wiring.arc_start[v], s.wiring.arc_start[v + 1]):
        arc = s.wiring.arcs + k
        if (arc.silent >> (value & 63)) & 1 or s.values[arc.other] != UNASSIGNED:
            continue
        raise_row(a, s, part, arc.other, arc.cells + value * arc.source_stride, arc.target_stride, checked)
        if not below(a, checked, budget):
            return False
    for k in range(s.wiring.other_start[v], s.wiring.other_start[v + 1]):
        table = s.wiring.tables + s.wiring.others[k]
        target = last_unassigned(s, table)
        if target == UNASSIGNED:
            continue
        cells = project_counted(s, table, target, s.values, &stride)
        for b in range(s.wiring.sizes[target]):
            if cells[b * stride]:
                raise_row(a, s, part, target, cells, stride, checked)
                break
        if not below(a, checked, budget):
            return False
    return True


cdef inline void backward_check(const Algebra* a, State* s, int32_t v, int64_t* costs) noexcept nogil:
    # Adds to the cost of each value of v the tables that assigning v completes.
    cdef const Arc* arc
    cdef const Table* table
    cdef int64_t k, value
    cdef int32_t size = s.wiring.sizes[v]
    for k in range(s.wiring.arc_start[v], s.wiring.arc_start[v + 1]):
        arc = s.wiring.arcs + k
        value = s.values[arc.other]
        s.steps += 2
        if value != UNASSIGNED and not (arc.silent >> (value & 63)) & 1:
            add_cells(a, s, costs, size, arc.cells + value * arc.source_stride, arc.target_stride)
    for k in range(s.wiring.other_start[v], s.wiring.other_start[v + 1]):
        table = s.wiring.tables + s.wiring.others[k]
        if last_unassigned(s, table) == v:
            add_table(a, s, costs, table, v, s.values)


cdef inline void remove_values(const Algebra* a, State* s, Part* part, int32_t depth) noexcept nogil:
    # Removes each value whose ΔLB, in place of its variable's least, takes `lb[depth]` to `ub`. In a static
    # order the rows beyond the reach of the assigned variables are as at the root, and can wait their turn.
    cdef int64_t slack_word, threshold_word
    cdef int64_t* slack = temporary(a, &slack_word, SPARE_SLACK)
    cdef int64_t* threshold = temporary(a, &threshold_word, SPARE_THRESHOLD)
    cdef int64_t* delta_lb
    cdef int32_t k, v, b, last = part.end - 1
    if s.selection == STATIC:
        last = max(depth, s.wiring.reach[depth - 1]) if depth > part.first else depth
    copy(a, slack, part.ub)
    withdraw(a, slack, s.lb + depth * width(a))
    s.steps += 2 * width(a) * (last + 1 - depth)
    for k in range(depth, last + 1):
        v = s.variable[k]
        copy(a, threshold, slack)
        if Algebra is not Max:
            combine(a, threshold, least_of(s, v))
        if below(a, least_of(s, v) + width(a), threshold):
            continue
        save_row(s, part, v)
        delta_lb = delta_lb_of(a, s, v)
        for b in range(s.wiring.sizes[v]):
            remove_from(a, delta_lb + b * width(a), threshold)
        summarise(a, row_of(s, v), s.wiring.sizes[v])


cdef inline void take_room(State* s, int32_t v, int32_t value, int64_t sign) noexcept nogil:
    cdef int64_t k
    for k in range(s.wiring.load_start[v], s.wiring.load_start[v + 1]):
        s.room[s.wiring.loads[k].capacity] -= sign * s.wiring.loads[k].loads[value]
        s.steps += 2


cdef inline void check_room(const Algebra* a, State* s, int32_t v, int64_t* costs) noexcept nogil:
    # Forbids the values of v that overfill a capacity. Every variable has a value of load 0, so a doll under
    # its own variables' loads alone is a relaxation of the doll around it.
    cdef const Load* load
    cdef int64_t k
    cdef int32_t b
    for k in range(s.wiring.load_start[v], s.wiring.load_start[v + 1]):
        load = s.wiring.loads + k
        s.steps += s.wiring.sizes[v]
        for b in range(s.wiring.sizes[v]):
            if load.loads[b] > s.room[load.capacity]:
                reset(a, costs + b * width(a), a.top)
