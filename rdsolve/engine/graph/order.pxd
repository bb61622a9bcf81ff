# Orders of a graph's vertices that keep neighbours close.
from libc.stdint cimport int32_t, int64_t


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


# Fills `order` with the vertices, component after component, and returns the number of components.
# Component `c` is order[starts[c]:starts[c + 1]]; `starts` has room for n + 1 items, or is NULL.
# Components come by their lowest vertex, and keep their given order unless another has a lower Shape.cost.
# `effort` is the most passes of local improvement: 2 or 3 get most of the gain. Releases the GIL.
cdef int32_t narrow_order(const Graph* graph, int32_t* order, int32_t* starts, int effort) except -1

# The shape of `order`, which lists `count` vertices: one or more whole components.
cdef int measure_order(const Graph* graph, const int32_t* order, int32_t count, Shape* shape) except -1
