from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.wide.draft cimport Draft, Slot, Table


cdef void list_offsets(
    const Slot* slots, const Table* source, const int32_t* scope, int32_t arity, int64_t* offsets
) noexcept nogil
cdef int merge_tables(Draft draft, int32_t x) except -1
cdef int project_table(Draft draft, Table* table) except -1
cdef int drop_values(Draft draft, int32_t x) except -1
cdef bint substitute(Draft draft, int32_t x) except -1
