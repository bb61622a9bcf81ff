cimport cython
from libc.stdint cimport int32_t, int64_t

from rdsolve.formats.tokens cimport Tokens


@cython.final
cdef class Buffer:
    # A growing array of int32 or of int64. `items` moves when it grows.
    cdef bytearray memory
    cdef void* items
    cdef Py_ssize_t size, room, item_size

    cdef int reserve(self, Py_ssize_t extra) except -1
    cdef list as_list(self)


cdef inline int push32(Buffer buffer, int32_t value) except -1:
    if buffer.size == buffer.room:
        buffer.reserve(1)
    (<int32_t*>buffer.items)[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline int push64(Buffer buffer, int64_t value) except -1:
    if buffer.size == buffer.room:
        buffer.reserve(1)
    (<int64_t*>buffer.items)[buffer.size] = value
    buffer.size += 1
    return 0


cdef inline int32_t* items32(Buffer buffer) noexcept:
    return <int32_t*>buffer.items


cdef inline int64_t* items64(Buffer buffer) noexcept:
    return <int64_t*>buffer.items


@cython.final
cdef class Builder:
    cdef readonly Tokens tokens
    cdef readonly object model
    cdef Buffer sizes
    cdef Buffer place                 # per variable: 1 + its place in the open scope, or 0
    cdef int64_t values, cells        # declared so far, against the limit on cells
    cdef int64_t max_variables, max_domain, max_cells
    cdef Buffer scope_start, scope, listed, default, cost_start, tuple_start, costs, tuples  # as in Tables
    cdef Py_ssize_t first_cost, first_value  # where the open table begins in `costs` and in `tuples`
    cdef Py_ssize_t arity             # of the open table, whose variables end `scope`
    cdef Buffer slots                 # scratch hash table for repeated tuples
    cdef readonly bint conflicting    # whether the last sparse table gave one tuple two costs

    cpdef int add_variable(self, int64_t size) except -1

    # A table is made by opening its scope, pushing onto `tuples` and `costs`, and one of the end_ methods.
    cpdef int add_to_scope(self, int32_t variable) except -1  # refuses a repeat
    cdef int read_scope(self, int64_t arity, Buffer variables) except -1  # only reads them
    cdef int open_scope(self, Buffer variables) except -1
    cdef int64_t scope_cells(self) noexcept  # cut to TOP
    cpdef int claim_cells(self, int64_t cells) except -1
    cdef Py_ssize_t end_dense(self) except -1
    cdef Py_ssize_t end_sparse(self, int64_t default, bint may_fill) except -1
    cpdef Py_ssize_t end_shared(self, Py_ssize_t table) except -1
    cpdef void drop_scope(self) noexcept  # close the scope without making a table

    cdef bint same_shape(self, Py_ssize_t table, Py_ssize_t other) noexcept
    cdef void share(self, Py_ssize_t table, Py_ssize_t source) noexcept
    cdef Py_ssize_t end_table(self, int64_t listed, int64_t default) except -1
    cdef void close_scope(self) noexcept
    cdef int merge_repeats(self) except -1
    cdef int fill(self, int64_t default) except -1


cdef inline int32_t variable_at(Builder builder, Py_ssize_t place) noexcept:
    return (<int32_t*>builder.scope.items)[builder.scope.size - builder.arity + place]


cdef inline int32_t size_at(Builder builder, Py_ssize_t place) noexcept:
    return (<int32_t*>builder.sizes.items)[variable_at(builder, place)]
