"""The constraint graph, and variable orders with a narrow band.

Each component is laid out in three stages, all linear in its edges. A breadth-first search from one of its
ends (Cuthill and McKee) gets the large scale right. Moving every vertex to the mean place of its neighbours
(the barycentre heuristic) sorts out the levels of that search. Then each vertex in turn goes to the nearby
place where the frontiers are least (sifting), which is exact about the cost but short-sighted.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from rdsolve.core.memory cimport Arena, int32_array, int32s_of, int64_array, int64s_of
from rdsolve.engine.flat cimport Flat, flatten

from rdsolve.engine.graph import tuning


cdef struct Graph:
    # Each edge is listed at both its ends, once; there are no loops.
    int32_t n
    const int64_t* start        # the neighbours of `v` are neighbours[start[v]:start[v + 1]]
    const int32_t* neighbours
    const int32_t* weights      # what a vertex adds to a frontier; NULL for 1 each


cdef struct Shape:
    # A cut splits an order in two. Its past frontier is the vertices before it with a neighbour after it,
    # and its future frontier those after it with a neighbour before it.
    int32_t band                # the longest edge
    int64_t past, future        # the heaviest frontier of each kind
    double cost                 # the sum of the squared weights of all frontiers: lower is better


cdef struct Ends:
    # The two first and the two last vertices among a vertex and its neighbours.
    int32_t first, second, penultimate, last


cdef struct Layout:
    # One component, renumbered from 0, and an order of it.
    Graph graph
    int32_t* order
    int32_t* place
    int64_t* past       # the frontiers' weights at the cut before each place
    int64_t* future
    Ends* ends
    int32_t* keys
    int32_t* counts
    int32_t* spare
    int64_t* rises      # scratch for one move
    int32_t smoothings, grain, reach, move_steps


cdef inline int64_t weight_of(const Graph* graph, int32_t v) noexcept nogil:
    return graph.weights[v] if graph.weights else 1


cdef inline double cut_cost(int64_t past, int64_t future) noexcept nogil:
    return <double>past * past + <double>future * future


cdef Shape shape_of(Layout* layout, int32_t count) noexcept nogil:
    # Also fills `place`, `past` and `future`.
    cdef const Graph* graph = &layout.graph
    cdef Shape shape = Shape(0, 0, 0, 0)
    cdef int32_t p, v, low, high
    cdef int64_t k, weight
    for p in range(count):
        layout.place[layout.order[p]] = p
    memset(layout.past, 0, (count + 1) * sizeof(int64_t))
    memset(layout.future, 0, (count + 1) * sizeof(int64_t))
    for p in range(count):
        v = layout.order[p]
        low = high = p
        for k in range(graph.start[v], graph.start[v + 1]):
            low = min(low, layout.place[graph.neighbours[k]])
            high = max(high, layout.place[graph.neighbours[k]])
        weight = weight_of(graph, v)
        layout.past[p + 1] += weight
        layout.past[high + 1] -= weight
        layout.future[low + 1] += weight
        layout.future[p + 1] -= weight
        shape.band = max(shape.band, high - p)
    for p in range(1, count + 1):
        layout.past[p] += layout.past[p - 1]
        layout.future[p] += layout.future[p - 1]
        shape.past = max(shape.past, layout.past[p])
        shape.future = max(shape.future, layout.future[p])
        shape.cost += cut_cost(layout.past[p], layout.future[p])
    return shape


cdef int32_t breadth_first(
    const Graph* graph, int32_t root, int32_t* queue, int32_t* marks, int32_t mark
) noexcept nogil:
    # Queues the component of `root` breadth first, marks it, and returns its size.
    cdef int32_t head = 0, tail = 1, u, v
    cdef int64_t k
    queue[0] = root
    marks[root] = mark
    while head < tail < graph.n:
        v = queue[head]
        head += 1
        for k in range(graph.start[v], graph.start[v + 1]):
            u = graph.neighbours[k]
            if marks[u] != mark:
                marks[u] = mark
                queue[tail] = u
                tail += 1
    return tail


cdef void smooth(Layout* layout) noexcept nogil:
    # Sorts the vertices by the mean place of themselves and their neighbours.
    cdef const Graph* graph = &layout.graph
    cdef int32_t n = graph.n, p, v
    cdef int64_t k, total, grain = layout.grain if n < (1 << 28) else 1
    for p in range(n):
        layout.place[layout.order[p]] = p
    memset(layout.counts, 0, (grain * n + 1) * sizeof(int32_t))
    for v in range(n):
        total = layout.place[v]
        for k in range(graph.start[v], graph.start[v + 1]):
            total += layout.place[graph.neighbours[k]]
        layout.keys[v] = <int32_t>(<double>(grain * total) / (graph.start[v + 1] - graph.start[v] + 1))
        layout.counts[layout.keys[v] + 1] += 1
    for k in range(grain * n):
        layout.counts[k + 1] += layout.counts[k]
    memcpy(layout.spare, layout.order, n * sizeof(int32_t))
    for p in range(n):
        v = layout.spare[p]
        layout.order[layout.counts[layout.keys[v]]] = v
        layout.counts[layout.keys[v]] += 1


cdef inline void admit(Ends* ends, const int32_t* place, int32_t v) noexcept nogil:
    if place[v] < place[ends.first]:
        ends.first, ends.second = v, ends.first
    elif place[v] < place[ends.second]:
        ends.second = v
    if place[v] > place[ends.last]:
        ends.last, ends.penultimate = v, ends.last
    elif place[v] > place[ends.penultimate]:
        ends.penultimate = v


cdef int64_t find_ends(Layout* layout, int32_t v) noexcept nogil:
    # Returns the steps taken. `v` has a neighbour.
    cdef const Graph* graph = &layout.graph
    cdef int32_t low = v, high = graph.neighbours[graph.start[v]]
    cdef int64_t k
    if layout.place[low] > layout.place[high]:
        low, high = high, low
    cdef Ends ends = Ends(low, high, low, high)
    for k in range(graph.start[v] + 1, graph.start[v + 1]):
        admit(&ends, layout.place, graph.neighbours[k])
    layout.ends[v] = ends
    return graph.start[v + 1] - graph.start[v]


cdef int64_t refresh_ends(Layout* layout, int32_t u, int32_t moved) noexcept nogil:
    cdef Ends* ends = layout.ends + u
    if moved in (ends.first, ends.second, ends.penultimate, ends.last):
        return find_ends(layout, u)
    admit(ends, layout.place, moved)
    return 1


cdef inline void add_up_to(int64_t* steps, int32_t gap, int32_t gaps, int64_t weight) noexcept nogil:
    # Adds `weight` to gaps 0..gap of an array that is stored as its differences.
    if gap >= 0:
        steps[0] += weight
        steps[min(gap + 1, gaps)] -= weight


cdef int64_t move(Layout* layout, int32_t v) noexcept nogil:
    # Moves `v` to its best place within reach. Returns the steps that the move took, or 0 if it stays.
    # Gap `g` is the cut after `low + g` of the other vertices. `past_rise[g]` and `future_rise[g]` say how
    # much heavier its frontiers are with `v` before it than with `v` after it.
    cdef const Graph* graph = &layout.graph
    cdef int32_t* place = layout.place
    cdef int32_t here = place[v], low = max(0, here - layout.reach)
    cdef int32_t gaps = min(graph.n, here + layout.reach + 1) - low
    cdef int64_t* past_rise = layout.rises
    cdef int64_t* future_rise = past_rise + gaps + 1
    cdef int64_t* past = layout.past
    cdef int64_t* future = layout.future
    cdef int64_t k, weight, steps = 1
    cdef int32_t u, first, last, p, target = here
    cdef double change, least = 0
    cdef Ends* ends
    memset(layout.rises, 0, 2 * (gaps + 1) * sizeof(int64_t))
    for k in range(graph.start[v] - 1, graph.start[v + 1]):
        u = v if k < graph.start[v] else graph.neighbours[k]
        ends = layout.ends + u
        weight = weight_of(graph, u)
        first = place[ends.second if ends.first == v else ends.first]
        last = place[ends.penultimate if ends.last == v else ends.last]
        add_up_to(future_rise, first - (first > here) - low, gaps, weight)
        add_up_to(past_rise, last - (last > here) - low, gaps, weight)
        if u == v:
            future_rise[0] -= weight
        else:
            past_rise[0] -= weight
    for p in range(1, gaps):
        past_rise[p] += past_rise[p - 1]
        future_rise[p] += future_rise[p - 1]

    change = 0
    for p in range(here + 1, low + gaps):
        change += cut_cost(past[p + 1] - past_rise[p - low], future[p + 1] - future_rise[p - low])
        change -= cut_cost(past[p], future[p])
        if change < least:
            least, target = change, p
    change = 0
    for p in range(here - 1, low - 1, -1):
        change += cut_cost(past[p] + past_rise[p - low], future[p] + future_rise[p - low])
        change -= cut_cost(past[p + 1], future[p + 1])
        if change < least:
            least, target = change, p
    if target == here:
        return 0

    for p in range(here + 1, target + 1):
        past[p], future[p] = past[p + 1] - past_rise[p - low], future[p + 1] - future_rise[p - low]
        layout.order[p - 1] = layout.order[p]
        place[layout.order[p]] = p - 1
    for p in range(here - 1, target - 1, -1):
        past[p + 1], future[p + 1] = past[p] + past_rise[p - low], future[p] + future_rise[p - low]
        layout.order[p + 1] = layout.order[p]
        place[layout.order[p]] = p + 1
    layout.order[target] = v
    place[v] = target
    for k in range(graph.start[v], graph.start[v + 1]):
        steps += refresh_ends(layout, graph.neighbours[k], v)
    return steps + refresh_ends(layout, v, v)


cdef void sift(Layout* layout, int passes) noexcept nogil:
    # The allowance keeps a pass linear when moves keep disturbing the ends of a vertex of high degree.
    cdef int32_t n = layout.graph.n, v
    cdef int64_t allowance, spent
    shape_of(layout, n)
    for v in range(n):
        find_ends(layout, v)
    for _ in range(passes):
        allowance, spent = layout.move_steps * layout.graph.start[n], 0
        for v in range(n):
            spent += move(layout, v)
            if spent > allowance:
                break
        if spent == 0:
            break


cdef bint lay_out(Layout* layout, int effort) noexcept nogil:
    # The vertices are numbered breadth first, and `order` holds the given order. Says if it found a better.
    cdef int32_t n = layout.graph.n
    cdef double given = shape_of(layout, n).cost
    memset(layout.keys, 0, n * sizeof(int32_t))
    breadth_first(&layout.graph, n - 1, layout.order, layout.keys, 1)
    breadth_first(&layout.graph, layout.order[n - 1], layout.order, layout.keys, 2)
    for _ in range(layout.smoothings):
        smooth(layout)
    if effort > 0:
        sift(layout, effort)
    return shape_of(layout, n).cost < given


cdef void renumber(
    const Graph* graph, const int32_t* members, int32_t count, int32_t* local, Graph* part
) noexcept nogil:
    cdef int64_t* start = <int64_t*>part.start
    cdef int64_t k, size = 0
    cdef int32_t i, v
    for i in range(count):
        local[members[i]] = i
    for i in range(count):
        v = members[i]
        for k in range(graph.start[v], graph.start[v + 1]):
            (<int32_t*>part.neighbours)[size] = local[graph.neighbours[k]]
            size += 1
        start[i + 1] = size
        (<int32_t*>part.weights)[i] = <int32_t>weight_of(graph, v)
    part.n = count


cdef Graph view(start, neighbours, weights) except *:
    cdef Graph graph = Graph(len(start) - 1, int64s_of(start), int32s_of(neighbours), NULL)
    if weights is not None:
        graph.weights = int32s_of(weights)
    return graph


def narrow(start, neighbours, weights=None, int effort=3):
    """A narrow order of a graph in compressed rows, and where each of its components starts and ends.

    Components come by their lowest vertex, and keep their given order unless another has a lower cost.
    `effort` is the most passes of sifting: 2 or 3 get most of the gain.
    """
    cdef Graph graph = view(start, neighbours, weights)
    cdef Arena arena = Arena()
    cdef Py_ssize_t n = graph.n
    cdef int32_t* order = arena.int32s(n)
    cdef int32_t* starts = arena.int32s(n + 1)
    cdef int32_t* component = arena.int32s(n)   # counted from 1
    cdef int32_t* members = arena.int32s(n)
    cdef int32_t* local = arena.int32s(n)
    cdef int32_t* filled = arena.int32s(n + 1)
    cdef int32_t v, c, p, size, first, components = 0
    cdef Layout layout
    layout.smoothings, layout.grain = tuning.SMOOTHINGS, tuning.GRAIN
    layout.reach, layout.move_steps = tuning.REACH, tuning.MOVE_STEPS
    layout.graph = Graph(0, arena.int64s(n + 1), arena.int32s(graph.start[n]), arena.int32s(n))
    layout.order, layout.place = arena.int32s(n), arena.int32s(n)
    layout.past, layout.future = arena.int64s(n + 1), arena.int64s(n + 1)
    layout.keys, layout.spare = arena.int32s(n), arena.int32s(n)
    layout.counts, layout.rises = arena.int32s(layout.grain * n + 1), arena.int64s(4 * layout.reach + 4)
    layout.ends = <Ends*>arena.take(n, sizeof(Ends))
    with nogil:
        for v in range(graph.n):
            if component[v] == 0:
                first = filled[components] = starts[components]
                components += 1
                starts[components] = first + breadth_first(&graph, v, members + first, component, components)
            order[filled[component[v] - 1]] = v
            filled[component[v] - 1] += 1
        for c in range(components):
            first, size = starts[c], starts[c + 1] - starts[c]
            if size < 3:
                continue
            renumber(&graph, members + first, size, local, &layout.graph)
            for p in range(size):
                layout.order[p] = local[order[first + p]]
            if lay_out(&layout, effort):
                for p in range(size):
                    order[first + p] = members[first + layout.order[p]]
    return int32_array(order, n), int32_array(starts, components + 1)


def measure(start, neighbours, order, weights=None):
    """The band, the heaviest past and future frontiers, and the cost of an order of whole components."""
    cdef Arena arena = Arena()
    cdef int32_t count = len(order)
    cdef Layout layout
    layout.graph = view(start, neighbours, weights)
    layout.order, layout.place = int32s_of(order), arena.int32s(layout.graph.n)
    layout.past, layout.future = arena.int64s(count + 1), arena.int64s(count + 1)
    cdef Shape shape = shape_of(&layout, count)
    return shape.band, shape.past, shape.future, shape.cost


def graph_of(network, bint fixed=True, bint local=False):
    """Which variables share a table: those of `v` are ``neighbours[start[v]:start[v + 1]]``, ascending.

    A scope too long to be a clique is a star on its first variable. If `local`, any scope instead joins only
    the variables that are near each other in it. Unless `fixed`, a variable with one value has no neighbours.
    """
    cdef Flat flat
    flatten(network, &flat)
    cdef Arena arena = Arena()
    cdef int64_t longest = tuning.LONGEST_CLIQUE, near = tuning.NEIGHBOURS_IN_SCOPE, table, first, end, i, k
    cdef int64_t* heads = arena.int64s(flat.n + 2)  # tables[heads[v]:heads[v + 1]] are those on `v`
    cdef int64_t* tables = arena.int64s(flat.scope_start[flat.e] - flat.scope_start[0])
    cdef int64_t* positions = arena.int64s(flat.scope_start[flat.e] - flat.scope_start[0] if local else 0)
    cdef int64_t* start = arena.int64s(flat.n + 2)
    cdef int32_t* seen = arena.int32s(flat.n)
    cdef int32_t* neighbours = NULL
    cdef int32_t u, v, filling
    for k in range(flat.scope_start[0], flat.scope_start[flat.e]):
        heads[flat.scope[k] + 2] += 1
    for v in range(flat.n):
        heads[v + 2] += heads[v + 1]
    for table in range(flat.e):
        for k in range(flat.scope_start[table], flat.scope_start[table + 1]):
            tables[heads[flat.scope[k] + 1]] = table
            if local:
                positions[heads[flat.scope[k] + 1]] = k
            heads[flat.scope[k] + 1] += 1
    # One pass counts and one fills. Each vertex is written into its neighbours' rows, which sorts them.
    for filling in range(2):
        memset(seen, 255, flat.n * sizeof(int32_t))
        for v in range(flat.n):
            seen[v] = v
            for i in range(heads[v], heads[v + 1] if fixed or flat.sizes[v] > 1 else 0):
                first, end = flat.scope_start[tables[i]], flat.scope_start[tables[i] + 1]
                if local:
                    first, end = max(first, positions[i] - near), min(end, positions[i] + near + 1)
                elif end - first > longest and flat.scope[first] != v:
                    end = first + 1
                for k in range(first, end):
                    u = flat.scope[k]
                    if seen[u] != v and (fixed or flat.sizes[u] > 1):
                        seen[u] = v
                        if filling:
                            neighbours[start[u + 1]] = v
                        start[u + 2 - filling] += 1
        if not filling:
            for v in range(flat.n):
                start[v + 2] += start[v + 1]
            neighbours = arena.int32s(start[flat.n + 1])
    return int64_array(start, flat.n + 1), int32_array(neighbours, start[flat.n])
