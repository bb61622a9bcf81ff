from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.paper.algebra cimport Algebra
from rdsolve.engine.paper.state cimport Part, State


cdef enum Task:
    PREPARE, RUN, ADOPT, RESUME, TOTAL

cdef struct Dolls:
    State s
    Part* parts
    int32_t part_count
    int32_t* waiting        # the parts not closed; `turn` is the next one to be searched
    int32_t waiting_count, turn
    int32_t prepared        # positions whose rows are set up
    bint nested             # whether the inner dolls are solved
    bint seeded             # whether the last doll starts from the one inside it, as the others do
    bint failed             # some part has nothing below its ceiling
    bint out_of_memory
    int64_t* promised       # the user's lb_init
    int64_t* weights        # per position: how far apart its unary costs lie
    int64_t* before         # per position: the ⊗ of the least unary costs of the part, up to and with it
    int64_t* doll_nodes     # per position; negative while its doll is unsolved
    int32_t* offered        # an assignment, for ADOPT
    int64_t* extension      # a cost per value
    int64_t* sums           # three costs: a temporary, then the lower and upper bounds that TOTAL gives
    int64_t until


# PREPARE and RUN stop when the steps reach `until`.
cdef void perform(const Algebra* a, Dolls* d, Task task) noexcept nogil
