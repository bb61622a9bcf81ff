from libc.stdint cimport int64_t

from rdsolve.engine.paper.algebra cimport Algebra
from rdsolve.engine.paper.state cimport Part, State


# DFBB(lb_init, ub, bound) on the doll from `part.first`, in two calls: `begin_search`, then `search` for as
# long as `part.searching` holds. Both return False when memory runs out.
cdef bint begin_search(const Algebra* a, State* s, Part* part) noexcept nogil
cdef bint search(const Algebra* a, State* s, Part* part, int64_t until) noexcept nogil

# Leaves nothing assigned.
cdef void end_search(State* s, Part* part) noexcept nogil
