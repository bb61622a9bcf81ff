"""Depth-first branch and bound inside one doll, with LB3 and a doll per value.

A node bounds all its children before it tries any, the most promising first. A value first faces a test that
costs nothing: `lb_bc`, its own `delta_lb` and its own doll, and the other variables' `lb_fc`. One kernel call
then gives `lb_fc` for each survivor, with the next variable's dolls already in that variable's lane.

A node that fails returns the least bound among its children, which is often above what was asked. That is
what the cache keeps, so an entry still prunes when a later doll comes back with more to spend.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from rdsolve.engine.band.cache cimport anticipate, key_of, recall, remember
from rdsolve.engine.band.lanes cimport INFINITE, full_lane, lane, set_lane
from rdsolve.engine.band.rows cimport Wide
from rdsolve.engine.portable cimport lowest_bit

cdef enum:
    NODE_STEPS = 130    # a step is about a nanosecond
    CACHE_STEPS = 50


cdef Walker* new_walker(const Rows* rows, Cache* cache, Arena arena) except NULL:
    cdef Walker* walker = <Walker*>arena.take(1, sizeof(Walker))
    cdef int64_t places = rows.n + 1
    walker.rows, walker.cache, walker.task, walker.best = rows, cache, -1, INFINITE
    walker.values, walker.best_values = arena.int32s(places), arena.int32s(places)
    memset(walker.values, 255, places * sizeof(int32_t))
    walker.frames = <Frame*>arena.take(places, sizeof(Frame))
    walker.children = <Child*>arena.take(places * rows.largest, sizeof(Child))
    walker.blocks = <char*>arena.take(places, rows.block.bytes)
    walker.composed = <char*>arena.take(rows.largest, rows.block.bytes)
    # With a cache line to spare, as another thread's memory may come next.
    walker.candidates, walker.sums = arena.int32s(rows.largest + 16), arena.int64s(rows.largest + 8)
    return walker


cdef void enter_doll(Walker* walker, int32_t doll, int64_t grain) noexcept nogil:
    walker.doll, walker.grain = doll, grain
    memset(walker.blocks + doll * walker.rows.block.bytes, 0, walker.rows.block.bytes)


cdef int64_t cost_at(const Walker* walker, int32_t place, int32_t value) noexcept nogil:
    cdef const Rows* rows = walker.rows
    cdef const char* block = walker.blocks + place * rows.block.bytes
    cdef int64_t delta_lb = lane(block, value * rows.lanes + rows.slots[place], rows.width)
    if delta_lb == full_lane(rows.width):
        return INFINITE
    return max(0, min(INFINITE, delta_lb + rows.rebate[<int64_t>place * rows.largest + value]))


cdef const char* compose(Walker* walker, int32_t place, const int32_t* values, int32_t count) noexcept nogil:
    # The tables of these values, with the wide terms of the doll that now lack only their last variable.
    cdef const Rows* rows = walker.rows
    cdef int64_t size = rows.block.bytes, lanes = rows.lanes, at = rows.heads[place]
    cdef int64_t cell, k, b, columns, slot
    cdef int width = rows.width
    cdef const Wide* wide
    cdef const int64_t* axes
    cdef const int64_t* costs
    cdef char* block
    for k in range(count):
        memcpy(walker.composed + values[k] * size, rows.tables + rows.starts[place] + values[k] * size, size)
    while at:
        wide, axes = <const Wide*>(rows.wide + at), rows.wide + at + 3
        at = wide.next
        if rows.n - axes[0] < walker.doll:
            continue
        costs = axes + 2 * wide.earlier
        for k in range(wide.earlier):
            costs += walker.values[rows.n - axes[2 * k]] * axes[2 * k + 1]
        columns, slot = rows.sizes[rows.n - wide.last], rows.slots[rows.n - wide.last]
        for k in range(count):
            block, cell = walker.composed + values[k] * size, slot
            for b in range(values[k] * columns, (values[k] + 1) * columns):
                set_lane(block, cell, width, lane(block, cell, width) + costs[b])
                cell += lanes
        walker.steps += 4 * count * columns
    return walker.composed


cdef inline const char* keep_of(const Rows* rows, int32_t place) noexcept nogil:
    return rows.keeps + rows.slots[place] * rows.keep_bytes


cdef void assign(Walker* walker, int32_t place, int32_t value) noexcept nogil:
    cdef const Rows* rows = walker.rows
    cdef int64_t size = rows.block.bytes
    cdef const char* tables = rows.tables + rows.starts[place]
    cdef char* block = walker.blocks + place * size
    if rows.heads[place]:
        tables = compose(walker, place, &value, 1)
    walker.values[place] = value
    rows.kernels.add(&rows.block, block, keep_of(rows, place), tables + value * size, block + size)


cdef inline void complete(Walker* walker, Frame* frame, int32_t place, int64_t optimum) noexcept nogil:
    # The cost of the best completion of this node is known.
    cdef int64_t total = frame.lb_bc + optimum, length = place - walker.doll
    frame.least, frame.count, frame.key = optimum, 0, 0
    if total >= walker.limit:
        return
    frame.found, walker.limit = optimum, total - walker.grain + 1
    if total < walker.best:
        walker.best, walker.best_end = total, place
        memcpy(walker.best_values + walker.doll, walker.values + walker.doll, 4 * length)
        walker.steps += length


cdef inline void expand(Walker* walker, Frame* frame, int32_t place, int64_t lb_fc, int width) noexcept nogil:
    cdef const Rows* rows = walker.rows
    cdef const char* block = walker.blocks + place * rows.block.bytes
    cdef const char* own = block + rows.slots[place] * width
    cdef const char* tables = rows.tables + rows.starts[place]
    cdef const int64_t* rebate = rows.rebate + <int64_t>place * rows.largest
    cdef Child* children = walker.children + <int64_t>place * rows.largest
    cdef int32_t* candidates = walker.candidates
    cdef int64_t* sums = walker.sums
    cdef int64_t budget = walker.limit - frame.lb_bc, lanes = rows.lanes, full = full_lane(width)
    cdef int64_t lowest = full, least = INFINITE, delta_lb, cost, bound
    cdef int32_t size = rows.sizes[place], count = 0, kept = 0, first, a, k
    cdef uint64_t passed, pruned = 1ULL << 63   # the least `delta_lb` that fails, less `allowed`
    for a in range(size):
        lowest = min(lowest, lane(own, a * lanes, width))
    cdef int64_t others = rows.rds[place] + lb_fc - lowest, allowed = max(0, min(budget - others, full))
    for first in range(0, size, 64):
        # A mask, as the loads would wait for stores whose addresses depended on them.
        passed = 0
        for a in range(min(size, first + 64) - 1, first - 1, -1):
            delta_lb = lane(own, a * lanes, width)
            passed = 2 * passed + (delta_lb < allowed)
            pruned = min(pruned, <uint64_t>(delta_lb - allowed))
        while passed:
            candidates[count] = first + lowest_bit(passed)
            count += 1
            passed &= passed - 1
    if pruned < <uint64_t>(full - allowed):
        least = min(least, others + allowed + <int64_t>pruned)

    if rows.heads[place]:
        tables = compose(walker, place, candidates, count)
    rows.kernels.bound(&rows.block, block, keep_of(rows, place), tables, candidates, count, sums)
    cdef int64_t rds = rows.rds[place + 1]
    for k in range(count):
        a = candidates[k]
        delta_lb = lane(own, a * lanes, width)
        cost = delta_lb + rebate[a]
        bound = max(cost + sums[k] + rds, others + delta_lb)
        children[kept] = Child(bound, cost, sums[k], a)
        kept += bound < budget
        least = min(least, bound if bound >= budget else INFINITE)
    frame.least, frame.count = least, kept
    walker.steps += NODE_STEPS + 3 * size + (count + 1) * (6 + (rows.block.bytes >> 4))


cdef void open_node(
    Walker* walker, int32_t place, int64_t lb_bc, int64_t lb_fc, int64_t floor
) noexcept nogil:
    cdef Frame* frame = walker.frames + place
    cdef int width = walker.rows.width
    cdef int64_t word
    frame.lb_bc, frame.floor, frame.found, frame.key, frame.nodes = lb_bc, floor, INFINITE, 0, walker.nodes
    walker.nodes += 1
    if place == walker.rows.n:
        complete(walker, frame, place, 0)
        return
    # Keys from which the variable before the doll has just dropped out are met again in the next doll.
    if walker.cache.since[place] >= max(0, walker.doll - 1) and place > walker.doll:
        frame.key = key_of(walker.cache, place, walker.values)
        anticipate(walker.cache, place, frame.key)
    if width == 1:
        expand(walker, frame, place, lb_fc, 1)
    elif width == 2:
        expand(walker, frame, place, lb_fc, 2)
    else:
        expand(walker, frame, place, lb_fc, width)
    if frame.count == 0 or frame.key == 0:
        return
    walker.steps += CACHE_STEPS
    word = recall(walker.cache, place, frame.key)
    frame.floor = max(floor, word >> 1)
    if word & 1 and walker.doll > 0:
        complete(walker, frame, place, word >> 1)
    elif word & 1:
        # The last doll needs the assignment itself, and now knows exactly what it will cost.
        walker.limit = min(walker.limit, lb_bc + (word >> 1) + 1)


cdef inline bint next_child(Walker* walker, Frame* frame, int32_t place, Child* child) noexcept nogil:
    cdef Child* children = walker.children + <int64_t>place * walker.rows.largest
    cdef int64_t best = 0, bound, k
    if frame.count == 0:
        return False
    bound = children[0].bound
    for k in range(1, frame.count):
        best = k if children[k].bound < bound else best
        bound = min(bound, children[k].bound)
    bound = max(bound, frame.floor)
    if frame.lb_bc + bound >= walker.limit:
        frame.least = min(frame.least, bound)
        return False
    child[0] = children[best]
    child.bound = bound
    frame.count -= 1
    children[best] = children[frame.count]
    return True


cdef inline void close_node(Walker* walker, Frame* frame, int32_t place) noexcept nogil:
    # A completion is not the optimum if another thread lowered the limit before the rest was searched.
    frame.least = max(frame.least, frame.floor)
    cdef bint exact = frame.found < INFINITE and frame.least + walker.grain > frame.found
    if exact:
        frame.least = frame.found
    if frame.key and walker.nodes > frame.nodes + 1:
        walker.steps += CACHE_STEPS
        remember(walker.cache, place, frame.key, 2 * frame.least + exact)


cdef bint walk(Walker* walker, int64_t until) noexcept nogil:
    cdef int32_t place = walker.place
    cdef Frame* frame = walker.frames + place
    cdef Frame* parent
    cdef int64_t cost
    cdef Child child
    while walker.steps < until:
        if next_child(walker, frame, place, &child):
            assign(walker, place, <int32_t>child.value)
            place += 1
            open_node(walker, place, frame.lb_bc + child.cost, child.lb_fc, child.bound - child.cost)
            frame += 1
            continue
        close_node(walker, frame, place)
        if place == walker.base:
            return True
        parent = frame - 1
        cost = frame.lb_bc - parent.lb_bc
        parent.least = min(parent.least, cost + frame.least)
        parent.found = min(parent.found, cost + frame.found)
        place, frame = place - 1, parent
    walker.place = place
    return False
