from rdsolve.engine.wide.state cimport Factor, Link, Net


cdef void note_load(Net* net, const Link* link) noexcept nogil
cdef bint revise_capacity(Net* net, Factor* factor) noexcept nogil
