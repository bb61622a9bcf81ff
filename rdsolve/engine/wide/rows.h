/* The two loops over a row of a binary table, compiled once per instruction set and chosen at run time. */
#ifndef RDSOLVE_WIDE_ROWS_H
#define RDSOLVE_WIDE_ROWS_H
#include <stdint.h>

typedef struct {
    /* The least row[b] + shift[b]; *where gets the first b that reaches it. */
    int64_t (*least)(const int64_t *row, const int64_t *shift, int32_t count, int32_t *where);
    /* bound[b] = min(bound[b], row[b] - amount). */
    void (*lower)(int64_t *bound, const int64_t *row, int64_t amount, int32_t count);
} rd_row_loops;

#define RD_ROW_LOWER(name, attributes) \
    attributes static void name(int64_t *bound, const int64_t *row, int64_t amount, int32_t count) { \
        for (int32_t b = 0; b < count; b++) bound[b] = row[b] - amount < bound[b] ? row[b] - amount : bound[b]; \
    }

static int64_t rd_row_least(const int64_t *row, const int64_t *shift, int32_t count, int32_t *where) {
    int64_t least = INT64_MAX;
    int32_t at = 0;
    for (int32_t b = 0; b < count; b++) {
        int64_t cost = row[b] + shift[b];
        at = cost < least ? b : at;
        least = cost < least ? cost : least;
    }
    *where = at;
    return least;
}
RD_ROW_LOWER(rd_row_lower, )

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#include <immintrin.h>
#define RD_ROW_VECTORS
#define RD_ROW_SUM4(b) \
    _mm256_add_epi64(_mm256_loadu_si256((const __m256i *)(row + b)), _mm256_loadu_si256((const __m256i *)(shift + b)))
#define RD_ROW_SUM8(b) _mm512_add_epi64(_mm512_loadu_si512(row + b), _mm512_loadu_si512(shift + b))

/* In the vector versions, count is a multiple of 8. */
__attribute__((target("avx2"))) static inline __m256i rd_row_min4(__m256i a, __m256i b) {
    return _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b));
}

__attribute__((target("avx2")))
static int64_t rd_row_least_avx2(const int64_t *row, const int64_t *shift, int32_t count, int32_t *where) {
    __m256i least = _mm256_set1_epi64x(INT64_MAX);
    for (int32_t b = 0; b < count; b += 8) least = rd_row_min4(least, rd_row_min4(RD_ROW_SUM4(b), RD_ROW_SUM4(b + 4)));
    least = rd_row_min4(least, _mm256_permute4x64_epi64(least, 0x4E));
    least = rd_row_min4(least, _mm256_permute4x64_epi64(least, 0xB1));
    for (int32_t b = 0;; b += 4) {
        int equal = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(least, RD_ROW_SUM4(b))));
        if (equal) {
            *where = b + __builtin_ctz(equal);
            return _mm256_extract_epi64(least, 0);
        }
    }
}
RD_ROW_LOWER(rd_row_lower_avx2, __attribute__((target("avx2"))))

__attribute__((target("avx512f")))
static int64_t rd_row_least_avx512(const int64_t *row, const int64_t *shift, int32_t count, int32_t *where) {
    __m512i least = RD_ROW_SUM8(0), at = _mm512_setzero_si512();
    for (int32_t b = 8; b < count; b += 8) {
        __m512i sum = RD_ROW_SUM8(b);
        at = _mm512_mask_set1_epi64(at, _mm512_cmplt_epi64_mask(sum, least), b);
        least = _mm512_min_epi64(least, sum);
    }
    int64_t result = _mm512_reduce_min_epi64(least);
    at = _mm512_add_epi64(at, _mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0));
    *where = (int32_t)_mm512_mask_reduce_min_epi64(_mm512_cmpeq_epi64_mask(least, _mm512_set1_epi64(result)), at);
    return result;
}

__attribute__((target("avx512f")))
static void rd_row_lower_avx512(int64_t *bound, const int64_t *row, int64_t amount, int32_t count) {
    for (int32_t b = 0; b < count; b += 8) {
        __m512i left = _mm512_sub_epi64(_mm512_loadu_si512(row + b), _mm512_set1_epi64(amount));
        _mm512_storeu_si512(bound + b, _mm512_min_epi64(_mm512_loadu_si512(bound + b), left));
    }
}
#endif

/* The widest loops that this processor runs, of at most `lanes` lanes. */
static inline rd_row_loops rd_choose_row_loops(int lanes) {
    rd_row_loops loops = {rd_row_least, rd_row_lower};
#ifdef RD_ROW_VECTORS
    if (lanes >= 4 && __builtin_cpu_supports("avx2")) loops = (rd_row_loops){rd_row_least_avx2, rd_row_lower_avx2};
    if (lanes >= 8 && __builtin_cpu_supports("avx512f")) loops = (rd_row_loops){rd_row_least_avx512, rd_row_lower_avx512};
#endif
    return loops;
}
#endif
