# Writes a bucket, the terms that end at one variable, in the form that the elimination kernel adds.
#
# A term on inner variables becomes part of one row per value, and a term on outer variables part of one
# scalar per value and row. Binary terms, the usual kind, are spread a variable at a time, so that all of them
# together cost one addition per cell. Only a term on both kinds needs rows of its own.
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from rdsolve.engine.band.ordered cimport INFINITE, OrderedNetwork, Term, excess


cdef struct Bucket:
    # The terms that end at one place, given the values of the places before `fixed`.
    int32_t place, fixed
    const int32_t* values
    int width


cdef struct Piece:
    # A term with its fixed variables set.
    int64_t first, stride           # the cell of all zeros, and the step for the bucket's own variable
    int32_t inner, outer, axis      # how many free variables of each kind, and the last one's axis
    int64_t outer_cells
    int32_t strides[MOST_AXES]      # by axis of the layout; set only if there are several


cdef void read_piece(
    OrderedNetwork net, const Bucket* bucket, const Layout* layout, const Term* term, Piece* piece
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
            piece.outer_cells *= net.sizes[place]


cdef void add_cells(
    char* lanes, int width, const Term* term, int64_t first, const int32_t* cells, int64_t count, int64_t top
) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        set_lane(lanes, i, width, lane(lanes, i, width) + excess(term, first + cells[i], top))


cdef void spread(
    char* lanes, int width, int64_t constant, int64_t** pairs, int32_t value, const int32_t* places,
    int32_t count, const int32_t* sizes
) noexcept nogil:
    # lanes[assignment] = constant + the sum over axes k of pairs[k][value][that axis's value].
    cdef int64_t cells = 1
    cdef int32_t k, size
    set_lane(lanes, 0, width, constant)
    for k in range(count):
        size = sizes[places[k]]
        extend(lanes, cells, pairs[k] + value * size if pairs[k] else NULL, size, width)
        cells *= size


cdef bint add_wide_terms(
    OrderedNetwork net, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil:
    cdef int32_t size = net.sizes[bucket.place], inner = layout.inner, outer = layout.count - inner, a, k
    cdef int64_t top = net.flat.top, used = size * layout.pitch, t, r, block
    cdef int32_t* columns = <int32_t*>take(pool, 4 * layout.columns)
    cdef int32_t* rows = <int32_t*>take(pool, 4 * layout.rows)
    cdef int32_t* extras = step.extras
    cdef const int32_t* outer_places = layout.places + inner
    cdef int32_t own_places[MOST_AXES]
    cdef int32_t own_strides[MOST_AXES]
    cdef int32_t steps[MOST_AXES]
    cdef int32_t own, width = bucket.width
    cdef char* lanes
    cdef const Term* term
    cdef Piece piece
    if pool.failed:
        return False
    for t in range(net.buckets[bucket.place], net.buckets[bucket.place + 1]):
        term = net.terms + t
        read_piece(net, bucket, layout, term, &piece)
        if piece.inner + piece.outer < 2:
            continue
        if piece.inner == 0:
            enumerate_cells(rows, piece.first, outer_places, piece.strides + inner, outer, net.sizes)
            for a in range(size):
                lanes = step.scalars + a * layout.rows * width
                add_cells(lanes, width, term, a * piece.stride, rows, layout.rows, top)
            continue
        enumerate_cells(columns, piece.first, layout.places, piece.strides, inner, net.sizes)
        if piece.outer == 0:
            for a in range(size):
                lanes = step.factors + a * layout.pitch * width
                add_cells(lanes, width, term, a * piece.stride, columns, layout.columns, top)
            continue
        own, block = 0, size * layout.pitch
        for k in range(inner, layout.count):
            steps[k] = 0
            if piece.strides[k]:
                own_places[own], own_strides[own], steps[k] = layout.places[k], piece.strides[k], block
                own += 1
                block *= net.sizes[layout.places[k]]
        enumerate_cells(extras, used, outer_places, steps + inner, outer, net.sizes)
        extras += layout.rows
        memset(step.factors + used * width, 0, block * width)
        for r in range(enumerate_cells(rows, 0, own_places, own_strides, own, net.sizes)):
            for a in range(size):
                lanes = step.factors + used * width
                add_cells(lanes, width, term, rows[r] + a * piece.stride, columns, layout.columns, top)
                used += layout.pitch
    return True


cdef bint spread_bucket(
    OrderedNetwork net, const Bucket* bucket, const Layout* layout, Pool* pool, Step* step
) noexcept nogil:
    # Sets the step's scalars, factors and extras, or says False if memory is refused. The layout holds every
    # free variable of the bucket but its own.
    cdef int32_t size = net.sizes[bucket.place], inner = layout.inner, width = bucket.width, a, b, others
    cdef int64_t top = net.flat.top, blocks = 1, t, i, stride
    cdef int64_t* unary = <int64_t*>take(pool, 8 * <int64_t>size)
    cdef int64_t* pairs[MOST_AXES]
    cdef int64_t* costs
    cdef bint wide = False
    cdef Term own
    cdef const Term* term
    cdef Piece piece
    if pool.failed:
        return False
    memset(unary, 0, 8 * <int64_t>size)
    memset(pairs, 0, layout.count * sizeof(int64_t*))
    step.extra_count = 0
    for t in range(net.buckets[bucket.place], net.buckets[bucket.place + 1]):
        term = net.terms + t
        read_piece(net, bucket, layout, term, &piece)
        if piece.inner + piece.outer > 1:
            wide = True
            if piece.inner and piece.outer:
                step.extra_count += 1
                blocks += piece.outer_cells
            continue
        costs, others, stride = unary, 1, 0
        if piece.inner + piece.outer:
            others, stride = net.sizes[layout.places[piece.axis]], piece.strides[piece.axis]
            if pairs[piece.axis] == NULL:
                pairs[piece.axis] = <int64_t*>take(pool, 8 * size * others)
                if pool.failed:
                    return False
                memset(pairs[piece.axis], 0, 8 * size * others)
            costs = pairs[piece.axis]
        own = term[0]   # a copy, which the stores cannot change
        for a in range(size):
            i = piece.first + a * piece.stride
            for b in range(others):
                costs[b] = min(costs[b] + excess(&own, i + b * stride, top), INFINITE)
            costs += others

    if blocks * size * layout.pitch >= 1 << 30:
        return False
    step.factors = take(pool, blocks * size * layout.pitch * width + 16)     # `extend` writes past the end
    step.scalars = take(pool, size * layout.rows * width + 16)
    step.extras = <int32_t*>take(pool, 4 * step.extra_count * layout.rows)
    if pool.failed:
        return False
    for a in range(size):
        spread(step.factors + a * layout.pitch * width, width, 0, pairs, a, layout.places, inner, net.sizes)
        for i in range(a * layout.pitch + layout.columns, (a + 1) * layout.pitch):
            set_lane(step.factors, i, width, full_lane(width))
        spread(
            step.scalars + a * layout.rows * width, width, unary[a], pairs + inner, a, layout.places + inner,
            layout.count - inner, net.sizes,
        )
    return not wide or add_wide_terms(net, bucket, layout, pool, step)
