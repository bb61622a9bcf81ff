from libc.stdint cimport int32_t, int64_t, uint16_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.flat cimport Flat

cdef enum:
    MOST_ARITY = 32
    MOST_VALUES = 65535  # a variable with more is never rewritten


cdef struct Table:
    int64_t* costs         # dense, the last variable varying fastest, at most `top`; NULL once it is gone
    int64_t cells
    int32_t arity
    int32_t determined     # binary: bit k says that the other variable's value leaves scope[k] at most one
    bint fresh             # not yet looked at since its costs changed
    Table* next            # of all those ever made
    int32_t* scope


cdef struct Slot:          # a variable
    int64_t* unary
    Table** tables         # some may be gone
    int64_t count, room
    int32_t size
    int32_t place          # scratch: its position in the scope being built, or -1
    int32_t degree         # its neighbours when it was last looked at, if they were few
    bint pinned            # some function on it is not a Table, so it keeps its values
    bint gone, queued


cdef struct Change:        # how to recover one variable's earlier value from the later values of `scope`
    int32_t variable, arity
    int32_t* scope         # followed by the sizes that those variables had
    uint16_t* values       # a dense table


cdef class Draft:
    cdef readonly object network
    cdef Arena arena
    cdef Flat flat
    cdef readonly int64_t constant
    cdef int64_t top, steps
    cdef int64_t room      # bytes that tables and changes may still take
    cdef int64_t loaded, sparse_cells
    cdef Slot* slots
    cdef Table* tables
    cdef list kept_tables, kept_capacities
    cdef Change* changes
    cdef int64_t change_count, change_room
    cdef int32_t* queue    # a ring of the variables to look at
    cdef int32_t queue_first, queue_count

    cdef bint load(self, int64_t deadline) except -1
    cdef int load_table(self, int64_t index) except -1
    cdef int load_capacity(self, object capacity) except -1
    cdef Table* new_table(self, const int32_t* scope, int32_t arity) except NULL
    cdef int attach(self, Table* table) except -1
    cdef void discard(self, Table* table) noexcept
    cdef void tidy(self, int32_t x) noexcept
    cdef uint16_t* log_change(self, int32_t x, const int32_t* scope, int32_t arity) except NULL
    cdef void wake(self, int32_t x) noexcept
    cdef int32_t next_awake(self) noexcept


cdef inline int64_t stride_of(const Slot* slots, const Table* table, int32_t x) noexcept nogil:
    # 0 if the table is not on x.
    cdef int64_t stride = 1
    cdef int32_t k
    for k in range(table.arity - 1, -1, -1):
        if table.scope[k] == x:
            return stride
        stride *= slots[table.scope[k]].size
    return 0
