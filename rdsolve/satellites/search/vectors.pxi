# Vectors in space, and a list of integers that grows.

cdef struct Vector:
    double x, y, z


cdef inline double dot(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector minus(Vector a, Vector b) noexcept nogil:
    a.x, a.y, a.z = a.x - b.x, a.y - b.y, a.z - b.z
    return a


cdef inline Vector scaled(Vector a, double factor) noexcept nogil:
    a.x, a.y, a.z = a.x * factor, a.y * factor, a.z * factor
    return a


cdef inline Vector unit(Vector a) noexcept nogil:
    return scaled(a, 1 / sqrt(dot(a, a)))


cdef inline Vector rotated(const Vector* rows, Vector a) noexcept nogil:
    cdef Vector turned
    turned.x, turned.y, turned.z = dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)
    return turned


cdef double* doubles_of(object array) except NULL:
    return <double*>data_of(array, sizeof(double))


cdef struct Pairs:
    int32_t* numbers
    int64_t count, room
    bint failed


cdef inline void append(Pairs* pairs, int32_t first, int32_t second) noexcept nogil:
    cdef void* grown
    if pairs.count == pairs.room:
        grown = realloc(pairs.numbers, (2 * pairs.room + 1024) * 2 * sizeof(int32_t))
        if grown == NULL:
            pairs.failed = True
            return
        pairs.numbers, pairs.room = <int32_t*>grown, 2 * pairs.room + 1024
    pairs.numbers[2 * pairs.count], pairs.numbers[2 * pairs.count + 1] = first, second
    pairs.count += 1


cdef object taken(Pairs* pairs):
    # As an array of two columns. The list is freed.
    try:
        if pairs.failed:
            raise MemoryError()
        return int32_array(pairs.numbers, 2 * pairs.count).reshape(-1, 2)
    finally:
        free(pairs.numbers)
