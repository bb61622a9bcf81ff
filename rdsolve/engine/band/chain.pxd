# A network laid along an order. A variable is known by its place in that order.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.lanes cimport INFINITE
from rdsolve.engine.flat cimport Flat


cdef struct Axis:
    int32_t place, stride


cdef struct Term:
    # A dense table, without its one-value variables.
    const int64_t* costs
    Axis* axes              # by increasing place
    int64_t table           # in the network
    int64_t least, spread   # of the costs that are allowed
    int32_t arity, cells


cdef class Chain:
    cdef object network
    cdef Arena arena
    cdef Flat flat
    cdef readonly int32_t n
    cdef int32_t* order         # the variable at each place
    cdef int32_t* sizes
    cdef int32_t* reach         # the place of the last neighbour, or its own
    cdef int32_t largest        # domain
    cdef Term* terms            # by last place; those on no variable are at the end
    cdef int64_t* ending        # terms[ending[p]:ending[p + 1]] end at `p`

    cdef readonly int32_t band
    cdef readonly int32_t future    # the most later variables that wait on earlier ones
    cdef readonly double log_states  # of the largest separator
    cdef readonly int64_t cells     # in all the tables
    cdef double* states             # of the separator before each place

    # Known after `scan`, as are the terms' costs, least and spread.
    cdef readonly bint scanned
    cdef readonly int64_t floor     # the sum of the terms' least costs, at most `top`
    cdef readonly int64_t spread    # the sum of their spreads, at most INFINITE
    cdef readonly double deviation  # of the costs within a typical term
    cdef readonly bint hard         # some tuple is forbidden

    cdef object assignment(self, const int32_t* values)
    cdef int64_t cost_of(self, const int32_t* values) noexcept nogil  # at most `top`


cdef inline int64_t excess(const Term* term, int64_t cell, int64_t top) noexcept nogil:
    # A cell's cost above the term's least.
    return INFINITE if term.costs[cell] >= top else term.costs[cell] - term.least


cdef inline int64_t cell_of(const Term* term, const int32_t* values) noexcept nogil:
    cdef int64_t cell = 0
    cdef int32_t k
    for k in range(term.arity):
        cell += term.axes[k].stride * values[term.axes[k].place]
    return cell


cdef inline int32_t earliest(Chain chain, int32_t place) noexcept nogil:
    # The first place whose assignment completes all of a term but `place`; at the latest, the one before.
    cdef int32_t first = place - 1
    cdef int64_t t
    for t in range(chain.ending[place], chain.ending[place + 1]):
        if chain.terms[t].arity > 1:
            first = min(first, chain.terms[t].axes[chain.terms[t].arity - 2].place)
    return first
