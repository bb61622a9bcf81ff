# One thread's depth-first search inside a doll.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.cache cimport Cache
from rdsolve.engine.band.rows cimport Rows


cdef struct Child:
    int64_t bound       # on the cost from its parent's place on
    int64_t cost        # of the terms that its value completes
    int64_t lb_fc
    int64_t value


cdef struct Frame:
    # The node at one place of the current path. All but `lb_bc` are costs from that place on.
    int64_t lb_bc
    int64_t floor       # known before its children were tried
    int64_t least       # of the bounds of the children that are done or pruned
    int64_t found       # the best completion met
    int64_t key         # in the cache, or 0
    int64_t nodes       # the walker's, when it was opened
    int64_t count       # of the children still to try


cdef struct Walker:
    const Rows* rows
    Cache* cache
    int32_t doll            # its first place
    int32_t base, place     # of the subtree's root, and of the current node
    int64_t limit           # on the doll's total: only assignments that cost less are wanted
    int64_t grain           # two totals are equal or differ by at least this
    int64_t nodes, steps
    int32_t* values         # on the path; -1 before the doll
    Frame* frames
    Child* children         # `largest` for each place
    char* blocks            # of `delta_lb`, before each place is assigned
    char* composed          # one place's tables, with its wide terms added
    int32_t* candidates
    int64_t* sums

    # The best assignment of this doll that it has met. It may stop short, where the cache knew the rest.
    int64_t best
    int32_t* best_values
    int32_t best_end

    int64_t task            # the one that it is in the middle of, or -1
    int64_t apart[8]        # from the next walker's cache lines


cdef Walker* new_walker(const Rows* rows, Cache* cache, Arena arena) except NULL

# Clears `delta_lb` at the first place of a doll.
cdef void enter_doll(Walker* walker, int32_t doll, int64_t grain) noexcept nogil

# What the terms that `value` completes cost, or INFINITE.
cdef int64_t cost_at(const Walker* walker, int32_t place, int32_t value) noexcept nogil

# Sets a variable, and `delta_lb` for the next place.
cdef void assign(Walker* walker, int32_t place, int32_t value) noexcept nogil

# Makes the frame at `place`, whose block is set and has the sum of minima `lb_fc`, and bounds its children.
cdef void open_node(Walker* walker, int32_t place, int64_t lb_bc, int64_t lb_fc, int64_t floor) noexcept nogil

# Searches below the open node at `base` until `steps` reaches `until`. Says whether it has finished; if so
# that node's `least` is a lower bound, and exact if it is `found`.
cdef bint walk(Walker* walker, int64_t until) noexcept nogil
