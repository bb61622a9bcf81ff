# Reads a UAI graphical model. The objective is a sum of logarithms, in fixed point.
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, isinf, llround, log
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy

from rdsolve.model import Model

cdef enum:
    ACCURATE_DECIMALS = 7  # of the objective, however many factors add their rounding errors
    FEWEST_DECIMALS = 4


def read_uai(text, options):
    cdef Tokens tokens = Tokens(text, options.limits)
    cdef Builder builder = Builder(tokens, Model(maximize=True))
    cdef Buffer scope = Buffer(4), scopes = Buffer(4), arities = Buffer(8)
    cdef int64_t _, factor, member, place = 0
    cdef bint logarithms = options.format == "lg"
    cdef double magnitude = 0
    model = builder.model
    if tokens.word("'BAYES' or 'MARKOV'").upper() not in ("BAYES", "MARKOV"):
        tokens.fail("'BAYES' or 'MARKOV'")
    for _ in range(tokens.within_limit("variables", tokens.count("the number of variables"), "variables")):
        builder.add_variable(tokens.count("a domain size"))
    builder.name_by_number(0)
    for _ in range(tokens.count("the number of factors")):
        builder.read_scope(tokens.count("a factor's number of variables"), scope)
        builder.open_scope(scope)
        builder.claim_cells(builder.scope_cells())
        builder.drop_scope()
        push64(arities, scope.size)
        for member in range(scope.size):
            push32(scopes, items32(scope)[member])
    for factor in range(arities.size):
        for _ in range(items64(arities)[factor]):
            builder.add_to_scope(items32(scopes)[place])
            place += 1
        magnitude += read_factor(tokens, builder, logarithms)
    tokens.finish(f"the tables of {arities.size} factors")
    model.decimals = choose_decimals(tokens, model, arities.size, magnitude)
    to_fixed_point(builder.costs, model.decimals)
    return builder.finish()


cdef double read_factor(Tokens tokens, Builder builder, bint logarithms) except -1:
    """Store the entries' logarithms as the bits of doubles, and return their greatest finite magnitude."""
    cdef int64_t _, bits, cells = builder.scope_cells()
    cdef double value, magnitude = 0
    if tokens.count("the number of entries of a factor") != cells:
        tokens.fail(f"{cells}, the number of tuples of the factor's variables")
    for _ in range(cells):
        value = read_logarithm(tokens) if logarithms else read_entry(tokens)
        if not isinf(value):
            magnitude = max(magnitude, fabs(value))
        memcpy(&bits, &value, sizeof(bits))
        push64(builder.costs, bits)
    builder.end_dense()
    return magnitude


cdef double read_logarithm(Tokens tokens) except? -1:
    cdef int64_t ignored
    cdef double value = tokens.real("a logarithm")
    if isinf(value) and (value > 0 or tokens.scan(0, &ignored) != INFINITE):
        tokens.fail("a logarithm that fits in 64 bits, or -inf")
    return value


cdef double read_entry(Tokens tokens) except? -1:
    cdef int64_t whole
    cdef double value = tokens.real("an entry of a factor")
    if DBL_MIN <= value < INFINITY:
        return log(value)
    outcome = tokens.scan(0, &whole)
    if outcome == EXACT and whole == 0:
        return -INFINITY
    if outcome == INFINITE or tokens.text[tokens.start] == c"-":
        tokens.fail("a finite entry of at least 0 (logarithms need the suffix .LG, or --format lg)")
    from decimal import Context
    return float(tokens.decimal().ln(Context(prec=20)))  # the entry is beyond doubles, but not its logarithm


cdef int choose_decimals(Tokens tokens, model, int64_t factors, double magnitude) except -1:
    cdef int wanted = ACCURATE_DECIMALS + len(str(factors)), decimals = wanted
    while magnitude * 10.0 ** decimals > GREATEST_TOTAL:
        decimals -= 1
        if decimals < FEWEST_DECIMALS:
            raise tokens.error(
                f"found logarithms that add up to {magnitude:.3g} in magnitude, expected a sum that fits in "
                f"64 bits with {FEWEST_DECIMALS} decimals; write -inf for an impossible tuple"
            )
    if decimals < wanted:
        model.notes.append(
            f"To fit in 64 bits, logarithms are rounded to {decimals} decimals: "
            f"the objective is right to {factors / 10.0 ** decimals:.1g}."
        )
    return decimals


cdef void to_fixed_point(Buffer costs, int decimals) noexcept:
    cdef double value, scale = 10.0 ** decimals
    cdef Py_ssize_t cell
    for cell in range(costs.size):
        memcpy(&value, items64(costs) + cell, sizeof(value))
        items64(costs)[cell] = INT64_MAX if isinf(value) else -llround(value * scale)
