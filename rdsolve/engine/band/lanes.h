/* The vector kernels' interface. A lane is an unsigned cost of 1, 2, 4 or 8 bytes, and sums saturate. */
#ifndef RDSOLVE_LANES_H
#define RDSOLVE_LANES_H
#include <stdint.h>

#define RD_INFINITE ((int64_t)1 << 61)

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
#endif
