# What the searches of a network share, and what each independent part keeps to itself.
#
# Arrays are indexed by position, or by depth, which runs over the same range: the first variable that a doll
# assigns is at the depth of the doll's first position. An array of costs has `width` words an item.
from libc.stdint cimport int32_t, int64_t


cdef enum:
    UNASSIGNED = -1

cdef enum Selection:    # of the next variable
    STATIC
    SMALLEST_DOMAIN     # then by `rank`
    SINGLETON           # a variable with one value left, then by `rank`

cdef struct Part:
    int32_t begin, end
    int32_t first       # of the doll being searched
    int32_t depth
    int32_t solved      # the first position of the largest solved doll, or `end`
    bint searching, closed
    bint guided         # each variable first tries its value in `previous`
    bint has_solution   # `best` holds an assignment of the whole part, of cost `ceiling`
    bint improved       # `candidate` holds an assignment of the doll, of cost `ub`
    int64_t nodes       # of the doll being searched
    int64_t* rds        # per position, and 0 at `end`
    int64_t* lb_init
    int64_t* ub
    int64_t* ceiling    # nothing from this cost up is wanted
    int64_t* root       # LBfc with nothing assigned
    int64_t* witness_cost   # within the doll being searched
    # Rows as they were before each node changed them: the words of the row, then its position.
    int64_t* trail
    int64_t trail_size, trail_room
    int64_t row_words   # what saving each row of the part once takes

cdef struct State:
    Wiring wiring
    int bounding        # 1, 2 or 3
    Selection selection
    bint unary_in_rows  # False when `rds` counts the future variables' unary costs, or nothing does
    bint first_solution_only
    int64_t steps       # work done, in about a nanosecond each
    int64_t nodes, terminal_nodes, solutions
    int64_t clock       # ticks at every node
    # Per position.
    int32_t* values
    int32_t* previous   # the optimum of the largest solved doll: the values to try first
    int32_t* candidate
    int32_t* best
    int32_t* witness    # NULL unless a debug build was given one
    int64_t* rank
    int64_t* saved_at   # the clock when the row was last put on the trail
    int64_t* row_start
    int64_t* value_start
    int64_t* rows       # values left; least and greatest ΔLB among them; ΔLB per value, top once removed
    # Per value of each position.
    int64_t* unary
    int64_t* choices    # what each value not yet tried adds to LBbc, and top for the others
    # Per depth.
    int32_t* variable
    int32_t* left       # values not yet tried
    int32_t* refused    # values that turned out to be forbidden when their variable was chosen
    int64_t* mark       # the size of the trail before the current value was assigned
    int64_t* checked    # LBbc ⊗ LBfc, but for the term of this depth's variable
    int64_t* lb         # the bound of the node whose children are being tried
    # Per capacity.
    int64_t* room
    int64_t* buffer     # one row of table cells
