from libc.stdint cimport int32_t

from rdsolve.engine.wide.draft cimport Draft


cdef bint forbid_dead_ends(Draft draft, int32_t x) noexcept
