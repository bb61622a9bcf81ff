"""Writes the terms that end at one variable in the form that the elimination kernel adds.

A term on inner variables becomes part of one row per value, and a term on outer variables part of one scalar
per value and row. Binary terms, the usual kind, are spread a variable at a time, so that all of them together
cost one addition per cell. Only a term on both kinds needs rows of its own.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from rdsolve.engine.band.chain cimport Term, excess
from rdsolve.engine.band.lanes cimport INFINITE, full_lane
from rdsolve.engine.band.layout cimport MOST_AXES, axis_of, enumerate_cells
from rdsolve.engine.band.pool cimport take

ctypedef fused lane_t:
    uint8_t
    uint16_t
    uint32_t
    int64_t


cdef struct Piece:
    # A term with its fixed variables set.
    int64_t first, stride           # the cell of all zeros, and the step for the bucket's own variable
    int32_t inner, outer, axis      # how many free variables of each kind, and the last one's axis
    int64_t outer_cells
    int32_t strides[MOST_AXES]      # by axis of the layout; set only if there are several


cdef inline void read_piece(
    Chain chain, const Bucket* bucket, const Layout* layout, const Term* term, Piece* piece
) noexcept nogil:
    cdef int32_t k, place
    piece.first, piece.stride = 0, term.axes[term.arity - 1].stride
    piece.inner, piece.outer, piece.outer_cells = 0, 0, 1
    if term.arity > 2:
        memset(piece.strides, 0, sizeof(piece.strides))
    for k in range(term.arity - 1):
        place = term.axes[k].place
        if place < bucket.fixed:
            piece.first += bucket.values[place] * term.axes[k].stride
            continue
        piece.axis = axis_of(layout, place)
        piece.strides[piece.axis] = term.axes[k].stride
        if piece.axis < layout.inner:
            piece.inner += 1
        else:
            piece.outer += 1
            piece.outer_cells *= chain.sizes[place]


cdef inline void add_cells(
    lane_t* lanes, const Term* term, int64_t first, const int32_t* cells, int64_t count, int64_t top
) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        lanes[i] = <lane_t>min(full_lane(sizeof(lane_t)), lanes[i] + excess(term, first + cells[i], top))


cdef inline void spread(
    lane_t* lanes, int64_t constant, int64_t** pairs, int32_t value, const int32_t* places, int32_t count,
    const int32_t* sizes
) noexcept nogil:
    # lanes[assignment] = constant + the sum over axes k of pairs[k][value][that axis's value].
    cdef int64_t full = full_lane(sizeof(lane_t)), cells = 1, i
    cdef int32_t k, other, size
    cdef lane_t cost, room
    cdef lane_t* copy
    lanes[0] = <lane_t>min(constant, full)
    for k in range(count):
        size = sizes[places[k]]
        for other in range(size - 1, -1, -1):
            cost = <lane_t>min(pairs[k][value * size + other], full) if pairs[k] else 0
            room, copy = <lane_t>(full - cost), lanes + other * cells
            for i in range(cells):
                copy[i] = min(lanes[i], room) + cost
        cells *= size


cdef bint add_wide_terms(
    lane_t* factors, Chain chain, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil:
    cdef int32_t size = chain.sizes[bucket.place], inner = layout.inner, outer = layout.count - inner, a, k
    cdef int64_t top = chain.flat.top, used = size * layout.pitch, t, r, block
    cdef int32_t* columns = <int32_t*>take(pool, 4 * layout.columns)
    cdef int32_t* rows = <int32_t*>take(pool, 4 * layout.rows)
    cdef int32_t* extras = step.extras
    cdef const int32_t* outer_places = layout.places + inner
    cdef int32_t own_places[MOST_AXES]
    cdef int32_t own_strides[MOST_AXES]
    cdef int32_t steps[MOST_AXES]
    cdef int32_t own
    cdef const Term* term
    cdef Piece piece
    if pool.failed:
        return False
    for t in range(chain.ending[bucket.place], chain.ending[bucket.place + 1]):
        term = chain.terms + t
        read_piece(chain, bucket, layout, term, &piece)
        if piece.inner + piece.outer < 2:
            continue
        if piece.inner == 0:
            enumerate_cells(rows, piece.first, outer_places, piece.strides + inner, outer, chain.sizes)
            for a in range(size):
                add_cells(
                    <lane_t*>step.scalars + a * layout.rows, term, a * piece.stride, rows, layout.rows, top
                )
            continue
        enumerate_cells(columns, piece.first, layout.places, piece.strides, inner, chain.sizes)
        if piece.outer == 0:
            for a in range(size):
                add_cells(factors + a * layout.pitch, term, a * piece.stride, columns, layout.columns, top)
            continue
        own, block = 0, size * layout.pitch
        for k in range(inner, layout.count):
            steps[k] = 0
            if piece.strides[k]:
                own_places[own], own_strides[own], steps[k] = layout.places[k], piece.strides[k], block
                own += 1
                block *= chain.sizes[layout.places[k]]
        enumerate_cells(extras, used, outer_places, steps + inner, outer, chain.sizes)
        extras += layout.rows
        memset(factors + used, 0, block * sizeof(lane_t))
        for r in range(enumerate_cells(rows, 0, own_places, own_strides, own, chain.sizes)):
            for a in range(size):
                add_cells(factors + used, term, rows[r] + a * piece.stride, columns, layout.columns, top)
                used += layout.pitch
    return True


cdef bint spread_in(
    lane_t* _kind, Chain chain, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil:
    cdef int32_t size = chain.sizes[bucket.place], inner = layout.inner, a, b, others
    cdef int64_t top = chain.flat.top, blocks = 1, t, i, stride
    cdef int64_t* unary = <int64_t*>take(pool, 8 * <int64_t>size)
    cdef int64_t* pairs[MOST_AXES]
    cdef int64_t* costs
    cdef bint wide = False
    cdef const Term* term
    cdef Piece piece
    if pool.failed:
        return False
    memset(unary, 0, 8 * <int64_t>size)
    memset(pairs, 0, layout.count * sizeof(int64_t*))
    step.extra_count = 0
    for t in range(chain.ending[bucket.place], chain.ending[bucket.place + 1]):
        term = chain.terms + t
        read_piece(chain, bucket, layout, term, &piece)
        if piece.inner + piece.outer > 1:
            wide = True
            if piece.inner and piece.outer:
                step.extra_count += 1
                blocks += piece.outer_cells
            continue
        costs, others, stride = unary, 1, 0
        if piece.inner + piece.outer:
            others, stride = chain.sizes[layout.places[piece.axis]], piece.strides[piece.axis]
            if pairs[piece.axis] == NULL:
                pairs[piece.axis] = <int64_t*>take(pool, 8 * size * others)
                if pool.failed:
                    return False
                memset(pairs[piece.axis], 0, 8 * size * others)
            costs = pairs[piece.axis]
        for a in range(size):
            for b in range(others):
                i = costs[a * others + b] + excess(term, piece.first + a * piece.stride + b * stride, top)
                costs[a * others + b] = min(i, INFINITE)

    if blocks * size * layout.pitch >= 1 << 30:
        return False
    step.factors = take(pool, blocks * size * layout.pitch * sizeof(lane_t))
    step.scalars = take(pool, size * layout.rows * sizeof(lane_t))
    step.extras = <int32_t*>take(pool, 4 * step.extra_count * layout.rows)
    if pool.failed:
        return False
    cdef lane_t* factors = <lane_t*>step.factors
    for a in range(size):
        spread(factors + a * layout.pitch, 0, pairs, a, layout.places, inner, chain.sizes)
        for i in range(a * layout.pitch + layout.columns, (a + 1) * layout.pitch):
            factors[i] = <lane_t>full_lane(sizeof(lane_t))
        spread(
            <lane_t*>step.scalars + a * layout.rows, unary[a], pairs + inner, a, layout.places + inner,
            layout.count - inner, chain.sizes,
        )
    return not wide or add_wide_terms(factors, chain, bucket, layout, pool, step)


cdef bint spread_bucket(
    Chain chain, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil:
    if bucket.width == 1:
        return spread_in(<uint8_t*>NULL, chain, bucket, layout, pool, step)
    if bucket.width == 2:
        return spread_in(<uint16_t*>NULL, chain, bucket, layout, pool, step)
    if bucket.width == 4:
        return spread_in(<uint32_t*>NULL, chain, bucket, layout, pool, step)
    return spread_in(<int64_t*>NULL, chain, bucket, layout, pool, step)
