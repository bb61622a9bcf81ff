"""Memory for the searches, and the passage between NumPy arrays and pointers."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

from numpy import empty, int32, int64

cdef enum:
    ALIGNMENT = 64


cdef class Arena:
    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.count):
            free(self.blocks[i])
        free(self.blocks)

    cdef void* take(self, Py_ssize_t count, size_t item_size) except NULL:
        cdef void** grown
        cdef void* block = NULL
        if self.count == self.room:
            grown = <void**>realloc(self.blocks, (2 * self.room + 32) * sizeof(void*))
            if grown == NULL:
                raise MemoryError()
            self.blocks = grown
            self.room = 2 * self.room + 32
        if count >= 0 and <size_t>count <= <size_t>(PY_SSIZE_T_MAX // 2) // item_size:
            block = calloc(count * item_size + ALIGNMENT, 1)
        if block == NULL:
            raise MemoryError(f"cannot allocate {count} items of {item_size} bytes")
        self.blocks[self.count] = block
        self.count += 1
        self.used += count * item_size
        return <char*>block + (-<size_t>block) % ALIGNMENT

    cdef int32_t* int32s(self, Py_ssize_t count) except NULL:
        return <int32_t*>self.take(count, sizeof(int32_t))

    cdef int64_t* int64s(self, Py_ssize_t count) except NULL:
        return <int64_t*>self.take(count, sizeof(int64_t))

    cdef uint64_t* words(self, Py_ssize_t count) except NULL:
        return <uint64_t*>self.take(count, sizeof(uint64_t))

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*>self.take(count, sizeof(double))


cdef void* data_of(object array, size_t item_size) except NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    cdef size_t found = view.itemsize
    PyBuffer_Release(&view)
    if found != item_size:
        raise TypeError(f"expected items of {item_size} bytes, found {found}")
    return data


cdef int32_t* int32s_of(object array) except NULL:
    return <int32_t*>data_of(array, sizeof(int32_t))


cdef int64_t* int64s_of(object array) except NULL:
    return <int64_t*>data_of(array, sizeof(int64_t))


cdef object int32_array(const int32_t* items, Py_ssize_t count):
    array = empty(count, int32)
    if count:
        memcpy(int32s_of(array), items, count * sizeof(int32_t))
    return array


cdef object int64_array(const int64_t* items, Py_ssize_t count):
    array = empty(count, int64)
    if count:
        memcpy(int64s_of(array), items, count * sizeof(int64_t))
    return array
