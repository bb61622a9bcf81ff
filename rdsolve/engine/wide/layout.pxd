from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.flat cimport Flat


cdef extern from *:
    """
    #define RD_WIDE_INFINITE ((int64_t)3 << 60)
    """
    # A forbidden cell or a removed value. Two of them add up without overflow, and one stays above any
    # finite cost whatever has been moved out of its table.
    const int64_t INFINITE "RD_WIDE_INFINITE"

cdef enum:
    LANES = 8  # rows longer than this are padded to a multiple of it

cdef enum Kind:
    ABSORBED  # a constant or a unary table
    PAIR      # a binary table, as rows in both directions
    LISTED    # the allowed tuples
    LAZY      # read in place, once all its variables but one are fixed
    CAPACITY


cdef struct Function:
    Kind kind
    int32_t arity
    const int32_t* scope
    int64_t values         # the sum of its domain sizes
    int64_t* rows[2]       # PAIR: a padded row per value of scope[0], and of scope[1]
    int32_t conflicts[2]   # PAIR: the most non-zero cells in one of those rows
    int32_t count          # LISTED: tuples
    int32_t* tuples        # LISTED: each value is an index into the domains laid end to end
    const int64_t* costs   # LISTED: per tuple. CAPACITY: the loads
    int64_t limit          # CAPACITY


cdef class Layout:
    cdef readonly object network
    cdef readonly int64_t constant
    cdef readonly int64_t total     # the sum of the greatest finite costs, or 2**60 if that is less
    cdef readonly int64_t steps     # the size of a State, and so the work of making one
    cdef Arena arena
    cdef Flat flat
    cdef int64_t count, built       # functions: the tables, then the capacities
    cdef Function* functions
    cdef int64_t* first_value       # per variable, into `unary`
    cdef int64_t* unary
    cdef int64_t room               # cells that may still be allocated
    cdef int64_t sparse_cells       # what the sparse binary tables would take as rows
    cdef int64_t* pool
    cdef int64_t pool_left

    cdef int64_t* cells(self, int64_t count) except NULL
    cdef int64_t add_table(self, int64_t table) except -1
    cdef int64_t absorb(self, int64_t table) except -1
    cdef int64_t add_pair(self, int64_t table) except -1
    cdef int64_t add_listed(self, int64_t table, int64_t stored, int64_t allowed) except -1


cdef inline int32_t padded(int32_t size) noexcept nogil:
    return size if size <= LANES else (size + LANES - 1) // LANES * LANES


cdef inline int64_t cells_of(const int32_t* sizes, const int32_t* scope, int64_t arity) noexcept nogil:
    # Saturates at 2**31, far above any table that is ever expanded.
    cdef int64_t cells = 1, k
    for k in range(arity):
        cells = min(cells * sizes[scope[k]], <int64_t>1 << 31)
    return cells
