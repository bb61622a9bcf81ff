# How a table over a separator lies in memory.
#
# The inner variables run along a row, which is padded to whole vectors, and the outer ones pick the row.
# Eliminating an outer variable is then a minimum over whole rows. Elimination goes from the last place to
# the first, so the earliest variables make the best inner ones: they stay longest.
from libc.stdint cimport int32_t, int64_t

cdef enum:
    MOST_AXES = 32


cdef struct Layout:
    int32_t count, inner            # variables, and how many of them, from the first, are inner
    int32_t places[MOST_AXES]       # the fastest first
    int32_t strides[MOST_AXES]      # in lanes
    int64_t columns, pitch, rows    # a row's cells, and its lanes with padding


cdef struct Table:
    Layout layout
    char* lanes


cdef struct Padding:
    # The rows of tuning.py that say how much of it to put up with.
    double good, worst, long_row, slack


cdef inline int32_t axis_of(const Layout* layout, int32_t place) noexcept nogil:
    # -1 if the table does not depend on `place`.
    cdef int32_t k
    for k in range(layout.count):
        if layout.places[k] == place:
            return k
    return -1


cdef inline int64_t stride_of(const Layout* layout, int32_t place) noexcept nogil:
    cdef int32_t k = axis_of(layout, place)
    return layout.strides[k] if k >= 0 else 0


cdef void append(Layout* layout, int32_t place) noexcept nogil:
    if axis_of(layout, place) < 0:
        layout.places[layout.count] = place
        layout.count += 1


cdef inline int64_t padded(int64_t columns, int width) noexcept nogil:
    return (columns * width + 63) // 64 * (64 // width)


cdef void set_strides(Layout* layout, const int32_t* sizes, int width) noexcept nogil:
    cdef int32_t k
    layout.columns = layout.rows = 1
    for k in range(layout.inner):
        layout.strides[k] = <int32_t>layout.columns
        layout.columns *= sizes[layout.places[k]]
    layout.pitch = padded(layout.columns, width)
    for k in range(layout.inner, layout.count):
        layout.strides[k] = <int32_t>(layout.rows * layout.pitch)
        layout.rows *= sizes[layout.places[k]]


cdef double choose_inner(
    Layout* layout, const int32_t* places, int32_t count, const int32_t* sizes, int width,
    const Padding* padding
) noexcept nogil:
    # Starts a layout with the earliest of `places` that fill a row well. Returns its lanes per cell.
    cdef int32_t k, i
    cdef int64_t columns = 1
    cdef double waste = padded(1, width)
    for k in range(count):
        i = k
        while i > 0 and layout.places[i - 1] > places[k]:
            layout.places[i] = layout.places[i - 1]
            i -= 1
        layout.places[i] = places[k]
    layout.inner = 0
    for k in range(count):
        columns *= sizes[layout.places[k]]
        if waste < padding.good or (waste <= padding.worst and columns * width > padding.long_row):
            break
        if padded(columns, width) < waste * columns:
            layout.inner, waste = k + 1, <double>padded(columns, width) / columns
    layout.count = layout.inner
    return waste


cdef int64_t enumerate_cells(
    int32_t* offsets, int64_t first, const int32_t* places, const int32_t* strides, int32_t count,
    const int32_t* sizes
) noexcept nogil:
    # For each assignment of `places`, the first varying fastest, `first` plus its values times `strides`.
    cdef int64_t cells = 1, i
    cdef int32_t k, value, step
    cdef int32_t* copy
    offsets[0] = <int32_t>first
    for k in range(count):
        for value in range(1, sizes[places[k]]):
            copy, step = offsets + value * cells, value * strides[k]
            for i in range(cells):
                copy[i] = offsets[i] + step
        cells *= sizes[places[k]]
    return cells
