# The paper's ⊗ and its order, for the three ways in which costs are held.
#
# A cost is `width` words, passed by pointer. Each search function is compiled once per algebra, so for Sum
# and Max the width is the constant 1, the loops vanish and the temporaries live in registers.
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef struct Sum:        # additive and probabilistic; saturates at `top`
    int64_t top

cdef struct Max:        # classical and possibilistic
    int64_t top

cdef struct Words:      # lexicographic: sums word by word, compared from the first word, which saturates
    int64_t top
    int32_t width
    const int64_t* palette  # a table cell is the index of a cost here; cost 0 is all zeros
    int64_t* spare          # room for SPARE_COSTS temporaries

ctypedef fused Algebra:
    Sum
    Max
    Words

cdef enum:
    # Temporaries that may be alive at once.
    SPARE_LEAST, SPARE_MOST, SPARE_CHECKED, SPARE_BUDGET, SPARE_SLACK, SPARE_THRESHOLD, SPARE_COSTS


cdef inline int64_t width(const Algebra* a) noexcept nogil:
    if Algebra is Words:
        return a.width
    else:
        return 1


cdef inline int64_t* temporary(const Algebra* a, int64_t* local, int slot) noexcept nogil:
    if Algebra is Words:
        return a.spare + slot * a.width
    else:
        return local


cdef inline void copy(const Algebra* a, int64_t* x, const int64_t* y) noexcept nogil:
    cdef int64_t k
    for k in range(width(a)):
        x[k] = y[k]


cdef inline void reset(const Algebra* a, int64_t* x, int64_t first_word) noexcept nogil:
    cdef int64_t k
    x[0] = first_word
    for k in range(1, width(a)):
        x[k] = 0


cdef inline bint below(const Algebra* a, const int64_t* x, const int64_t* y) noexcept nogil:
    cdef int64_t k = 0
    while k < width(a) - 1 and x[k] == y[k]:
        k += 1
    return x[k] < y[k]


cdef inline void lower_to(const Algebra* a, int64_t* x, const int64_t* y) noexcept nogil:
    if Algebra is not Words:
        x[0] = min(x[0], y[0])
    elif below(a, y, x):
        copy(a, x, y)


cdef inline void raise_to_finite(const Algebra* a, int64_t* x, const int64_t* y) noexcept nogil:
    # x = max(x, y), unless y is top. A mask, since no branch on costs can be predicted.
    if Algebra is not Words:
        x[0] = max(x[0], y[0] & -<int64_t>(y[0] < a.top))
    elif y[0] < a.top and below(a, x, y):
        copy(a, x, y)


cdef inline void remove_from(const Algebra* a, int64_t* x, const int64_t* threshold) noexcept nogil:
    # x = top if it has reached the threshold.
    x[0] = max(x[0], a.top & -<int64_t>(not below(a, x, threshold)))


cdef inline void combine(const Algebra* a, int64_t* x, const int64_t* y) noexcept nogil:
    # x = x ⊗ y. Two costs below 2**63 cannot overflow an unsigned word.
    cdef int64_t k
    if Algebra is Max:
        x[0] = min(max(x[0], y[0]), a.top)
    else:
        x[0] = min(<uint64_t>x[0] + <uint64_t>y[0], <uint64_t>a.top)
        for k in range(1, width(a)):
            x[k] += y[k]


cdef inline void combine_cell(const Algebra* a, int64_t* x, int64_t cell) noexcept nogil:
    if Algebra is Words:
        if cell:
            combine(a, x, a.palette + cell * a.width)
    else:
        combine(a, x, &cell)


cdef inline void withdraw(const Algebra* a, int64_t* x, const int64_t* y) noexcept nogil:
    # Takes y out of x, which has not saturated. Max has no inverse and needs none, being idempotent: what is
    # put back is at least y, and of an upper bound above y the whole is left for the other terms.
    cdef int64_t k
    if Algebra is not Max:
        for k in range(width(a)):
            x[k] -= y[k]
