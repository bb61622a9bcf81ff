# Depth-first branch and bound inside one doll, with LB3 (Verfaillie, Lemaître and Schiex, 1996) and a doll
# per value.
#
# A node bounds all its children before it tries any, the most promising first. A value first faces a test
# that costs nothing: `lb_bc`, its own `delta_lb` and its own doll, and the other variables' `lb_fc`. One
# kernel call then gives `lb_fc` for each survivor, with the next variable's dolls already in that variable's
# lane.
#
# A node that fails returns the least bound among its children, which is often above what was asked. That is
# what the cache keeps, so an entry still prunes when a later doll comes back with more to spend.
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.ordered cimport INFINITE
from rdsolve.engine.debug cimport DEBUG, require
from rdsolve.engine.portable cimport lowest_bit

ctypedef fused lane_t:
    uint8_t
    uint16_t
    uint32_t
    int64_t


cdef struct Child:
    int64_t bound       # on the cost from its parent's place on
    int64_t cost        # of the terms that its value completes
    int64_t lb_fc
    int64_t value


cdef struct Frame:
    # The node at one place of the current path. All but `lb_bc` are costs from that place on.
    int64_t lb_bc
    int64_t floor       # known before its children were tried
    int64_t least       # of the bounds of the children that are done or pruned
    int64_t found       # the best completion met
    int64_t key         # in the cache, or 0
    int64_t nodes       # the search's, when it was opened
    int64_t count       # of the children still to try


cdef struct Witness:
    # As the current doll sees it, in a debug build.
    int32_t* values     # -1 before the doll
    int64_t* costs      # of the terms that each place completes
    int64_t* rests      # of those from each place on


cdef struct Dfbb:
    # One thread's search.
    const Forward* forward
    Cache* cache
    const Witness* witness
    int32_t doll            # its first place
    int32_t base, place     # of the subtree's root, and of the current node
    int64_t limit           # on the doll's total: only assignments that cost less are wanted
    int64_t grain           # two totals are equal or differ by at least this
    int64_t nodes, steps
    int32_t* values         # on the path; -1 before the doll
    Frame* frames
    Child* children         # `largest` for each place
    char* blocks            # of `delta_lb`, before each place is assigned
    char* composed          # one place's tables, with its n-ary terms added
    int32_t* candidates
    int64_t* sums

    # The best assignment of this doll that it has met. It may stop short, where the cache knew the rest.
    int64_t best
    int32_t* best_values
    int32_t best_end

    int64_t subproblem      # the one that it is in the middle of, or -1
    int64_t apart[8]        # from the next thread's cache lines


cdef Dfbb* new_dfbb(const Forward* forward, Cache* cache, const Witness* witness, Arena arena) except NULL:
    cdef Dfbb* dfbb = <Dfbb*>arena.take(1, sizeof(Dfbb))
    cdef int64_t places = forward.n + 1
    dfbb.forward, dfbb.cache, dfbb.witness = forward, cache, witness
    dfbb.subproblem, dfbb.best = -1, INFINITE
    dfbb.values, dfbb.best_values = arena.int32s(places), arena.int32s(places)
    memset(dfbb.values, 255, places * sizeof(int32_t))
    dfbb.frames = <Frame*>arena.take(places, sizeof(Frame))
    dfbb.children = <Child*>arena.take(places * forward.largest, sizeof(Child))
    dfbb.blocks = <char*>arena.take(places, forward.block.bytes)
    dfbb.composed = <char*>arena.take(forward.largest, forward.block.bytes)
    # With a cache line to spare, as another thread's memory may come next.
    dfbb.candidates, dfbb.sums = arena.int32s(forward.largest + 16), arena.int64s(forward.largest + 8)
    return dfbb


cdef void enter_doll(Dfbb* dfbb, int32_t doll, int64_t grain) noexcept nogil:
    dfbb.doll, dfbb.grain = doll, grain
    memset(dfbb.blocks + doll * dfbb.forward.block.bytes, 0, dfbb.forward.block.bytes)


cdef int64_t cost_at(const Dfbb* dfbb, int32_t place, int32_t value) noexcept nogil:
    # What the terms that `value` completes cost, or INFINITE.
    cdef const Forward* forward = dfbb.forward
    cdef const char* block = dfbb.blocks + place * forward.block.bytes
    cdef int64_t delta_lb = lane(block, value * forward.lanes + forward.slots[place], forward.width)
    if delta_lb == full_lane(forward.width):
        return INFINITE
    return max(0, min(INFINITE, delta_lb + forward.rebate[<int64_t>place * forward.largest + value]))


cdef const char* compose(Dfbb* dfbb, int32_t place, const int32_t* values, int32_t count) noexcept nogil:
    # The tables of these values, with the n-ary terms of the doll that now lack only their last variable.
    cdef const Forward* forward = dfbb.forward
    cdef int64_t size = forward.block.bytes, lanes = forward.lanes, at = forward.heads[place]
    cdef int64_t cell, k, b, columns, slot
    cdef int width = forward.width
    cdef const NaryTerm* wide
    cdef const int64_t* axes
    cdef const int64_t* costs
    cdef char* block
    for k in range(count):
        memcpy(dfbb.composed + values[k] * size, block_at(forward, place, values[k]), size)
    while at:
        wide, axes = <const NaryTerm*>(forward.wide + at), forward.wide + at + 3
        at = wide.next
        if forward.n - axes[0] < dfbb.doll:
            continue
        costs = axes + 2 * wide.earlier
        for k in range(wide.earlier):
            costs += dfbb.values[forward.n - axes[2 * k]] * axes[2 * k + 1]
        columns, slot = forward.sizes[forward.n - wide.last], forward.slots[forward.n - wide.last]
        for k in range(count):
            block, cell = dfbb.composed + values[k] * size, slot
            for b in range(values[k] * columns, (values[k] + 1) * columns):
                set_lane(block, cell, width, lane(block, cell, width) + costs[b])
                cell += lanes
        dfbb.steps += forward.steps.cell * count * columns
    return dfbb.composed


cdef inline const char* keep_of(const Forward* forward, int32_t place) noexcept nogil:
    return forward.keeps + forward.slots[place] * forward.keep_bytes


cdef void assign(Dfbb* dfbb, int32_t place, int32_t value) noexcept nogil:
    # Sets a variable, and `delta_lb` for the next place.
    cdef const Forward* forward = dfbb.forward
    cdef int64_t size = forward.block.bytes
    cdef const char* tables = block_at(forward, place, 0)
    cdef char* block = dfbb.blocks + place * size
    if forward.heads[place]:
        tables = compose(dfbb, place, &value, 1)
    dfbb.values[place] = value
    forward.kernels.add(&forward.block, block, keep_of(forward, place), tables + value * size, block + size)


cdef inline void complete(Dfbb* dfbb, Frame* frame, int32_t place, int64_t optimum) noexcept nogil:
    # The cost of the best completion of this node is known.
    cdef int64_t total = frame.lb_bc + optimum, length = place - dfbb.doll
    frame.least, frame.count, frame.key = optimum, 0, 0
    if total >= dfbb.limit:
        return
    frame.found, dfbb.limit = optimum, total - dfbb.grain + 1
    if total < dfbb.best:
        dfbb.best, dfbb.best_end = total, place
        memcpy(dfbb.best_values + dfbb.doll, dfbb.values + dfbb.doll, 4 * length)
        dfbb.steps += length


cdef void expand(Dfbb* dfbb, Frame* frame, int32_t place, int64_t lb_fc, const lane_t* block) noexcept nogil:
    cdef const Forward* forward = dfbb.forward
    cdef const lane_t* own = block + forward.slots[place]
    cdef const char* tables = block_at(forward, place, 0)
    cdef const int64_t* rebate = forward.rebate + <int64_t>place * forward.largest
    cdef Child* children = dfbb.children + <int64_t>place * forward.largest
    cdef int32_t* candidates = dfbb.candidates
    cdef int64_t* sums = dfbb.sums
    cdef int64_t budget = dfbb.limit - frame.lb_bc, lanes = forward.lanes, full = full_lane(sizeof(lane_t))
    cdef int64_t lowest = full, least = INFINITE, delta_lb, cost, bound
    cdef int32_t size = forward.sizes[place], count = 0, kept = 0, first, a, k
    cdef uint64_t passed, pruned = 1ULL << 63   # the least `delta_lb` that fails, less `allowed`
    for a in range(size):
        lowest = min(lowest, own[a * lanes])
    cdef int64_t others = forward.rds[place] + lb_fc - lowest, allowed = max(0, min(budget - others, full))
    for first in range(0, size, 64):
        # A mask, as the loads would wait for stores whose addresses depended on them.
        passed = 0
        for a in range(min(size, first + 64) - 1, first - 1, -1):
            delta_lb = own[a * lanes]
            passed = 2 * passed + (delta_lb < allowed)
            pruned = min(pruned, <uint64_t>(delta_lb - allowed))
        while passed:
            candidates[count] = first + lowest_bit(passed)
            count += 1
            passed &= passed - 1
    if pruned < <uint64_t>(full - allowed):
        least = min(least, others + allowed + <int64_t>pruned)

    if forward.heads[place]:
        tables = compose(dfbb, place, candidates, count)
    cdef const char* keep = keep_of(forward, place)
    forward.kernels.bound(&forward.block, <const char*>block, keep, tables, candidates, count, sums)
    cdef int64_t rds = forward.rds[place + 1]
    for k in range(count):
        a = candidates[k]
        delta_lb = own[a * lanes]
        cost = delta_lb + rebate[a]
        bound = max(cost + sums[k] + rds, others + delta_lb)
        children[kept] = Child(bound, cost, sums[k], a)
        kept += bound < budget
        least = min(least, bound if bound >= budget else INFINITE)
    frame.least, frame.count = least, kept
    dfbb.steps += forward.steps.node + forward.steps.cell * size + (count + 1) * forward.steps.block


cdef void open_node(Dfbb* dfbb, int32_t place, int64_t lb_bc, int64_t lb_fc, int64_t floor) noexcept nogil:
    # Makes the frame at `place`, whose block is set and has the minima `lb_fc`, and bounds its children.
    cdef Frame* frame = dfbb.frames + place
    cdef int width = dfbb.forward.width
    cdef char* block = dfbb.blocks + place * dfbb.forward.block.bytes
    cdef int64_t word
    frame.lb_bc, frame.floor, frame.found, frame.key, frame.nodes = lb_bc, floor, INFINITE, 0, dfbb.nodes
    dfbb.nodes += 1
    if place == dfbb.forward.n:
        complete(dfbb, frame, place, 0)
        return
    # Keys from which the variable before the doll has just dropped out are met again in the next doll.
    if dfbb.cache.since[place] >= max(0, dfbb.doll - 1) and place > dfbb.doll:
        frame.key = key_of(dfbb.cache, place, dfbb.values)
        prefetch_entry(dfbb.cache, place, frame.key)
    if width == 1:
        expand(dfbb, frame, place, lb_fc, <uint8_t*>block)
    elif width == 2:
        expand(dfbb, frame, place, lb_fc, <uint16_t*>block)
    elif width == 4:
        expand(dfbb, frame, place, lb_fc, <uint32_t*>block)
    else:
        expand(dfbb, frame, place, lb_fc, <int64_t*>block)
    if frame.count == 0 or frame.key == 0:
        return
    dfbb.steps += dfbb.forward.steps.cache
    word = look_up(dfbb.cache, place, frame.key)
    frame.floor = max(floor, word >> 1)
    if word & 1 and dfbb.doll > 0:
        complete(dfbb, frame, place, word >> 1)
    elif word & 1:
        # The last doll needs the assignment itself, and now knows exactly what it will cost.
        dfbb.limit = min(dfbb.limit, lb_bc + (word >> 1) + 1)


cdef inline bint next_child(Dfbb* dfbb, Frame* frame, int32_t place, Child* child) noexcept nogil:
    cdef Child* children = dfbb.children + <int64_t>place * dfbb.forward.largest
    cdef int64_t best = 0, bound, k
    if frame.count == 0:
        return False
    bound = children[0].bound
    for k in range(1, frame.count):
        best = k if children[k].bound < bound else best
        bound = min(bound, children[k].bound)
    bound = max(bound, frame.floor)
    if frame.lb_bc + bound >= dfbb.limit:
        frame.least = min(frame.least, bound)
        return False
    child[0] = children[best]
    child.bound = bound
    frame.count -= 1
    children[best] = children[frame.count]
    return True


cdef void check_node(const Dfbb* dfbb, const Frame* frame, int32_t place) noexcept nogil:
    # A bound holds for the witness if the node is on its path, or under the same key in the cache.
    cdef const Witness* witness = dfbb.witness
    require(frame.least <= frame.found, "band: a node's bound passes one of its completions")
    if witness.values == NULL:
        return
    if frame.key and frame.key == key_of(dfbb.cache, place, witness.values):
        require(frame.least <= witness.rests[place], "band: an entry of the cache cut off the witness")
    elif memcmp(dfbb.values + dfbb.doll, witness.values + dfbb.doll, 4 * <int64_t>(place - dfbb.doll)) == 0:
        require(frame.least <= witness.rests[place], "band: a node's bound cut off the witness")


cdef inline void close_node(Dfbb* dfbb, Frame* frame, int32_t place) noexcept nogil:
    # A completion is not the optimum if another thread lowered the limit before the rest was searched.
    frame.least = max(frame.least, frame.floor)
    if DEBUG:
        check_node(dfbb, frame, place)
    cdef bint exact = frame.found < INFINITE and frame.least + dfbb.grain > frame.found
    if exact:
        frame.least = frame.found
    if frame.key and dfbb.nodes > frame.nodes + 1:
        dfbb.steps += dfbb.forward.steps.cache
        store(dfbb.cache, place, frame.key, 2 * frame.least + exact)


cdef bint descend(Dfbb* dfbb, int64_t until) noexcept nogil:
    # Searches below the open node at `base` until `steps` reaches `until`. Says whether it has finished;
    # if so that node's `least` is a lower bound, and exact if it is `found`.
    cdef int32_t place = dfbb.place
    cdef Frame* frame = dfbb.frames + place
    cdef Frame* parent
    cdef int64_t cost
    cdef Child child
    while dfbb.steps < until:
        if next_child(dfbb, frame, place, &child):
            assign(dfbb, place, <int32_t>child.value)
            place += 1
            open_node(dfbb, place, frame.lb_bc + child.cost, child.lb_fc, child.bound - child.cost)
            frame += 1
            continue
        close_node(dfbb, frame, place)
        if place == dfbb.base:
            return True
        parent = frame - 1
        cost = frame.lb_bc - parent.lb_bc
        parent.least = min(parent.least, cost + frame.least)
        parent.found = min(parent.found, cost + frame.found)
        place, frame = place - 1, parent
    dfbb.place = place
    return False
