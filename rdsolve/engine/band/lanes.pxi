# Costs in vector lanes. vectors.h describes each item.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.portable cimport lowest_bit


cdef extern from "rdsolve/engine/band/vectors.h" nogil:
    ctypedef struct Block "rd_block":
        int64_t row_bytes, bytes

    ctypedef struct Step "rd_step":
        char* out
        char* source "in"
        char* scalars
        char* factors
        int32_t* sources
        int32_t* extras
        int64_t rows, pitch, stride, values, extra_count, drop

    ctypedef struct Transposition "rd_move":
        char* out
        char* source "in"
        int32_t* sources
        int32_t* within
        int64_t pitch

    ctypedef struct Kernels "rd_kernels":
        void (*add)(const Block*, const char*, const char*, const char*, char*) noexcept nogil
        void (*bound)(
            const Block*, const char*, const char*, const char*, const int32_t*, int32_t, int64_t*
        ) noexcept nogil
        int64_t (*eliminate)(const Step*, int64_t, int64_t) noexcept nogil
        void (*gather)(const Transposition*, int64_t, int64_t) noexcept nogil

    int64_t full_lane "rd_full" (int width)
    int64_t lane "rd_lane" (const char* lanes, int64_t i, int width)
    void set_lane "rd_set_lane" (char* lanes, int64_t i, int width, int64_t cost)  # saturates
    void extend "rd_extend" (char* lanes, int64_t cells, const int64_t* costs, int32_t size, int width)
    const Kernels* kernels_by_width "rd_choose_kernels" (bint avx2)


cdef const Kernels* kernels_for(int width) except NULL:
    return kernels_by_width(whole(tuning.AVX2)) + lowest_bit(width)


cdef int width_for(int64_t cost) noexcept nogil:
    # The narrowest lanes in which `cost` is not full.
    cdef int width = 1
    while width < 8 and cost >= full_lane(width):
        width *= 2
    return width
