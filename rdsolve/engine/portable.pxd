from libc.stdint cimport int64_t, uint64_t


cdef extern from "rdsolve/engine/portable.h" nogil:
    int lowest_bit "rd_lowest_bit" (uint64_t word)    # word is not 0
    int highest_bit "rd_highest_bit" (uint64_t word)  # word is not 0
    int count_bits "rd_count_bits" (uint64_t word)
    void prefetch "rd_prefetch" (const void* address)

    # Atomic, with acquire and release ordering.
    int64_t atomic_load "rd_load" (int64_t* cell)
    void atomic_store "rd_store" (int64_t* cell, int64_t value)
    int64_t atomic_add "rd_fetch_add" (int64_t* cell, int64_t value)  # returns the old value
    bint atomic_replace "rd_replace" (int64_t* cell, int64_t old, int64_t value)
