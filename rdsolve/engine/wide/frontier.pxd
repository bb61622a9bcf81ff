from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.common cimport Decision


cdef struct Step:  # the paths to the open nodes form a tree
    Decision decision
    int32_t parent  # -1 at the root


cdef struct Node:
    int64_t bound
    int32_t step, depth


cdef class Frontier:
    cdef int64_t busy        # the lock on everything here
    cdef int64_t steps_left  # of the slice, for all threads together
    cdef int64_t hungry      # some thread has nothing to do
    cdef int64_t working     # threads that hold a node
    cdef int64_t cost        # only what costs less is sought
    cdef readonly int32_t cluster
    cdef int32_t* values     # a solution of that cost, if `improved`
    cdef int32_t n
    cdef bint improved
    cdef Node* heap
    cdef Step* steps
    cdef int64_t count, room, step_count, step_room, memory

    cdef bint has_room(self, int64_t extra) noexcept nogil
    cdef int32_t add_step(self, int32_t parent, Decision decision) noexcept nogil
    cdef void push(self, Node node) noexcept nogil
    cdef Node pop(self) noexcept nogil
