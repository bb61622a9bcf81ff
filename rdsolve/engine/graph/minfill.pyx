"""An elimination order by least fill (Kjærulff, 1990), and the tree of clusters that it gives.

Each variable's fill is kept up to date as edges come and go. Variables with too many neighbours are never
eliminated and stay together in the root; the edges among them are taken for granted, so that a function on
thousands of variables costs no more than its scope.
"""

cimport cython
from libc.math cimport INFINITY, log2
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free

from rdsolve.core.memory cimport Arena, int32_array, int32s_of
from rdsolve.engine.containers cimport reserve, scramble
from rdsolve.engine.flat cimport Flat, flatten


cdef struct Vertex:
    int32_t* neighbours  # once it is eliminated, its separator
    int64_t degree, room
    int64_t fill
    uint64_t luck        # breaks ties
    int32_t place        # in the heap
    int32_t time         # of its elimination, or n
    bint crowded


@cython.final
cdef class MinFill:
    """Eliminates variables of at most `most_degree` neighbours, for at most `most_steps`.

    A variable with `most_links` neighbours, counted with repeats, is not tried. If any variable is left, it
    comes at the end of `order`, `width` counts those left as a clique, and the counts of cells are infinite.
    Each `seed` breaks ties in another way.
    """

    cdef object network
    cdef Flat flat
    cdef Arena arena
    cdef Vertex* vertices
    cdef int32_t* heap
    cdef int32_t* sequence
    cdef uint64_t* edges
    cdef int64_t edge_count, edge_slots, scopes, linked, most_steps
    cdef readonly int64_t steps
    cdef int32_t n, heap_size, eliminated, most_degree
    cdef readonly int32_t width          # an upper bound on the tree width
    cdef readonly double cells           # of all the buckets, each on a variable and its later neighbours
    cdef readonly double largest_bucket  # in cells
    cdef readonly double largest_table   # that a bucket leaves, in cells

    def __init__(self, network, int32_t most_degree, int64_t most_links, int64_t most_steps, uint64_t seed):
        cdef const int32_t* scope
        cdef int64_t f, arity, k
        flatten(network, &self.flat)
        self.network, self.arena, self.n = network, Arena(), self.flat.n
        self.most_degree, self.most_steps = most_degree, most_steps
        self.scopes = self.flat.e + len(network.capacities)
        self.vertices = <Vertex*>self.arena.take(self.n, sizeof(Vertex))
        self.heap, self.sequence = self.arena.int32s(self.n), self.arena.int32s(self.n)
        for f in range(self.scopes):
            arity = self.scope_of(f, &scope)
            for k in range(arity):
                self.vertices[scope[k]].fill += most_links if arity > most_degree else arity - 1
        for k in range(self.n):
            self.vertices[k].crowded, self.vertices[k].fill = self.vertices[k].fill >= most_links, 0
            self.vertices[k].time, self.vertices[k].place = self.n, -1
            self.vertices[k].luck = scramble(seed << 32 | <uint64_t>k) if seed else <uint64_t>(self.n - k)

    def __dealloc__(self):
        cdef int32_t x
        for x in range(self.n if self.vertices else 0):
            free(self.vertices[x].neighbours)
        free(self.edges)

    def build(self, int64_t steps):
        """Go on, and say whether the order is finished."""
        cdef int64_t deadline = self.steps + steps
        cdef const int32_t* scope
        cdef int64_t arity
        cdef int32_t x, end
        while self.linked < self.scopes and self.steps < min(deadline, self.most_steps):
            arity = self.scope_of(self.linked, &scope)
            self.connect(scope, arity if arity <= self.most_degree else 0)
            self.linked += 1
        if self.linked == self.scopes:
            self.linked += 1
            for x in range(self.n):
                if not self.vertices[x].crowded:
                    self.heap[self.heap_size], self.vertices[x].place = x, self.heap_size
                    self.heap_size += 1
                    self.reposition(x)
        while self.heap_size and self.vertices[self.heap[0]].degree <= self.most_degree:
            if self.steps >= min(deadline, self.most_steps):
                break
            self.eliminate(self.heap[0])
        if deadline <= self.steps < self.most_steps:
            return False
        end = self.eliminated
        for x in range(self.n):
            if self.vertices[x].time == self.n:
                self.sequence[end] = x
                self.cells = self.largest_bucket = self.largest_table = INFINITY
                end += 1
        self.width = max(self.width, self.n - self.eliminated - 1)
        return True

    @property
    def order(self):
        """Every variable, from the first to be eliminated."""
        return int32_array(self.sequence, self.n)

    cdef int64_t scope_of(self, int64_t index, const int32_t** scope) except -1:
        # Of a table or, after those, a capacity. Returns its arity.
        if index < self.flat.e:
            scope[0] = self.flat.scope + self.flat.scope_start[index]
            return self.flat.scope_start[index + 1] - self.flat.scope_start[index]
        variables = self.network.capacities[index - self.flat.e].scope
        scope[0] = int32s_of(variables)
        return len(variables)

    cdef inline uint64_t* slot_of(self, uint64_t edge) noexcept:
        cdef uint64_t at = scramble(edge)
        while self.edges[at & (self.edge_slots - 1)] != 0 and self.edges[at & (self.edge_slots - 1)] != edge:
            at += 1
        return self.edges + (at & (self.edge_slots - 1))

    cdef inline bint adjacent(self, int32_t x, int32_t y) noexcept:
        self.steps += 8 if self.edge_slots < 1 << 17 else 32
        if self.vertices[x].crowded and self.vertices[y].crowded:
            return True
        return self.edge_slots and self.slot_of(<uint64_t>max(x, y) << 32 | <uint64_t>min(x, y))[0] != 0

    cdef int remember(self, uint64_t edge) except -1:
        cdef uint64_t* old = self.edges
        cdef int64_t slots = self.edge_slots, i
        if 2 * self.edge_count >= slots:
            self.edges = <uint64_t*>calloc(max(2 * slots, 256), sizeof(uint64_t))
            if self.edges == NULL:
                self.edges = old
                raise MemoryError()
            self.edge_slots = max(2 * slots, 256)
            for i in range(slots):
                if old[i]:
                    self.slot_of(old[i])[0] = old[i]
            free(old)
        self.slot_of(edge)[0] = edge
        self.edge_count += 1
        self.steps += 64
        return 0

    cdef int connect(self, const int32_t* clique, int64_t size) except -1:
        cdef int64_t i, k
        for i in range(size):
            for k in range(i):
                if not self.adjacent(clique[i], clique[k]):
                    self.add_edge(clique[i], clique[k])
        return 0

    cdef int add_edge(self, int32_t x, int32_t y) except -1:
        cdef Vertex* vertex
        cdef int64_t common = 0, i
        if self.vertices[x].crowded or (
            not self.vertices[y].crowded and self.vertices[y].degree < self.vertices[x].degree
        ):
            x, y = y, x
        vertex = self.vertices + x
        for i in range(vertex.degree):
            if self.adjacent(vertex.neighbours[i], y):
                common += 1
                self.vertices[vertex.neighbours[i]].fill -= 1
                self.reposition(vertex.neighbours[i])
        self.remember(<uint64_t>max(x, y) << 32 | <uint64_t>min(x, y))
        for _ in range(2):
            vertex = self.vertices + x
            if not vertex.crowded:
                if not reserve(&vertex.neighbours, &vertex.room, vertex.degree + 1, sizeof(int32_t)):
                    raise MemoryError()
                vertex.fill += vertex.degree - common
                vertex.neighbours[vertex.degree] = y
                vertex.degree += 1
                self.reposition(x)
            x, y = y, x
        return 0

    cdef int eliminate(self, int32_t x) except -1:
        cdef Vertex* vertex = self.vertices + x
        cdef Vertex* other
        cdef int64_t i, k
        cdef double cells = self.flat.sizes[x]
        self.heap_size -= 1
        self.heap[0] = self.heap[self.heap_size]
        self.vertices[self.heap[0]].place, vertex.place = 0, -1
        self.reposition(self.heap[0])
        self.connect(vertex.neighbours, vertex.degree)
        for i in range(vertex.degree):
            other = self.vertices + vertex.neighbours[i]
            cells *= self.flat.sizes[vertex.neighbours[i]]
            if not other.crowded:
                k = 0
                while other.neighbours[k] != x:
                    k += 1
                other.fill -= other.degree - vertex.degree
                other.degree -= 1
                other.neighbours[k] = other.neighbours[other.degree]
                self.reposition(vertex.neighbours[i])
                self.steps += k
        self.sequence[self.eliminated], vertex.time = x, self.eliminated
        self.eliminated += 1
        self.steps += 100
        self.width, self.largest_bucket = max(self.width, vertex.degree), max(self.largest_bucket, cells)
        self.largest_table = max(self.largest_table, cells / self.flat.sizes[x])
        self.cells += cells
        return 0

    cdef inline bint comes_before(self, int32_t x, int32_t y) noexcept:
        cdef const Vertex* one = self.vertices + x
        cdef const Vertex* other = self.vertices + y
        if (one.degree > self.most_degree) != (other.degree > self.most_degree):
            return other.degree > self.most_degree
        return one.fill < other.fill or (one.fill == other.fill and one.luck < other.luck)

    cdef void reposition(self, int32_t x) noexcept:
        cdef int64_t at = self.vertices[x].place, child
        if at < 0:
            return
        self.steps += 16
        while at and self.comes_before(x, self.heap[(at - 1) // 2]):
            self.heap[at] = self.heap[(at - 1) // 2]
            self.vertices[self.heap[at]].place, at = at, (at - 1) // 2
        while 2 * at + 1 < self.heap_size:
            child = 2 * at + 1
            child += child + 1 < self.heap_size and self.comes_before(self.heap[child + 1], self.heap[child])
            if not self.comes_before(self.heap[child], x):
                break
            self.heap[at] = self.heap[child]
            self.vertices[self.heap[at]].place, at = at, child
        self.heap[at], self.vertices[x].place = x, at

    def cut(self, double most_bits, int32_t smallest):
        """Cut the elimination tree wherever a subtree of `smallest` variables or more hangs by a separator
        with at most 2**`most_bits` assignments.

        Returns each variable's cluster; then per cluster, in the order made, its parent, its number of
        variables with those below it, and where its separator starts; then the separators.
        """
        cdef Arena arena = Arena()
        cdef int32_t* above = arena.int32s(self.n)
        cdef int32_t* below = arena.int32s(self.n)
        cdef int32_t* cluster = arena.int32s(self.n)
        cdef int32_t* parent = arena.int32s(self.n + 1)
        cdef int32_t* sizes = arena.int32s(self.n + 1)
        cdef int32_t* start = arena.int32s(self.n + 2)
        cdef int32_t* separator
        cdef int32_t count = 1, time, x, y, i
        cdef int64_t total = 0
        cdef const Vertex* vertex
        cdef double bits, key_bits
        for time in range(self.eliminated):
            x = self.sequence[time]
            vertex, above[x] = self.vertices + x, -1
            for i in range(vertex.degree):
                y = vertex.neighbours[i]
                if above[x] < 0 or self.vertices[y].time < self.vertices[above[x]].time:
                    above[x] = y
            below[x] += 1
            total += vertex.degree
            if above[x] >= 0:
                below[above[x]] += below[x]
        separator, sizes[0] = arena.int32s(total), self.n
        for time in range(self.eliminated - 1, -1, -1):
            x = self.sequence[time]
            vertex, bits, key_bits = self.vertices + x, 0, 0
            cluster[x] = cluster[above[x]] if above[x] >= 0 else 0
            if time == self.n - 1 or below[x] < smallest:
                continue
            if above[x] >= 0 and self.vertices[above[x]].time < self.n:
                if vertex.degree > self.vertices[above[x]].degree and below[x] + 1 == below[above[x]]:
                    continue  # the same clique, and nothing branches off
            for i in range(vertex.degree):
                bits += log2(self.flat.sizes[vertex.neighbours[i]])
                key_bits += log2(self.flat.sizes[vertex.neighbours[i]] + 1.0)
            if bits <= most_bits and key_bits < 63:
                parent[count], sizes[count], cluster[x] = cluster[x], below[x], count
                for i in range(vertex.degree):
                    separator[start[count] + i] = vertex.neighbours[i]
                start[count + 1] = start[count] + vertex.degree
                count += 1
        return (
            int32_array(cluster, self.n), int32_array(parent, count), int32_array(sizes, count),
            int32_array(start, count + 1), int32_array(separator, start[count]),
        )
