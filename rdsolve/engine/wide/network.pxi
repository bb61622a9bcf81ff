# What both modules ask of a network: the sizes of its tables once they are written out, and its witness.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.debug cimport witness_of
from rdsolve.engine.flat cimport Flat


cdef inline int64_t cells_of(const int32_t* sizes, const int32_t* scope, int64_t arity) noexcept nogil:
    # Saturates at 2**31, far above any table that is ever written out.
    cdef int64_t cells = 1, k
    for k in range(arity):
        cells = min(cells * sizes[scope[k]], <int64_t>1 << 31)
    return cells


cdef bint sparse_pairs_fit(const Flat* flat, int64_t memory) except -1:
    # Whether there is room to write out every sparse binary table, however few tuples it lists.
    cdef int64_t cells = 0, table
    for table in range(flat.e):
        if flat.listed[table] >= 0 and flat.scope_start[table + 1] - flat.scope_start[table] == 2:
            cells += cells_of(flat.sizes, flat.scope + flat.scope_start[table], 2)
    return cells * sizeof(int64_t) <= memory * fraction(tuning.SPARSE_MEMORY)


cdef const int32_t* feasible_witness(object network) except? NULL:
    # One that is forbidden may rightly be cut off.
    cdef const int32_t* witness = witness_of(network)
    return witness if witness and <int64_t>network.witness_cost() < <int64_t>network.top else NULL
