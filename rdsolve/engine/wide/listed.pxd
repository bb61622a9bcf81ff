from libc.stdint cimport int32_t

from rdsolve.engine.wide.state cimport Factor, Link, Net


cdef bint revise_listed(Net* net, Factor* factor, const Link* towards) noexcept nogil
cdef bint has_full_tuple(Net* net, const Link* link, int32_t value) noexcept nogil
