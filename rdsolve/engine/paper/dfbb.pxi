# Depth-first branch and bound: Algorithm 1 of Verfaillie, Lemaître and Schiex (1996), with LB1, LB2 or LB3.
#
# A node is a value tried. It is terminal if it has no child: the assignment is complete, or its bound reaches
# `ub`. A removed value is never tried, and the children of a node whose bound has reached `ub` are dropped.
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from rdsolve.engine.debug cimport DEBUG, require, skew


cdef bint begin_search(const Algebra* a, State* s, Part* part) noexcept nogil:
    # DFBB(lb_init, ub, bound) on the doll from `part.first` is this, then `search` for as long as
    # `part.searching` holds. Both return False when memory runs out.
    cdef int64_t* lb = s.lb + part.first * width(a)
    # The optimum of the doll itself is what is sought, so the root's bound has no `rds` term.
    copy(a, lb, part.root)
    if not below(a, lb, part.ub):
        return True
    if not reserve_trail(part):
        return False
    s.clock += 1
    part.searching, part.depth = True, part.first
    open_node(a, s, part, part.root)
    return True


cdef bint search(const Algebra* a, State* s, Part* part, int64_t until) noexcept nogil:
    cdef int64_t checked_word, budget_word
    cdef int64_t* checked = temporary(a, &checked_word, SPARE_CHECKED)
    cdef int64_t* budget = temporary(a, &budget_word, SPARE_BUDGET)
    cdef int64_t* cost
    cdef int64_t* rds
    cdef int32_t depth, v, value
    cdef bint preferred
    while part.searching and s.steps < until:
        depth = part.depth
        v = s.variable[depth]
        s.steps += 12 * width(a)
        if s.left[depth] == 0 or not below(a, s.lb + depth * width(a), part.ub):
            if DEBUG and follows_witness(s, part):
                require(not below(a, part.witness_cost, part.ub), "paper: a bound cut the witness off")
            if s.left[depth] == 0:
                count_terminal(s, part, s.refused[depth])
            if depth == part.first:
                end_search(s, part)
            else:
                part.depth -= 1
                retract(s, part)
            continue

        cost = s.choices + s.value_start[v] * width(a)
        value = s.previous[v]
        preferred = part.guided and value != UNASSIGNED and cost[value * width(a)] < a.top
        if not preferred:
            value = cheapest(a, s, cost, s.wiring.sizes[v])
        cost += value * width(a)
        copy(a, checked, s.checked + depth * width(a))
        combine(a, checked, cost)
        cost[0] = a.top
        s.left[depth] -= 1

        # `budget` is what `rds` leaves of `ub` for LBbc ⊗ LBfc.
        rds = part.rds + (depth + 1 if s.bounding == 3 else part.end) * width(a)
        copy(a, budget, part.ub)
        withdraw(a, budget, rds)
        if DEBUG:
            budget[0] -= skew()
        if not (below(a, rds, part.ub) and below(a, checked, budget)):
            count_terminal(s, part, 1)
            if not preferred:  # the values left cost no less
                count_terminal(s, part, s.left[depth])
                s.left[depth] = 0
            continue

        if not reserve_trail(part):
            return False
        s.clock += 1
        s.mark[depth], s.values[v] = part.trail_size, value
        take_room(s, v, value, 1)
        if s.bounding > 1 and not forward_check(a, s, part, v, checked, budget):
            count_terminal(s, part, 1)
            retract(s, part)
        elif depth + 1 == part.end:
            count_terminal(s, part, 1)
            record_solution(a, s, part, checked)
            retract(s, part)
            if s.first_solution_only or equal(a, part.ub, part.lb_init):
                end_search(s, part)
        else:
            s.nodes += 1
            part.nodes += 1
            part.depth += 1
            copy(a, s.lb + part.depth * width(a), checked)
            combine(a, s.lb + part.depth * width(a), rds)
            open_node(a, s, part, checked)
    return True


cdef void end_search(State* s, Part* part) noexcept nogil:
    while part.depth > part.first:
        part.depth -= 1
        retract(s, part)
    restore_rows(s, part, 0)
    part.searching = False


cdef inline void open_node(const Algebra* a, State* s, Part* part, const int64_t* checked) noexcept nogil:
    # Removes values, chooses the variable of `part.depth`, and lists what each of its values costs.
    cdef int32_t depth = part.depth, b, left = 0
    if s.bounding > 1:
        remove_values(a, s, part, depth)
    if s.selection != STATIC:
        choose_variable(s, part, depth)
    cdef int32_t v = s.variable[depth]
    cdef int32_t size = s.wiring.sizes[v]
    cdef int64_t* choices = s.choices + s.value_start[v] * width(a)
    cdef const int64_t* delta_lb = delta_lb_of(a, s, v)
    cdef const int64_t* unary = s.unary + s.value_start[v] * width(a)
    copy(a, s.checked + depth * width(a), checked)
    withdraw(a, s.checked + depth * width(a), least_of(s, v))
    for b in range(size):
        copy(a, choices + b * width(a), delta_lb + b * width(a))
        if not s.unary_in_rows:
            combine(a, choices + b * width(a), unary + b * width(a))
    if s.bounding == 1:
        backward_check(a, s, v, choices)
    check_room(a, s, v, choices)
    for b in range(size):
        left += choices[b * width(a)] < a.top
    s.left[depth], s.refused[depth] = left, row_of(s, v)[0] - left
    s.steps += 3 * width(a) * size


cdef inline void choose_variable(State* s, const Part* part, int32_t depth) noexcept nogil:
    cdef int64_t key, alive, best_key = INT64_MAX
    cdef int32_t k, chosen = depth
    for k in range(depth, part.end):
        alive = row_of(s, s.variable[k])[0]
        if s.selection == SINGLETON:
            alive = min(alive, 2)
        key = alive << 32 | s.rank[s.variable[k]]
        chosen += (k - chosen) * (key < best_key)
        best_key = min(best_key, key)
    s.variable[depth], s.variable[chosen] = s.variable[chosen], s.variable[depth]
    s.steps += 2 * <int64_t>(part.end - depth)


cdef inline int32_t cheapest(const Algebra* a, State* s, const int64_t* costs, int32_t size) noexcept nogil:
    cdef int32_t b, chosen = 0
    for b in range(1, size):
        chosen += (b - chosen) * below(a, costs + b * width(a), costs + chosen * width(a))
    s.steps += size
    return chosen


cdef inline void retract(State* s, Part* part) noexcept nogil:
    cdef int32_t v = s.variable[part.depth]
    restore_rows(s, part, s.mark[part.depth])
    take_room(s, v, s.values[v], -1)
    s.values[v] = UNASSIGNED


cdef bint follows_witness(const State* s, const Part* part) noexcept nogil:
    cdef int32_t depth
    for depth in range(part.first, part.depth):
        if s.witness == NULL or s.values[s.variable[depth]] != s.witness[s.variable[depth]]:
            return False
    return s.witness != NULL


cdef inline void count_terminal(State* s, Part* part, int64_t count) noexcept nogil:
    s.nodes += count
    s.terminal_nodes += count
    part.nodes += count


cdef inline bint equal(const Algebra* a, const int64_t* x, const int64_t* y) noexcept nogil:
    return not (below(a, x, y) or below(a, y, x))


cdef inline void record_solution(const Algebra* a, State* s, Part* part, const int64_t* cost) noexcept nogil:
    cdef int32_t* record = s.best if part.first == part.begin else s.candidate
    memcpy(record + part.first, s.values + part.first, (part.end - part.first) * sizeof(int32_t))
    s.steps += (part.end - part.first) // 4
    copy(a, part.ub, cost)
    part.improved = True
    if part.first == part.begin:
        copy(a, part.ceiling, cost)
        part.has_solution = True
        s.solutions += 1


cdef inline bint reserve_trail(Part* part) noexcept nogil:
    # A node keeps a copy of each row at most once, and may write one more past the end.
    cdef int64_t room = part.trail_size + 2 * part.row_words
    cdef void* grown
    if room > part.trail_room:
        grown = realloc(part.trail, 2 * room * sizeof(int64_t))
        if grown == NULL:
            return False
        part.trail, part.trail_room = <int64_t*>grown, 2 * room
    return True
