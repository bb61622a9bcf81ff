/* The vector kernels, written once over the operations of an instruction set. vectors.h includes this
   file once for each set, with ISA(name), TARGET, VECTOR and BYTES defined. Every function takes the lane
   width as a constant, so the compiler keeps only that width's instructions. */

TARGET RD_INLINE VECTOR ISA(plus)(VECTOR costs, const char *more, int width) {
    return ISA(sum)(costs, ISA(load)(more), width);
}

TARGET RD_INLINE void ISA(add)(const rd_block *block, const char *parent, const char *keep, const char *table,
                               char *child, int width) {
    const int64_t span = block->row_bytes > BYTES ? block->row_bytes : BYTES, bytes = block->bytes;
    int64_t column, at;
    for (column = 0; column < span; column += BYTES) {
        const VECTOR kept = ISA(load)(keep + column);
        for (at = column; at < bytes; at += span)
            ISA(store)(child + at, ISA(plus)(ISA(both)(ISA(load)(parent + at), kept), table + at, width));
    }
}

TARGET RD_INLINE int64_t ISA(column)(const char *parent, VECTOR kept, const char *table, int64_t span,
                                     int64_t bytes, int64_t row_bytes, int width) {
    VECTOR least = ISA(plus)(ISA(both)(ISA(load)(parent), kept), table, width);
    int64_t at;
    for (at = span; at < bytes; at += span) {
        VECTOR row = ISA(plus)(ISA(both)(ISA(load)(parent + at), kept), table + at, width);
        least = ISA(least)(least, row, width);
    }
    return ISA(total)(least, row_bytes, width);
}

TARGET RD_INLINE void ISA(bound)(const rd_block *block, const char *parent, const char *keep,
                                 const char *tables, const int32_t *values, int32_t count, int64_t *sums,
                                 int width) {
    const int64_t row_bytes = block->row_bytes, bytes = block->bytes;
    int64_t column, total;
    int32_t k;
    if (row_bytes <= BYTES) {
        const VECTOR kept = ISA(load)(keep);
        for (k = 0; k < count; k++)
            sums[k] = ISA(column)(parent, kept, tables + values[k] * bytes, BYTES, bytes, row_bytes, width);
        return;
    }
    for (k = 0; k < count; k++) {
        const char *table = tables + values[k] * bytes;
        for (total = column = 0; column < row_bytes && total < RD_INFINITE; column += BYTES)
            total += ISA(column)(parent + column, ISA(load)(keep + column), table + column, row_bytes, bytes,
                                 BYTES, width);
        sums[k] = total < RD_INFINITE ? total : RD_INFINITE;
    }
}

/* One or two vectors of a row, from byte `at`. Two share each broadcast and the loop's overhead. */
TARGET RD_INLINE VECTOR ISA(stretch)(const rd_step *step, int64_t r, int64_t at, int vectors,
                                     int64_t extra_count, VECTOR drop, int width) {
    const int64_t pitch = step->pitch * width, hop = (vectors - 1) * BYTES;
    const char *in = step->in + (int64_t)step->sources[r] * width + at, *factor = step->factors + at;
    const char *scalar = step->scalars + r * width;
    VECTOR best = ISA(fill)(rd_full(width), width), next_best = best;
    int64_t a, k;
    for (a = step->values; a > 0; a--) {
        const VECTOR shared = ISA(fill)(rd_lane(scalar, 0, width), width);
        VECTOR cost = ISA(plus)(ISA(plus)(shared, factor, width), in, width);
        VECTOR next = ISA(plus)(ISA(plus)(shared, factor + hop, width), in + hop, width);
        for (k = 0; k < extra_count; k++) {
            const char *extra = factor + (int64_t)step->extras[k * step->rows + r] * width;
            cost = ISA(plus)(cost, extra, width);
            next = ISA(plus)(next, extra + hop, width);
        }
        best = ISA(least)(best, cost, width);
        next_best = ISA(least)(next_best, next, width);
        in += step->stride * width, factor += pitch, scalar += step->rows * width;
    }
    best = ISA(less)(best, drop);
    ISA(store)(step->out + r * pitch + at, best);
    if (vectors == 1) return best;
    next_best = ISA(less)(next_best, drop);
    ISA(store)(step->out + r * pitch + at + hop, next_best);
    return ISA(least)(best, next_best, width);
}

TARGET RD_INLINE int64_t ISA(eliminate)(const rd_step *given, int64_t first, int64_t last,
                                        int64_t extra_count, int width) {
    const rd_step step = *given;
    const int64_t pitch = step.pitch * width;
    const VECTOR drop = ISA(fill)(step.drop, width);
    VECTOR lowest = ISA(fill)(rd_full(width), width);
    int64_t lanes[BYTES / 8], r, at, k, result = rd_full(width);
    for (r = first; r < last; r++) {
        for (at = 0; at + BYTES < pitch; at += 2 * BYTES)
            lowest = ISA(least)(lowest, ISA(stretch)(&step, r, at, 2, extra_count, drop, width), width);
        if (at < pitch)
            lowest = ISA(least)(lowest, ISA(stretch)(&step, r, at, 1, extra_count, drop, width), width);
    }
    ISA(store)((char *)lanes, lowest);
    for (k = 0; k < BYTES; k += width) {
        int64_t lane = rd_copy_lane((const char *)lanes + k, width);
        result = lane < result ? lane : result;
    }
    return result;
}

/* Binary terms get a copy of `eliminate` to themselves only in wide vectors, where its loop is tight. */
#define RD_KERNELS(W)                                                                                        \
    TARGET static void ISA(add##W)(const rd_block *block, const char *parent, const char *keep,              \
                                   const char *table, char *child) {                                         \
        ISA(add)(block, parent, keep, table, child, W);                                                      \
    }                                                                                                        \
    TARGET static void ISA(bound##W)(const rd_block *block, const char *parent, const char *keep,            \
                                     const char *tables, const int32_t *values, int32_t count,               \
                                     int64_t *sums) {                                                        \
        ISA(bound)(block, parent, keep, tables, values, count, sums, W);                                     \
    }                                                                                                        \
    TARGET static int64_t ISA(eliminate##W)(const rd_step *step, int64_t first, int64_t last) {              \
        if (BYTES > 16 && !step->extra_count) return ISA(eliminate)(step, first, last, 0, W);                \
        return ISA(eliminate)(step, first, last, step->extra_count, W);                                      \
    }                                                                                                        \
    TARGET static void ISA(gather##W)(const rd_move *move, int64_t first, int64_t last) {                    \
        ISA(gather)(move, first, last, W);                                                                   \
    }

RD_KERNELS(1)
RD_KERNELS(2)
RD_KERNELS(4)
RD_KERNELS(8)

static const rd_kernels ISA(kernels)[4] = {
    {ISA(add1), ISA(bound1), ISA(eliminate1), ISA(gather1)},
    {ISA(add2), ISA(bound2), ISA(eliminate2), ISA(gather2)},
    {ISA(add4), ISA(bound4), ISA(eliminate4), ISA(gather4)},
    {ISA(add8), ISA(bound8), ISA(eliminate8), ISA(gather8)},
};

#undef RD_KERNELS
#undef ISA
#undef TARGET
#undef VECTOR
#undef BYTES
