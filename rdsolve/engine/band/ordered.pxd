# A network along an order. A variable is known by its place in that order.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.flat cimport Flat


cdef extern from *:
    const int64_t INFINITE "((int64_t)1 << 61)"


cdef struct Axis:
    int32_t place, stride


cdef struct Term:
    # A dense table, without its one-value variables.
    const int64_t* costs
    Axis* axes              # by increasing place
    int64_t table           # in the network
    int64_t least, spread   # of the costs that are allowed
    int32_t arity, cells


cdef class OrderedNetwork:
    cdef object network
    cdef Arena arena
    cdef Flat flat
    cdef readonly int32_t n, largest    # variables, and values of the largest domain
    cdef int32_t* order                 # the variable at each place
    cdef int32_t* sizes
    cdef int32_t* reach                 # the place of the last neighbour, or its own
    cdef Term* terms                    # by last place; those on no variable are at the end
    cdef int64_t* buckets               # terms[buckets[p]:buckets[p + 1]] end at `p`
    cdef int32_t* witness               # by place, if a debug build has a feasible one; or NULL
    cdef readonly int64_t cells         # in all the terms
    cdef readonly int64_t expanded      # the cells of the sparse ones; INFINITE if some term is too large

    cdef readonly int32_t band
    cdef readonly int32_t future        # the most later variables that wait on earlier ones
    cdef double* states                 # of the separator before each place
    cdef readonly double log_states     # of the largest separator
    cdef readonly double log_steps      # of all the separators' states, each times its variable's values
    cdef readonly int64_t members       # of all the separators

    # Known once it is `ready`, as are the terms' costs, least and spread.
    cdef readonly bint ready
    cdef readonly int64_t floor         # the sum of the terms' least costs, at most `top`
    cdef readonly int64_t spread        # the sum of their spreads, at most INFINITE
    cdef readonly double deviation      # of the costs within a typical term
    cdef int64_t scanned, varied        # terms so far, and those of them with a spread
    cdef int64_t term_cells             # what a term counts as in a preparation, on top of its cells
    cdef int64_t* room                  # for the next sparse term

    cdef object assignment(self, const int32_t* values)
    cdef int64_t cost_of(self, const int32_t* values) noexcept nogil  # at most `top`
    # The first place whose assignment completes all of a term but `place`; at the latest, the one before.
    cdef int32_t earliest(self, int32_t place) noexcept nogil


cdef inline int64_t excess(const Term* term, int64_t cell, int64_t top) noexcept nogil:
    # A cell's cost above the term's least.
    return INFINITE if term.costs[cell] >= top else term.costs[cell] - term.least


cdef inline int64_t cell_of(const Term* term, const int32_t* values) noexcept nogil:
    cdef int64_t cell = 0
    cdef int32_t k
    for k in range(term.arity):
        cell += term.axes[k].stride * values[term.axes[k].place]
    return cell
