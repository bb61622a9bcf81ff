# Bit tricks, and everything by which threads share memory.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "rdsolve/engine/portable.h" nogil:
    int lowest_bit "rd_lowest_bit" (uint64_t word)    # word is not 0
    int highest_bit "rd_highest_bit" (uint64_t word)  # word is not 0
    int count_bits "rd_count_bits" (uint64_t word)
    void prefetch "rd_prefetch" (const void* address)
    void give_way "rd_yield" ()                       # to another thread, if one is waiting for a core

    # Loads acquire and stores release. On x86 both are plain moves.
    int64_t atomic_load "rd_load" (const int64_t* cell)
    void atomic_store "rd_store" (int64_t* cell, int64_t value)
    int32_t atomic_load32 "rd_load32" (const int32_t* cell)
    void atomic_store32 "rd_store32" (int32_t* cell, int32_t value)
    int64_t atomic_add "rd_fetch_add" (int64_t* cell, int64_t value)  # returns the old value
    bint atomic_replace "rd_replace" (int64_t* cell, int64_t old, int64_t value)


cdef inline void atomic_min(int64_t* cell, int64_t value) noexcept nogil:
    cdef int64_t seen = atomic_load(cell)
    while value < seen and not atomic_replace(cell, seen, value):
        seen = atomic_load(cell)


cdef inline void lock(int64_t* cell) noexcept nogil:
    # A spin lock, 0 when free. With more threads than cores, its holder may be waiting for this core.
    cdef int spins = 0
    while atomic_load(cell) or not atomic_replace(cell, 0, 1):
        spins += 1
        if spins % 4096 == 0:
            give_way()


cdef inline void unlock(int64_t* cell) noexcept nogil:
    atomic_store(cell, 0)
