"""Reads toulbar2's .wcsp: a header, domain sizes, then cost functions by table or by keyword."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.formats.builder cimport Builder, push32, push64
from rdsolve.formats.tokens cimport Tokens

from rdsolve.model import Model


def read(text, options):
    cdef Tokens tokens = Tokens(text, options.limits)
    cdef Builder builder = Builder(tokens)
    cdef int64_t _, variables, functions, arity
    cdef list shared = []
    model = Model()
    keywords = None
    model.name = tokens.word("the problem's name")
    variables = tokens.within_limit("variables", tokens.count("the number of variables"), "variables")
    tokens.integer("the largest domain size", -INT64_MAX, INT64_MAX)
    functions = tokens.count("the number of cost functions")
    bound = tokens.big_integer("the upper bound")
    tokens.forbid_from(bound)
    if bound is not None and bound < INT64_MAX:
        model.cutoff = bound
    for _ in range(variables):
        builder.add_variable(abs(tokens.integer("a domain size", -INT64_MAX, INT64_MAX)))
    model.add_variables(range(variables), builder.index_domains())

    for _ in range(functions):
        if not tokens.peek():
            tokens.advance()
            tokens.fail(f"{functions} cost functions, as the header says")
        arity = tokens.integer("a cost function's arity", -variables, variables)
        builder.read_scope(abs(arity))
        if not (tokens.peek() == c"-" and tokens.accept(b"-1")):
            table = read_table(tokens, builder, shared, model.notes)
            if arity < 0:
                shared.append(table)
            continue
        if arity < 0:
            tokens.fail("a default cost: only tables can be shared")
        if keywords is None:
            from rdsolve.formats.keywords import WcspKeywords
            keywords = WcspKeywords(builder, model)
        keywords.read(builder.take_scope())
    tokens.finish(f"the {functions} cost functions that the header announces")
    builder.store(model)
    return model


cdef Py_ssize_t read_table(Tokens tokens, Builder builder, list shared, list notes) except -1:
    cdef int64_t _, default = tokens.cost()
    cdef int64_t count = tokens.integer("the number of tuples", -INT64_MAX, INT64_MAX)
    cdef Py_ssize_t place, table, start = tokens.start
    if count < -len(shared):
        tokens.fail(f"the number of tuples, or minus the number of one of the {len(shared)} shared tables")
    if count < 0:
        return builder.end_shared(shared[-count - 1])
    for _ in range(count):
        for place in range(builder.arity):
            push32(builder.tuples, <int32_t>tokens.integer("a value's index", 0, builder.size_at(place) - 1))
        push64(builder.costs, tokens.cost())
    table = builder.end_sparse(default, True)
    if builder.conflicting and not notes:
        notes.append(f"The table on line {tokens.line(start)} gives a tuple two costs; the last one counts.")
    return table
