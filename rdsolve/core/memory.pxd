# Memory for the searches. Raw pointers rather than typed memoryviews: they pass freely without the GIL,
# and a module compiles several times sooner.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef class Arena:
    # Owns blocks of memory, and frees them all when it goes.
    cdef void** blocks
    cdef Py_ssize_t count, room
    cdef readonly size_t used  # bytes handed out

    # Each gives zeroed memory aligned to 64 bytes, or raises MemoryError.
    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL
    cdef int32_t* int32s(self, Py_ssize_t count) except NULL
    cdef int64_t* int64s(self, Py_ssize_t count) except NULL
    cdef uint64_t* words(self, Py_ssize_t count) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL


# The first item of a contiguous NumPy array, which the caller keeps alive. Another item size is a TypeError.
cdef void* data_of(object array, size_t item_size) except NULL
cdef int32_t* int32s_of(object array) except NULL
cdef int64_t* int64s_of(object array) except NULL

# A new NumPy array with a copy of the items.
cdef object int32_array(const int32_t* items, Py_ssize_t count)
cdef object int64_array(const int64_t* items, Py_ssize_t count)
