/* Lane operations in plain C and AVX2, and the choice between them at run time. A lane is an unsigned cost of
   1, 2, 4 or 8 bytes, and sums saturate.

   `less` subtracts where no lane can go below zero. `total` takes the lane-wise least of a vector's rows, of
   `row_bytes` each, and adds up its lanes, or gives RD_INFINITE if one is full. */
#ifndef RDSOLVE_VECTORS_H
#define RDSOLVE_VECTORS_H
#include <stdint.h>
#include <string.h>

#define RD_INFINITE ((int64_t)1 << 61) /* INFINITE of ordered.pxd */

/* A lane with nothing above it. Two full 8-byte lanes add up without overflow. */
#define rd_full(width) ((width) == 8 ? ((int64_t)1 << 62) - 1 : ((int64_t)1 << (8 * (width) & 63)) - 1)

/* A block of delta_lb: a row per value, a lane per future variable. Rows take 8, 16 or 32 bytes or a
   multiple of 64, and the block a multiple of 64. */
typedef struct {
    int64_t row_bytes, bytes;
} rd_block;

/* out[r][i] = min over a of (in[sources[r] + a * stride + i] + scalars[a][r] + factors) - drop, in lanes.
   The factors are rows of `factors`: [a][i] from its start, and again from each extras[k][r]. */
typedef struct {
    char *out, *in, *scalars, *factors;
    int32_t *sources, *extras;
    int64_t rows, pitch, stride, values, extra_count, drop;
} rd_step;

/* out[r][i] = in[sources[r] + within[i]], in lanes. Up to 16 bytes past the end of `in` are read. */
typedef struct {
    char *out, *in;
    int32_t *sources, *within;
    int64_t pitch;
} rd_move;

typedef struct {
    /* child = (parent & keep) + table; `keep` is one row, repeated to 64 bytes if it is shorter. */
    void (*add)(const rd_block *, const char *parent, const char *keep, const char *table, char *child);
    /* For the child that each of tables[values[k]] would give, the sum over lanes of the least in any row;
       RD_INFINITE if one of those is full. */
    void (*bound)(const rd_block *, const char *parent, const char *keep, const char *tables,
                  const int32_t *values, int32_t count, int64_t *sums);
    /* Each does rows first..last - 1; `eliminate` returns the least lane that it wrote. */
    int64_t (*eliminate)(const rd_step *, int64_t first, int64_t last);
    void (*gather)(const rd_move *, int64_t first, int64_t last);
} rd_kernels;

static inline int64_t rd_lane(const char *lanes, int64_t i, int width) {
    return width == 1   ? ((const uint8_t *)lanes)[i]
           : width == 2 ? ((const uint16_t *)lanes)[i]
           : width == 4 ? (int64_t)((const uint32_t *)lanes)[i]
                        : ((const int64_t *)lanes)[i];
}

static inline void rd_set_lane(char *lanes, int64_t i, int width, int64_t cost) {
    if (cost > rd_full(width)) cost = rd_full(width);
    if (width == 1) ((uint8_t *)lanes)[i] = (uint8_t)cost;
    else if (width == 2) ((uint16_t *)lanes)[i] = (uint16_t)cost;
    else if (width == 4) ((uint32_t *)lanes)[i] = (uint32_t)cost;
    else ((int64_t *)lanes)[i] = cost;
}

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
#define RD_UNROLLED _Pragma("GCC unroll 16") for /* at -O2 it would leave an array of vectors in memory */
#else
#define RD_FOR for
#define RD_UNROLLED for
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

/* lanes[b * cells + i] = lanes[i] + costs[b], for b below `size`. Rows are short, so whole vectors are
   written, up to 15 bytes too far: a row's last vector goes first, and what it spoils is written later. */
RD_INLINE void rd_plain_extend(char *lanes, int64_t cells, const int64_t *costs, int32_t size, int width) {
    int64_t at, b;
    for (at = (cells * width - 1) & ~15; at >= 0; at -= 16) {
        const rd_plain own = rd_plain_load(lanes + at);
        for (b = 0; b < size; b++) {
            const int64_t cost = !costs ? 0 : costs[b] < rd_full(width) ? costs[b] : rd_full(width);
            const rd_plain sum = rd_plain_sum(own, rd_plain_fill(cost, width), width);
            rd_plain_store(lanes + b * cells * width + at, sum);
        }
    }
}

static void rd_extend(char *lanes, int64_t cells, const int64_t *costs, int32_t size, int width) {
    if (width == 1) rd_plain_extend(lanes, cells, costs, size, 1);
    else if (width == 2) rd_plain_extend(lanes, cells, costs, size, 2);
    else if (width == 4) rd_plain_extend(lanes, cells, costs, size, 4);
    else rd_plain_extend(lanes, cells, costs, size, 8);
}

#define ISA(name) rd_plain_##name
#define TARGET
#define VECTOR rd_plain
#define BYTES 16
#include "rdsolve/engine/band/kernels.h"

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#include <immintrin.h>

#if defined(__GNUC__) || defined(__clang__)
#define RD_AVX2 __attribute__((target("avx2")))
#else
#define RD_AVX2
#endif

#ifdef _WIN32
__declspec(dllimport) int __stdcall IsProcessorFeaturePresent(unsigned long);
#define rd_has_avx2() IsProcessorFeaturePresent(40) /* PF_AVX2_INSTRUCTIONS_AVAILABLE */
#else
#define rd_has_avx2() __builtin_cpu_supports("avx2")
#endif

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

RD_AVX2 RD_INLINE int64_t rd_avx2_total(__m256i a, int64_t row_bytes, int width) {
    const __m128i low = _mm256_castsi256_si128(a), high = _mm256_extracti128_si256(a, 1);
    int64_t total;
    if (row_bytes < 32) return rd_half_total(rd_half_least(low, high, width), row_bytes, width);
    total = rd_half_total(low, 16, width) + rd_half_total(high, 16, width);
    return total < RD_INFINITE ? total : RD_INFINITE;
}

/* Where successive rows start at successive lanes, the move is a transposition: two squares at a time. */
RD_AVX2 RD_INLINE void rd_avx2_gather(const rd_move *given, int64_t first, int64_t last, int width) {
    const rd_move move = *given;
    const int side = 16 / width, rounds = width == 8 ? 1 : 4 - width / 2; /* log2(side) */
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
            RD_UNROLLED (k = 0; k < side; k++) {
                const int32_t *within = move.within + i + k;
                __m128i low = _mm_loadu_si128((const __m128i *)(in + (int64_t)within[0] * width));
                __m128i high = _mm_loadu_si128((const __m128i *)(in + (int64_t)within[side] * width));
                a[k] = _mm256_inserti128_si256(_mm256_castsi128_si256(low), high, 1);
            }
            RD_UNROLLED (round = 0; round < rounds; round++) {
                RD_UNROLLED (k = 0; k < side / 2; k++) {
                    const __m256i x = a[k], y = a[k + side / 2];
                    b[2 * k] = RD_BY_WIDTH(_mm256_unpacklo_epi8(x, y), _mm256_unpacklo_epi16(x, y),
                                           _mm256_unpacklo_epi32(x, y), _mm256_unpacklo_epi64(x, y));
                    b[2 * k + 1] = RD_BY_WIDTH(_mm256_unpackhi_epi8(x, y), _mm256_unpackhi_epi16(x, y),
                                               _mm256_unpackhi_epi32(x, y), _mm256_unpackhi_epi64(x, y));
                }
                RD_UNROLLED (k = 0; k < side; k++) a[k] = b[k];
            }
            RD_UNROLLED (k = 0; k < side; k++)
                if (k < run) rd_avx2_store(move.out + ((r + k) * move.pitch + i) * width, a[k]);
        }
    }
}

#define ISA(name) rd_avx2_##name
#define TARGET RD_AVX2
#define VECTOR __m256i
#define BYTES 32
#include "rdsolve/engine/band/kernels.h"

#define rd_choose_kernels(avx2) ((avx2) && rd_has_avx2() ? rd_avx2_kernels : rd_plain_kernels)
#else
#define rd_choose_kernels(avx2) rd_plain_kernels
#endif
#endif
