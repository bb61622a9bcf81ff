from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.selection.cache cimport Cache, Writer
from rdsolve.engine.selection.cover cimport Cover
from rdsolve.engine.selection.rules cimport Rules, Scratch, State

# Selections are linked lists that share their tails. Link 0 is the empty selection.
cdef struct Link:
    int64_t gain        # of this item and all that follow
    int32_t item, rest

cdef struct Frame:
    int64_t at          # where its state is on the stack
    int64_t gained      # by the items taken on the way here
    int64_t bound       # the greatest bound of its branches so far
    int64_t place       # its cache entry, or 0
    int32_t item        # the branch being searched
    int32_t deferred    # 1 once a branch is left to another thread, 2 while they are all gone over again

# One search from one state, which any number of walkers share.
cdef struct Goal:
    int64_t number      # changes once the search is over
    int64_t best        # the link of the best selection found
    int64_t need        # a selection that gains less is of no interest
    int64_t enough      # none gains more


cdef class Walker:
    # One thread's share of a search.
    cdef Arena arena
    cdef Frame* frames
    cdef int32_t depth          # -1 between searches
    cdef uint64_t* stack
    cdef int64_t room           # words in `stack`
    cdef int64_t number         # of the goal that it is working on
    cdef Scratch scratch
    cdef Cover cover
    cdef Writer writer
    cdef int64_t nodes, lookups, hits
    cdef int64_t counted        # the nodes that belong to earlier dolls
    cdef bint starved           # its stack cannot grow
    cdef int64_t padding[16]    # keeps the next walker off the cache lines that this one writes


cdef class Dolls:
    cdef Arena arena
    cdef Rules rules
    cdef Cache cache
    cdef object weight_array
    cdef const int64_t* weights
    cdef uint64_t* wanted       # the items of positive weight
    cdef int64_t* rds           # rds[v]: the most that items v.. can gain; known from `solved` on
    cdef int64_t* own           # own[v]: a bound on the selections whose first item is v
    cdef int32_t* optimum       # optimum[v]: the link of a selection that gains rds[v]
    cdef int64_t* effort        # effort[v]: the nodes of doll v
    cdef readonly int32_t solved
    cdef Link* links
    cdef int64_t link_room
    cdef int64_t link_margin    # the links that the walkers can add before they notice `paused`
    cdef int32_t cached_depth   # deeper states skip the cache
    cdef list walkers
    cdef Goal goal
    cdef int64_t paused         # a walker needs `tidy`
    cdef int64_t padding[8]     # what is above is read at every step, and what is below often written
    cdef int64_t lock, link_count

    cdef int tidy(self) except -1
    cdef void begin(self, Walker walker, int32_t item) noexcept nogil
    cdef void record(self, Walker walker, int32_t depth, int32_t tail) noexcept nogil
    cdef void abandon(self, Walker walker) noexcept nogil
    cdef bint search(self, Walker walker, int64_t until, bint shared) noexcept nogil
    cdef int64_t relaxed_bound(self, Walker walker, State* state, int64_t need) noexcept nogil
    cdef void open_doll(self) noexcept nogil
    cdef void close_doll(self, Walker walker) noexcept nogil
    cdef void solve_dolls(self, Walker walker, int64_t until, bint shared) noexcept nogil
    cdef int ask(self, const State* state, int64_t need, int64_t most) except -1
    cdef bint answer(self, int64_t* steps, int64_t* gain) except -1
