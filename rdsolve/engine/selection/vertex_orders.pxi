# Orders for problems that have no band.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32_array, int64s_of
from rdsolve.engine.selection.graph cimport ConflictGraph


def peeled(ConflictGraph c, weights, /):
    """The degeneracy order: last comes the item that excludes most weight, and so on among those left."""
    cdef const int64_t* weight = int64s_of(weights)
    cdef Arena arena = Arena()
    cdef int64_t* excluded = arena.int64s(c.size)
    cdef int32_t* order = arena.int32s(c.size)
    cdef int32_t v, last, at
    cdef int64_t k
    with nogil:
        for v in range(c.size):
            order[v] = v
            for k in range(c.start[v], c.start[v + 1]):
                excluded[v] += weight[c.rivals[k]]
        for last in range(c.size - 1, 0, -1):
            at = last
            for v in range(last):
                at = v if excluded[order[v]] > excluded[order[at]] else at
            v = order[at]
            order[at], order[last] = order[last], v
            for k in range(c.start[v], c.start[v + 1]):
                excluded[c.rivals[k]] -= weight[v]
    return int32_array(order, c.size)


def by_classes(ConflictGraph c, weights, /):
    """Clique after clique of the conflicts. Each grows by the item that has most rivals left to follow it."""
    cdef const int64_t* weight = int64s_of(weights)
    cdef Arena arena = Arena()
    cdef int32_t* order = arena.int32s(c.size)      # those placed, the candidates, and the others
    cdef int64_t* score = arena.int64s(c.size)      # by item: the weight of its rivals among the candidates
    cdef int64_t* unplaced = arena.int64s(c.size)   # the same, among all that are not placed
    cdef int32_t* marks = arena.int32s(c.size)
    cdef int32_t placed = 0, end = 0, j, v, at
    cdef int64_t k
    with nogil:
        for v in range(c.size):
            order[v] = v
            for k in range(c.start[v], c.start[v + 1]):
                unplaced[v] += weight[c.rivals[k]]
        while placed < c.size:
            if end == placed:
                end = c.size
                memcpy(score, unplaced, c.size * sizeof(int64_t))
            at = placed
            for j in range(placed, end):
                at = j if score[order[j]] > score[order[at]] else at
            v = order[at]
            order[at], order[placed] = order[placed], v
            placed += 1
            for k in range(c.start[v], c.start[v + 1]):
                marks[c.rivals[k]] = placed
                unplaced[c.rivals[k]] -= weight[v]
            for j in range(end - 1, placed - 1, -1):
                v = order[j]
                if marks[v] != placed:
                    end -= 1
                    order[j], order[end] = order[end], v
                    for k in range(c.start[v], c.start[v + 1]):
                        score[c.rivals[k]] -= weight[v]
    return int32_array(order, c.size)


def lightest_last(ConflictGraph c, weights, bint fewest_rivals, /):
    """For dolls, from the last item back: the lightest, and of those the most tied to the ones placed.

    With `fewest_rivals` it is the one with fewest rivals still to place, as in cliquer (Östergård, 2001).
    """
    cdef const int64_t* weight = int64s_of(weights)
    cdef Arena arena = Arena()
    cdef int64_t* score = arena.int64s(c.size)
    cdef int32_t* order = arena.int32s(c.size)
    cdef int32_t v, u, last, at
    cdef int64_t k
    with nogil:
        for v in range(c.size):
            order[v] = c.size - 1 - v
            for k in range(c.start[v], c.start[v + 1] if fewest_rivals else 0):
                score[v] -= weight[c.rivals[k]]
        for last in range(c.size - 1, 0, -1):
            at, v = last, order[last]
            for k in range(last - 1, -1, -1):
                u = order[k]
                if weight[u] < weight[v] or (weight[u] == weight[v] and score[u] > score[v]):
                    at, v = k, u
            for k in range(at, last):
                order[k] = order[k + 1]
            order[last] = v
            for k in range(c.start[v], c.start[v + 1]):
                score[c.rivals[k]] += weight[v]
    return int32_array(order, c.size)
