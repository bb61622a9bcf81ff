# Turns weights with any number of decimals into fixed point: exactly where their total fits, else rounded.
from libc.math cimport fabs
from libc.stdint cimport int64_t

cdef double GREATEST_EXACT_TOTAL = 2.0 ** 63 * (1 - 1e-9)
cdef double GREATEST_TOTAL = 2.0 ** 57  # of rounded costs; it leaves the engines room for their own sums
cdef enum:
    MOST_DECIMALS = 40


def weights_at(Tokens tokens, model, positions, int64_t ones=0):
    """`to_units`, from a list to a list."""
    cdef Buffer weights = Buffer(8)
    extend(weights, positions)
    to_units(tokens, model, weights, ones)
    return weights.as_list()


cdef int to_units(Tokens tokens, model, Buffer weights, int64_t ones) except -1:
    """Replace each position in `weights` by the finite number there, in the decimals that this gives `model`.

    The model has `ones` more weights of 1.
    """
    cdef int64_t* items = items64(weights)
    cdef int64_t value
    cdef Py_ssize_t i, position = tokens.position
    cdef int decimals = 0
    cdef bint rounded = False
    cdef double total = ones
    for i in range(weights.size):
        tokens.position = items[i]
        if not plain_integer(tokens, &value):
            if tokens.scan(0, &value) == HUGE:
                tokens.fail("a weight that fits in 64 bits")
            while decimals < MOST_DECIMALS and tokens.scan(decimals, &value) == CUT:
                decimals += 1
            rounded |= tokens.scan(decimals, &value) != EXACT
            tokens.position = items[i]
            total += fabs(tokens.real("a weight"))
        else:
            total += value
    if decimals and (rounded or total * 10.0 ** decimals > GREATEST_EXACT_TOTAL):
        rounded = True
        while decimals and total * 10.0 ** decimals > GREATEST_TOTAL:
            decimals -= 1
        model.notes.append(
            f"To fit in 64 bits, weights are rounded to {decimals} decimals: "
            f"the objective is right to {weights.size / 10.0 ** decimals:.1g}."
        )
    for i in range(weights.size):
        tokens.position = items[i]
        if plain_integer(tokens, items + i) and not decimals:
            continue
        if rounded and tokens.scan(decimals + 1, &value) != HUGE:
            items[i] = value // 10 + value % 10 // 5  # C's division, so halves round away from 0
        else:
            tokens.scan(decimals, items + i)
    model.decimals = decimals
    tokens.position = position
    return 0
