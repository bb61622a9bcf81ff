cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.engine.wide.common cimport Decision
from rdsolve.engine.wide.records cimport Records
from rdsolve.engine.wide.state cimport Mark, Net, State
from rdsolve.engine.wide.subtree cimport Tree


cdef enum Phase:
    PROPAGATE
    DESCEND
    BACKTRACK


cdef enum Event:
    NOTHING
    OUT_OF_STEPS
    OUT_OF_BACKTRACKS  # the levels that are not `refuted` are what is left to search
    SOLUTION           # its cost is the first frame's `upper`
    FINISHED


cdef struct Level:
    Decision decision
    bint refuted       # `decision` is the second branch
    Mark mark
    int64_t bound      # of the node that branched


cdef struct Frame:     # the search of one subtree. Costs are on the scale of `Net.lb`
    int32_t cluster
    int32_t child      # the next to solve, once the cluster is fixed
    bint found
    int64_t first_level
    int64_t floor, upper
    int64_t total      # `lb` plus the children's `excess`, once the cluster is fixed
    int64_t shift      # from that scale to the subtree's own costs
    uint64_t key
    Mark mark          # where the child's search starts


cdef struct Child:
    int64_t known      # trailed: a bound on the subtree as it costs now, once its separator is fixed; or -1
    int64_t excess     # of its bound over its part of `lb`
    int64_t shift
    uint64_t key
    bint solved


@cython.final
cdef class Descent:
    cdef State state
    cdef object clusters
    cdef Records records
    cdef Net* net
    cdef Tree tree
    cdef Mark pristine
    cdef Phase phase
    cdef Level* levels
    cdef int64_t level_count, level_room
    cdef Frame* frames
    cdef Frame* frame       # the innermost
    cdef Child* children    # by cluster
    cdef int32_t* kept      # by rank: each open frame's best values
    cdef const int32_t* guide
    cdef int32_t last_conflict
    cdef int64_t backtracks_left
    cdef readonly int64_t nodes

    cdef bint open_root(self, int32_t cluster, int64_t upper) noexcept nogil
    cdef void begin(self, int32_t cluster, int64_t floor, int64_t upper, int64_t backtracks) noexcept nogil
    cdef void tighten(self, int64_t upper) noexcept nogil
    cdef Event advance(self) noexcept nogil
    cdef void read_solution(self, int32_t* values) noexcept nogil

    cdef void fail(self) noexcept nogil
    cdef int64_t look_up(self, int32_t cluster) noexcept nogil
    cdef int64_t excess_of_children(self) noexcept nogil
    cdef void branch(self) noexcept nogil
    cdef void reach_leaf(self) noexcept nogil
    cdef Event descend(self) noexcept nogil
    cdef Event backtrack(self) noexcept nogil
