from libc.stdint cimport int32_t

from rdsolve.engine.wide.common cimport Decision
from rdsolve.engine.wide.state cimport Net


cdef Decision decide(Net* net, int32_t last_conflict, const int32_t* guide) noexcept nogil
cdef bint impose(Net* net, Decision decision) noexcept nogil
