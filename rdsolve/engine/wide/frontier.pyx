"""The open nodes of a best-first search, and its best solution. The threads of one search share them."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

from rdsolve.core.memory cimport int32_array
from rdsolve.engine.wide.common cimport Decision, reserve


cdef inline bint comes_before(Node one, Node other) noexcept nogil:
    return one.bound < other.bound or (one.bound == other.bound and one.depth > other.depth)


cdef class Frontier:
    """Starts with the root of `cluster`'s doll; cluster 0 is the whole network, of `n` variables."""

    def __init__(self, int32_t cluster, int32_t n, int64_t lower, int64_t upper, int64_t memory):
        self.cluster, self.n, self.cost, self.memory = cluster, n, upper, min(memory, <int64_t>1 << 35)
        self.values = <int32_t*>malloc((1 if cluster else n + 1) * sizeof(int32_t))
        if self.values == NULL or not reserve(&self.heap, &self.room, 1, sizeof(Node)):
            raise MemoryError()
        self.push(Node(lower, -1, 0))

    def __dealloc__(self):
        free(self.values)
        free(self.heap)
        free(self.steps)

    @property
    def upper(self):
        return self.cost

    @property
    def lower(self):
        """A bound on the nodes that no thread holds."""
        return min(self.heap[0].bound, self.cost) if self.count else self.cost

    def allow(self, int64_t steps, int64_t upper):
        """Begin a slice."""
        self.steps_left, self.cost = steps, min(self.cost, upper)

    @property
    def unused(self):
        return self.steps_left

    def take_solution(self):
        """The assignment that costs `upper`, if the slice found it."""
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
