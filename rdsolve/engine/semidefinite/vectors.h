/* The loops over unit vectors and matrix rows, compiled once per instruction set and chosen at run time. */
#ifndef RDSOLVE_SEMIDEFINITE_VECTORS_H
#define RDSOLVE_SEMIDEFINITE_VECTORS_H
#include <math.h>
#include <stdint.h>

#define RD_RANK 40 /* coordinates of a vector, a multiple of 8 */

typedef struct {
    /* sum += weights[k] * vectors[which[k]], over k. */
    void (*gather)(float *sum, const float *vectors, const int32_t *which, const float *weights, int32_t count);
    /* sum = the vectors of the literals added up, an odd literal's negated. Returns its squared length. */
    float (*add_up)(float *sum, const float *vectors, const int32_t *literals, int32_t count);
    /* The reverse: the vector of each literal gains amount * sum. */
    void (*spread)(float *vectors, const float *sum, float amount, const int32_t *literals, int32_t count);
    /* motion = keep * motion - step * (the part of force across vector); vector moves by it, on the sphere. */
    void (*move)(float *vector, float *motion, const float *force, float along, float keep, float step);
    float (*dot)(const float *a, const float *b);
    /* The greatest |a[k] + sign * b[k]|, for a count that is a multiple of 8. */
    float (*farthest)(const float *a, const float *b, float sign, int32_t count);
    /* Exact, for whole numbers whose products add up to under 2^53 in magnitude. The count is as above. */
    double (*whole_dot)(const double *a, const double *b, int32_t count);
} rd_vector_loops;

#define RD_EACH(r) for (int r = 0; r < RD_RANK; r++)
#define RD_SIGN(literal) (1.0f - 2.0f * (float)((literal) & 1))

static void rd_gather(float *sum, const float *vectors, const int32_t *which, const float *weights, int32_t count) {
    for (int32_t k = 0; k < count; k++) RD_EACH(r) sum[r] += weights[k] * vectors[which[k] * RD_RANK + r];
}

static float rd_dot(const float *a, const float *b) {
    float total = 0;
    RD_EACH(r) total += a[r] * b[r];
    return total;
}

static float rd_add_up(float *sum, const float *vectors, const int32_t *literals, int32_t count) {
    RD_EACH(r) sum[r] = 0;
    for (int32_t k = 0; k < count; k++) RD_EACH(r) sum[r] += RD_SIGN(literals[k]) * vectors[(literals[k] >> 1) * RD_RANK + r];
    return rd_dot(sum, sum);
}

static void rd_spread(float *vectors, const float *sum, float amount, const int32_t *literals, int32_t count) {
    for (int32_t k = 0; k < count; k++) RD_EACH(r) vectors[(literals[k] >> 1) * RD_RANK + r] += RD_SIGN(literals[k]) * amount * sum[r];
}

static void rd_move(float *vector, float *motion, const float *force, float along, float keep, float step) {
    float moved[RD_RANK];
    RD_EACH(r) moved[r] = vector[r] + keep * motion[r] - step * (force[r] - along * vector[r]);
    float scale = 1 / sqrtf(rd_dot(moved, moved) + 1e-20f);
    RD_EACH(r) motion[r] = scale * moved[r] - vector[r], vector[r] = scale * moved[r];
}

static float rd_farthest(const float *a, const float *b, float sign, int32_t count) {
    float most = 0;
    for (int32_t k = 0; k < count; k++) most = fabsf(a[k] + sign * b[k]) > most ? fabsf(a[k] + sign * b[k]) : most;
    return most;
}

static double rd_whole_dot(const double *a, const double *b, int32_t count) {
    double even = 0, odd = 0;
    for (int32_t k = 0; k < count; k += 2) even += a[k] * b[k], odd += a[k + 1] * b[k + 1];
    return even + odd;
}

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#include <immintrin.h>
#define RD_VECTOR_REGISTERS
#define RD_AVX2 __attribute__((target("avx2,fma"))) static inline

#define RD_PARTS(first) _Pragma("GCC unroll 8") for (int r = first; r < RD_RANK / 8; r++)

typedef struct { __m256 part[RD_RANK / 8]; } rd_vector;

RD_AVX2 rd_vector rd_get(const float *p) {
    rd_vector v;
    RD_PARTS(0) v.part[r] = _mm256_loadu_ps(p + 8 * r);
    return v;
}

RD_AVX2 void rd_put(float *p, rd_vector v) { RD_PARTS(0) _mm256_storeu_ps(p + 8 * r, v.part[r]); }

RD_AVX2 rd_vector rd_times(float factor, rd_vector v) {
    RD_PARTS(0) v.part[r] *= factor;
    return v;
}

RD_AVX2 rd_vector rd_plus(rd_vector sum, float factor, rd_vector v) {
    RD_PARTS(0) sum.part[r] = _mm256_fmadd_ps(_mm256_set1_ps(factor), v.part[r], sum.part[r]);
    return sum;
}

RD_AVX2 float rd_inner(rd_vector u, rd_vector v) {
    __m256 eight = u.part[0] * v.part[0];
    RD_PARTS(1) eight = _mm256_fmadd_ps(u.part[r], v.part[r], eight);
    __m128 four = _mm256_castps256_ps128(eight) + _mm256_extractf128_ps(eight, 1);
    four += _mm_movehl_ps(four, four);
    return four[0] + four[1];
}

static const float rd_signs[2] = {1, -1};

RD_AVX2 void rd_gather_avx2(float *sum, const float *vectors, const int32_t *which, const float *weights, int32_t count) {
    rd_vector even = rd_get(sum), odd = rd_times(0, even);
    int32_t k = 0;
    for (; k + 1 < count; k += 2) {
        even = rd_plus(even, weights[k], rd_get(vectors + which[k] * RD_RANK));
        odd = rd_plus(odd, weights[k + 1], rd_get(vectors + which[k + 1] * RD_RANK));
    }
    if (k < count) even = rd_plus(even, weights[k], rd_get(vectors + which[k] * RD_RANK));
    rd_put(sum, rd_plus(even, 1, odd));
}

RD_AVX2 float rd_dot_avx2(const float *a, const float *b) { return rd_inner(rd_get(a), rd_get(b)); }

RD_AVX2 float rd_add_up_avx2(float *sum, const float *vectors, const int32_t *literals, int32_t count) {
    rd_vector total = rd_times(rd_signs[literals[0] & 1], rd_get(vectors + (literals[0] >> 1) * RD_RANK));
    for (int32_t k = 1; k < count; k++)
        total = rd_plus(total, rd_signs[literals[k] & 1], rd_get(vectors + (literals[k] >> 1) * RD_RANK));
    rd_put(sum, total);
    return rd_inner(total, total);
}

RD_AVX2 void rd_spread_avx2(float *vectors, const float *sum, float amount, const int32_t *literals, int32_t count) {
    rd_vector part = rd_times(amount, rd_get(sum));
    for (int32_t k = 0; k < count; k++) {
        float *own = vectors + (literals[k] >> 1) * RD_RANK;
        rd_put(own, rd_plus(rd_get(own), rd_signs[literals[k] & 1], part));
    }
}

RD_AVX2 void rd_move_avx2(float *vector, float *motion, const float *force, float along, float keep, float step) {
    rd_vector old = rd_get(vector);
    rd_vector moved = rd_plus(rd_plus(rd_times(1 + step * along, old), keep, rd_get(motion)), -step, rd_get(force));
    moved = rd_times(1 / _mm_sqrt_ss(_mm_set_ss(rd_inner(moved, moved) + 1e-20f))[0], moved);
    rd_put(vector, moved), rd_put(motion, rd_plus(moved, -1, old));
}

RD_AVX2 float rd_farthest_avx2(const float *a, const float *b, float sign, int32_t count) {
    __m256 most = _mm256_setzero_ps();
    for (int32_t k = 0; k < count; k += 8) {
        __m256 sum = _mm256_fmadd_ps(_mm256_set1_ps(sign), _mm256_loadu_ps(b + k), _mm256_loadu_ps(a + k));
        most = _mm256_max_ps(most, _mm256_andnot_ps(_mm256_set1_ps(-0.0f), sum));
    }
    __m128 four = _mm_max_ps(_mm256_castps256_ps128(most), _mm256_extractf128_ps(most, 1));
    four = _mm_max_ps(four, _mm_movehl_ps(four, four));
    return four[0] > four[1] ? four[0] : four[1];
}

RD_AVX2 double rd_whole_dot_avx2(const double *a, const double *b, int32_t count) {
    __m256d even = _mm256_setzero_pd(), odd = even;
    for (int32_t k = 0; k < count; k += 8) {
        even = _mm256_fmadd_pd(_mm256_loadu_pd(a + k), _mm256_loadu_pd(b + k), even);
        odd = _mm256_fmadd_pd(_mm256_loadu_pd(a + k + 4), _mm256_loadu_pd(b + k + 4), odd);
    }
    even += odd;
    return (even[0] + even[2]) + (even[1] + even[3]);
}
#endif

/* The widest loops that this processor runs, of at most `lanes` lanes. */
static inline rd_vector_loops rd_choose_vector_loops(int lanes) {
#ifdef RD_VECTOR_REGISTERS
    if (lanes >= 8 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return (rd_vector_loops){rd_gather_avx2, rd_add_up_avx2,   rd_spread_avx2,   rd_move_avx2,
                                 rd_dot_avx2,    rd_farthest_avx2, rd_whole_dot_avx2};
#endif
    return (rd_vector_loops){rd_gather, rd_add_up, rd_spread, rd_move, rd_dot, rd_farthest, rd_whole_dot};
}
#endif
