from libc.stdint cimport int32_t, int64_t, uint64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.selection.conflicts cimport Conflicts
from rdsolve.engine.selection.simplex cimport Simplex

cdef struct Ranked:
    double key
    int32_t item


cdef class Cliques:
    cdef Arena arena
    cdef Conflicts c
    cdef Simplex lp
    cdef int32_t words
    cdef uint64_t* rivals       # a bitset of `words` words for each item
    cdef uint64_t* common
    cdef int32_t* members
    cdef int32_t* covered
    cdef Ranked* support        # the items that the relaxation takes some of, most first
    cdef int32_t support_size

    cdef void rank(self) noexcept
    cdef int32_t join(self, int32_t count, int32_t item) noexcept
    cdef int separate(self) except -1
