from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.state cimport Factor, Net


cdef bint revise_lazy(Net* net, Factor* factor) noexcept nogil
cdef int64_t lazy_delta(Net* net, const Factor* factor, int32_t position, int32_t value) noexcept nogil
