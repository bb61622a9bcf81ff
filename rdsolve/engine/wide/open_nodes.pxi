# The open nodes of a best-first search, and its best solution. The threads of one search share them.
cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

from rdsolve.core.memory cimport int32_array
from rdsolve.engine.containers cimport reserve


cdef struct Step:  # the paths to the open nodes form a tree
    Decision decision
    int32_t parent  # -1 at the root


cdef struct Node:
    int64_t bound
    int32_t step, depth


cdef inline bint comes_before(Node one, Node other) noexcept nogil:
    return one.bound < other.bound or (one.bound == other.bound and one.depth > other.depth)


@cython.final
cdef class OpenNodes:
    """Starts with the root of `cluster`'s doll; cluster 0 is the whole network, of `n` variables."""

    cdef int64_t busy                 # the lock on whatever is not atomic
    cdef readonly int64_t steps_left  # atomic: of the turn, for all threads together
    cdef int64_t hungry               # atomic: some thread has nothing to do
    cdef int64_t working              # atomic: threads that hold a node
    cdef readonly int64_t upper       # atomic, and written under the lock: only what costs less is sought
    cdef int32_t cluster
    cdef int32_t* values              # a solution of that cost, if `improved`
    cdef int32_t n
    cdef bint improved
    cdef Node* heap
    cdef Step* steps
    cdef int64_t count, room, step_count, step_room, memory

    def __init__(self, int32_t cluster, int32_t n, int64_t lower, int64_t upper, int64_t memory):
        self.cluster, self.n, self.upper, self.memory = cluster, n, upper, min(memory, <int64_t>1 << 35)
        self.values = <int32_t*>malloc((1 if cluster else n + 1) * sizeof(int32_t))
        if self.values == NULL or not reserve(&self.heap, &self.room, 1, sizeof(Node)):
            raise MemoryError()
        self.push(Node(lower, -1, 0))

    def __dealloc__(self):
        free(self.values)
        free(self.heap)
        free(self.steps)

    @property
    def lower(self):
        """A bound on the nodes that no thread holds. Those that were closed cost `upper` or more."""
        return min(self.heap[0].bound, self.upper) if self.count else self.upper

    def allow(self, int64_t steps, int64_t upper):
        """Begin a turn."""
        self.steps_left, self.upper = steps, min(self.upper, upper)

    def take_solution(self):
        """The assignment that costs `upper`, if the turn found it."""
        improved, self.improved = self.improved, False
        return int32_array(self.values, self.n) if improved else None

    cdef bint has_room(self, int64_t extra) noexcept nogil:
        # For this many more nodes, and twice as many steps.
        return (
            (self.count + self.step_count + 3 * extra) * 24 <= self.memory
            and reserve(&self.heap, &self.room, self.count + extra, sizeof(Node))
            and reserve(&self.steps, &self.step_room, self.step_count + 2 * extra, sizeof(Step))
        )

    cdef int32_t add_step(self, int32_t parent, Decision decision) noexcept nogil:
        self.steps[self.step_count].decision, self.steps[self.step_count].parent = decision, parent
        self.step_count += 1
        return self.step_count - 1

    cdef void push(self, Node node) noexcept nogil:
        cdef int64_t at = self.count
        self.count += 1
        while at and comes_before(node, self.heap[(at - 1) // 2]):
            self.heap[at] = self.heap[(at - 1) // 2]
            at = (at - 1) // 2
        self.heap[at] = node

    cdef Node pop(self) noexcept nogil:
        cdef Node first = self.heap[0], last = self.heap[self.count - 1]
        cdef int64_t at = 0, child = 1
        self.count -= 1
        while child < self.count:
            child += child + 1 < self.count and comes_before(self.heap[child + 1], self.heap[child])
            if not comes_before(self.heap[child], last):
                break
            self.heap[at] = self.heap[child]
            at, child = child, 2 * child + 1
        self.heap[at] = last
        return first
