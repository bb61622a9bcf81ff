cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena


@cython.final
cdef class ConflictGraph:
    cdef Arena arena
    cdef readonly int32_t size      # items
    cdef int64_t* start             # `v` excludes rivals[start[v]:start[v + 1]], in increasing order
    cdef int32_t* rivals
    cdef readonly int32_t nogoods   # sets of three items or more that cannot all be taken
    cdef int64_t* member_start      # nogood `g` is members[member_start[g]:member_start[g + 1]], increasing
    cdef int32_t* members
    cdef int64_t* nogood_start      # `v` is in the nogoods nogoods_of[nogood_start[v]:nogood_start[v + 1]]
    cdef int32_t* nogoods_of
    cdef int32_t* place             # scratch for `among`: 0 between calls
    cdef public object witness      # in a debug build: by item, 1 if a feasible selection has it; or None

    cdef int32_t reach(self, int32_t v) noexcept
    cdef int index_nogoods(self) except -1
