/* Lane operations in plain C, AVX2 and AVX-512, and the choice among them at run time.

   `less` subtracts where no lane can go below zero. `total` takes the lane-wise least of a vector's rows, of
   `row_bytes` each, and adds up its lanes, or gives RD_INFINITE if one is full. */
#ifndef RDSOLVE_VECTORS_H
#define RDSOLVE_VECTORS_H
#include <string.h>

#include "rdsolve/engine/band/lanes.h"

#ifdef _MSC_VER
#define RD_INLINE static __forceinline
#else
#define RD_INLINE static inline __attribute__((always_inline))
#endif

typedef union {
    uint8_t u1[16];
    uint16_t u2[8];
    uint32_t u4[4];
    uint64_t u8[2];
} rd_plain;

RD_INLINE int64_t rd_copy_lane(const char *lane, int width) {
    rd_plain v;
    memcpy(&v, lane, width);
    return width == 1 ? v.u1[0] : width == 2 ? v.u2[0] : width == 4 ? (int64_t)v.u4[0] : (int64_t)v.u8[0];
}

/* Plain C: loops over 16 bytes, which compilers turn into the platform's own vectors. */

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8
#define RD_FOR _Pragma("GCC unroll 1") for /* GCC would unroll them before it tried vectors */
#else
#define RD_FOR for
#endif
#define RD_EACH(DO)                                                                                          \
    int i;                                                                                                   \
    if (width == 1) { RD_FOR (i = 0; i < 16; i++) { DO(uint8_t, u1) } }                                      \
    else if (width == 2) { RD_FOR (i = 0; i < 8; i++) { DO(uint16_t, u2) } }                                 \
    else if (width == 4) { RD_FOR (i = 0; i < 4; i++) { DO(uint32_t, u4) } }                                 \
    else { for (i = 0; i < 2; i++) { DO(uint64_t, u8) } }
#define RD_FILL(T, u) a.u[i] = (T)cost;
#define RD_LEAST(T, u) a.u[i] = a.u[i] < b.u[i] ? a.u[i] : b.u[i];
#define RD_SUM(T, u)                                                                                         \
    T room = (T)((T)rd_full(width) - b.u[i]);                                                                \
    a.u[i] = (T)((a.u[i] < room ? a.u[i] : room) + b.u[i]);
#define RD_TOTAL(T, u) total += a.u[i]; full |= a.u[i] == (T)rd_full(width);

RD_INLINE rd_plain rd_plain_load(const char *at) { rd_plain a; memcpy(&a, at, 16); return a; }
RD_INLINE void rd_plain_store(char *at, rd_plain a) { memcpy(at, &a, 16); }
RD_INLINE rd_plain rd_plain_fill(int64_t cost, int width) { rd_plain a; RD_EACH(RD_FILL) return a; }
RD_INLINE rd_plain rd_plain_least(rd_plain a, rd_plain b, int width) { RD_EACH(RD_LEAST) return a; }
RD_INLINE rd_plain rd_plain_sum(rd_plain a, rd_plain b, int width) { RD_EACH(RD_SUM) return a; }
RD_INLINE rd_plain rd_plain_both(rd_plain a, rd_plain b) { a.u8[0] &= b.u8[0]; a.u8[1] &= b.u8[1]; return a; }
RD_INLINE rd_plain rd_plain_less(rd_plain a, rd_plain b) { a.u8[0] -= b.u8[0]; a.u8[1] -= b.u8[1]; return a; }

RD_INLINE int64_t rd_plain_total(rd_plain a, int64_t row_bytes, int width) {
    uint64_t total = 0;
    int full = 0;
    if (row_bytes == 8) {
        rd_plain high = {{0}};
        high.u8[0] = a.u8[1];
        a = rd_plain_least(a, high, width);
    }
    { RD_EACH(RD_TOTAL) }
    return full ? RD_INFINITE : (int64_t)total;
}

RD_INLINE void rd_plain_gather(const rd_move *given, int64_t first, int64_t last, int width) {
    const rd_move move = *given;
    int64_t r, i;
    for (r = first; r < last; r++) {
        const char *in = move.in + (int64_t)move.sources[r] * width;
        char *out = move.out + r * move.pitch * width;
        for (i = 0; i < move.pitch; i++) memcpy(out + i * width, in + (int64_t)move.within[i] * width, width);
    }
}

#define ISA(name) rd_plain_##name
#define TARGET
#define VECTOR rd_plain
#define BYTES 16
#include "rdsolve/engine/band/kernels.h"

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#include <immintrin.h>

#if defined(__GNUC__) || defined(__clang__)
#include <cpuid.h>
#define RD_AVX2 __attribute__((target("avx2")))
#define RD_AVX512 __attribute__((target("avx2,avx512f,avx512bw")))
static uint64_t rd_saved_registers(void) {
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#define rd_cpuid(r, leaf) __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3])
#else
#include <intrin.h>
#define RD_AVX2
#define RD_AVX512
#define rd_saved_registers() _xgetbv(0)
#define rd_cpuid(r, leaf) __cpuidex((int *)r, leaf, 0)
#endif

/* 0 for plain C, 1 for AVX2, 2 for AVX-512: what the processor has and the system saves. */
static int rd_best_level(void) {
    unsigned r[4];
    uint64_t saved;
    rd_cpuid(r, 0);
    if (r[0] < 7) return 0;
    rd_cpuid(r, 1);
    if (!(r[2] >> 27 & 1)) return 0;
    saved = rd_saved_registers();
    rd_cpuid(r, 7);
    if ((saved & 0x06) != 0x06 || !(r[1] >> 5 & 1)) return 0;
    return (saved & 0xE0) == 0xE0 && (r[1] >> 16 & 1) && (r[1] >> 30 & 1) ? 2 : 1;
}

#define RD_BY_WIDTH(one, two, four, eight) \
    (width == 1 ? (one) : width == 2 ? (two) : width == 4 ? (four) : (eight))

RD_AVX2 RD_INLINE __m256i rd_avx2_load(const char *at) { return _mm256_loadu_si256((const __m256i *)at); }
RD_AVX2 RD_INLINE void rd_avx2_store(char *at, __m256i a) { _mm256_storeu_si256((__m256i *)at, a); }
RD_AVX2 RD_INLINE __m256i rd_avx2_both(__m256i a, __m256i b) { return _mm256_and_si256(a, b); }
RD_AVX2 RD_INLINE __m256i rd_avx2_less(__m256i a, __m256i b) { return _mm256_sub_epi64(a, b); }

RD_AVX2 RD_INLINE __m256i rd_avx2_fill(int64_t cost, int width) {
    return RD_BY_WIDTH(_mm256_set1_epi8((char)cost), _mm256_set1_epi16((short)cost),
                       _mm256_set1_epi32((int)cost), _mm256_set1_epi64x(cost));
}

RD_AVX2 RD_INLINE __m256i rd_avx2_least(__m256i a, __m256i b, int width) {
    return RD_BY_WIDTH(_mm256_min_epu8(a, b), _mm256_min_epu16(a, b), _mm256_min_epu32(a, b),
                       _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b)));
}

RD_AVX2 RD_INLINE __m256i rd_avx2_sum(__m256i a, __m256i b, int width) {
    const __m256i full = rd_avx2_fill(rd_full(width), width);
    return RD_BY_WIDTH(_mm256_adds_epu8(a, b), _mm256_adds_epu16(a, b),
                       _mm256_add_epi32(_mm256_min_epu32(a, _mm256_xor_si256(b, full)), b),
                       rd_avx2_least(_mm256_add_epi64(a, b), full, 8));
}

RD_AVX2 RD_INLINE __m128i rd_half_least(__m128i a, __m128i b, int width) {
    return RD_BY_WIDTH(_mm_min_epu8(a, b), _mm_min_epu16(a, b), _mm_min_epu32(a, b),
                       _mm_blendv_epi8(a, b, _mm_cmpgt_epi64(a, b)));
}

RD_AVX2 RD_INLINE int64_t rd_half_total(__m128i a, int64_t row_bytes, int width) {
    const __m128i zero = _mm_setzero_si128(), full = _mm_set1_epi64x(width == 8 ? rd_full(8) : -1);
    int64_t total;
    int blocked;
    if (row_bytes == 8) a = rd_half_least(a, _mm_srli_si128(a, 8), width);
    blocked = _mm_movemask_epi8(RD_BY_WIDTH(_mm_cmpeq_epi8(a, full), _mm_cmpeq_epi16(a, full),
                                            _mm_cmpeq_epi32(a, full), _mm_cmpeq_epi64(a, full)));
    if (width == 1) a = _mm_sad_epu8(a, zero);
    if (width == 2) a = _mm_add_epi32(_mm_blend_epi16(a, zero, 0xAA), _mm_srli_epi32(a, 16));
    if (width == 2 || width == 4) a = _mm_add_epi64(_mm_blend_epi16(a, zero, 0xCC), _mm_srli_epi64(a, 32));
    total = _mm_cvtsi128_si64(_mm_add_epi64(a, _mm_srli_si128(a, 8)));
    return blocked ? RD_INFINITE : total;
}

RD_INLINE int64_t rd_join(int64_t a, int64_t b) { return a + b < RD_INFINITE ? a + b : RD_INFINITE; }

RD_AVX2 RD_INLINE int64_t rd_avx2_total(__m256i a, int64_t row_bytes, int width) {
    const __m128i low = _mm256_castsi256_si128(a), high = _mm256_extracti128_si256(a, 1);
    if (row_bytes < 32) return rd_half_total(rd_half_least(low, high, width), row_bytes, width);
    return rd_join(rd_half_total(low, 16, width), rd_half_total(high, 16, width));
}

/* Where successive rows start at successive lanes, the move is a transposition: two squares at a time. */
RD_AVX2 RD_INLINE void rd_avx2_gather(const rd_move *given, int64_t first, int64_t last, int width) {
    const rd_move move = *given;
    const int side = 16 / width;
    __m256i a[16], b[16];
    int64_t r, i;
    int run, k, round;
    for (r = first; r < last; r += run) {
        const char *in = move.in + (int64_t)move.sources[r] * width;
        for (run = 1; run < side && r + run < last && move.sources[r + run] == move.sources[r] + run;) run++;
        if (run == 1) {
            rd_plain_gather(given, r, r + 1, width);
            continue;
        }
        for (i = 0; i < move.pitch; i += 2 * side) {
            for (k = 0; k < side; k++) {
                const int32_t *within = move.within + i + k;
                __m128i low = _mm_loadu_si128((const __m128i *)(in + (int64_t)within[0] * width));
                __m128i high = _mm_loadu_si128((const __m128i *)(in + (int64_t)within[side] * width));
                a[k] = _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1);
            }
            for (round = 1; round < side; round *= 2) {
                for (k = 0; k < side / 2; k++) {
                    const __m256i x = a[k], y = a[k + side / 2];
                    b[2 * k] = RD_BY_WIDTH(_mm256_unpacklo_epi8(x, y), _mm256_unpacklo_epi16(x, y),
                                           _mm256_unpacklo_epi32(x, y), _mm256_unpacklo_epi64(x, y));
                    b[2 * k + 1] = RD_BY_WIDTH(_mm256_unpackhi_epi8(x, y), _mm256_unpackhi_epi16(x, y),
                                               _mm256_unpackhi_epi32(x, y), _mm256_unpackhi_epi64(x, y));
                }
                for (k = 0; k < side; k++) a[k] = b[k];
            }
            for (k = 0; k < side; k++)
                if (k < run) rd_avx2_store(move.out + ((r + k) * move.pitch + i) * width, a[k]);
        }
    }
}

#define ISA(name) rd_avx2_##name
#define TARGET RD_AVX2
#define VECTOR __m256i
#define BYTES 32
#include "rdsolve/engine/band/kernels.h"

RD_AVX512 RD_INLINE __m512i rd_avx512_load(const char *at) { return _mm512_loadu_si512(at); }
RD_AVX512 RD_INLINE void rd_avx512_store(char *at, __m512i a) { _mm512_storeu_si512(at, a); }
RD_AVX512 RD_INLINE __m512i rd_avx512_both(__m512i a, __m512i b) { return _mm512_and_si512(a, b); }
RD_AVX512 RD_INLINE __m512i rd_avx512_less(__m512i a, __m512i b) { return _mm512_sub_epi64(a, b); }

RD_AVX512 RD_INLINE __m512i rd_avx512_fill(int64_t cost, int width) {
    return RD_BY_WIDTH(_mm512_set1_epi8((char)cost), _mm512_set1_epi16((short)cost),
                       _mm512_set1_epi32((int)cost), _mm512_set1_epi64(cost));
}

RD_AVX512 RD_INLINE __m512i rd_avx512_least(__m512i a, __m512i b, int width) {
    return RD_BY_WIDTH(_mm512_min_epu8(a, b), _mm512_min_epu16(a, b), _mm512_min_epu32(a, b),
                       _mm512_min_epu64(a, b));
}

RD_AVX512 RD_INLINE __m512i rd_avx512_sum(__m512i a, __m512i b, int width) {
    const __m512i full = rd_avx512_fill(rd_full(width), width);
    return RD_BY_WIDTH(_mm512_adds_epu8(a, b), _mm512_adds_epu16(a, b),
                       _mm512_add_epi32(_mm512_min_epu32(a, _mm512_xor_si512(b, full)), b),
                       _mm512_min_epu64(_mm512_add_epi64(a, b), full));
}

RD_AVX512 RD_INLINE int64_t rd_avx512_total(__m512i a, int64_t row_bytes, int width) {
    const __m256i low = _mm512_castsi512_si256(a), high = _mm512_extracti64x4_epi64(a, 1);
    if (row_bytes < 64) return rd_avx2_total(rd_avx2_least(low, high, width), row_bytes, width);
    return rd_join(rd_avx2_total(low, 32, width), rd_avx2_total(high, 32, width));
}

#define rd_avx512_gather rd_avx2_gather
#define ISA(name) rd_avx512_##name
#define TARGET RD_AVX512
#define VECTOR __m512i
#define BYTES 64
#include "rdsolve/engine/band/kernels.h"

static const rd_kernels *const rd_levels[] = {rd_plain_kernels, rd_avx2_kernels, rd_avx512_kernels};
#else
static int rd_best_level(void) { return 0; }
static const rd_kernels *const rd_levels[] = {rd_plain_kernels};
#endif
#endif
