from libc.stdint cimport int64_t

from rdsolve.engine.wide.state cimport Net


cdef enum Outcome:
    FAILED
    CONSISTENT
    PAUSED  # out of steps: call again


cdef Outcome propagate(Net* net) noexcept nogil
cdef bint prune(Net* net, int64_t gap) noexcept nogil
