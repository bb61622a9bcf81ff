# Reads toulbar2's .qpbo: half of a symmetric matrix W, for the objective x'Wx.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.model import Model


def read_qpbo(text, options):
    cdef Tokens tokens = Tokens(text, options.limits)
    cdef Buffer pairs = Buffer(4), weights = Buffer(8)
    cdef int64_t _, entry, weight
    cdef int32_t row, column
    cdef int64_t variables = tokens.integer("the number of variables", -INT64_MAX, INT64_MAX)
    cdef int64_t entries = tokens.integer("the number of coefficients", -INT64_MAX, INT64_MAX)
    cdef bint spins = variables < 0
    model = Model(maximize=entries < 0)
    cdef Builder builder = Builder(tokens, model)
    builder.add_booleans(abs(variables))
    model.add_variables(range(1, abs(variables) + 1), [(1, -1) if spins else range(2)] * abs(variables))
    tokens.within_line = True
    for _ in range(abs(entries)):
        if not tokens.next_line():
            tokens.refuse_next(f"{abs(entries)} coefficients, as the first line says")
        row = <int32_t>tokens.integer("a row", 1, abs(variables))
        push32(pairs, row - 1)
        push32(pairs, <int32_t>tokens.integer("a column in the upper half", row, abs(variables)) - 1)
        push64(weights, tokens.position)
        if not tokens.at_number():
            tokens.refuse_next("a coefficient")
        tokens.advance()
    tokens.finish(f"the {abs(entries)} coefficients that the first line announces")
    to_units(tokens, model, weights, 0)
    for entry in range(weights.size):
        row, column = items32(pairs)[2 * entry], items32(pairs)[2 * entry + 1]
        weight = items64(weights)[entry] * (-1 if entries < 0 else 1)
        builder.add_to_scope(row)
        if row != column:
            if abs(weight) >= INT64_MAX // 2:
                raise tokens.error("found a coefficient of 2^62 or more, expected twice it to fit in 64 bits")
            weight *= 2
            builder.add_to_scope(column)
        push64(builder.costs, weight if spins else 0)
        if row != column:
            push64(builder.costs, -weight if spins else 0)
            push64(builder.costs, -weight if spins else 0)
        push64(builder.costs, weight)
        builder.end_dense()
    return builder.finish()
