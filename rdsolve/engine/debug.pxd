# Checks for the inside of a search. Write them under `if DEBUG:`, which other builds compile away.
from libc.stdint cimport int32_t, int64_t


cdef extern from *:
    """
    #ifndef RDSOLVE_DEBUG
    #define RDSOLVE_DEBUG 0
    #endif
    """
    const bint DEBUG "RDSOLVE_DEBUG"


# Notes the first broken promise of the process, which `Search.advance` raises. A debugger can stop here.
cdef void fail(const char* what) noexcept nogil

# What tests have asked to be added to a bound, to see it caught.
cdef int64_t skew() noexcept nogil

# The network's witness, which lives as long as the network; NULL if it has none, or in another build.
cdef const int32_t* witness_of(object network) except? NULL


cdef inline void require(bint holds, const char* otherwise) noexcept nogil:
    if not holds:
        fail(otherwise)
