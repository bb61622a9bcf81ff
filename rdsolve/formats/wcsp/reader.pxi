# Reads toulbar2's .wcsp: a header, domain sizes, then cost functions by table or by keyword.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

import re

from rdsolve.model import Model

# Up to this arity toulbar2 shares a whole table; above it, only the listed tuples.
cdef enum:
    WHOLLY_SHARED = 3


def read_wcsp(text, options):
    cdef dict notes = {}
    cdef Tokens tokens = spaced_tokens(text, options.limits, notes)
    cdef Builder builder = Builder(tokens, Model())
    cdef Buffer scope = Buffer(4)
    cdef int64_t _, arity, functions = read_header(tokens, builder)
    cdef list shared = []
    keywords = None
    for _ in range(functions):
        if not tokens.peek():
            tokens.refuse_next(f"{functions} cost functions, as the header says")
        arity = tokens.integer("a cost function's arity", -INT64_MAX, INT64_MAX)
        builder.read_scope(abs(arity), scope)
        if not (tokens.peek() == c"-" and accept_minus_one(tokens)):
            builder.open_scope(scope)
            read_table(tokens, builder, arity < 0, shared, notes)
            continue
        if arity < 0:
            tokens.fail("a default cost: only tables can be shared")
        if keywords is None:
            from rdsolve.formats.toulbar2.keywords import Keywords
            keywords = Keywords(builder, bracketed=False)
        keywords.read(scope.as_list())
    tokens.finish(f"the {functions} cost functions that the header announces")
    builder.model.notes.extend(notes.values())
    return builder.finish()


cdef Tokens spaced_tokens(text, limits, dict notes):
    """After the problem's name, a minus sign starts a new number, as it does for toulbar2."""
    cdef Tokens tokens = Tokens(text, limits)
    tokens.advance()
    data, name_end = tokens.data, tokens.position
    tokens.position = 0
    glued = re.compile(rb"-(?<=[0-9]-)")
    if not glued.search(data, name_end):
        return tokens
    rest = re.sub(rb"(?m)(?<=\n)[ \t]*#.*", b"", data[name_end:])
    spaced = Tokens(text._replace(data=data[:name_end] + glued.sub(b" -", rest)), limits)
    first = glued.search(rest)
    if first:
        line = spaced.line(name_end + first.start())
        notes["minus"] = f"A minus sign right after a digit starts a new number, first on line {line}."
    return spaced


cdef int64_t read_header(Tokens tokens, Builder builder) except -1:
    """Read up to the cost functions, and return how many there are."""
    cdef int64_t _, variables, functions
    builder.model.name = tokens.word("the problem's name")
    variables = tokens.within_limit("variables", tokens.count("the number of variables"), "variables")
    tokens.integer("the largest domain size", -INT64_MAX, INT64_MAX)
    functions = tokens.count("the number of cost functions")
    bound = tokens.big_integer("the upper bound")
    tokens.forbid_from(bound)
    if bound is not None and bound < INT64_MAX:
        builder.model.cutoff = bound
    for _ in range(variables):
        builder.add_variable(abs(tokens.integer("a domain size", -INT64_MAX, INT64_MAX)))
    builder.name_by_number(0)
    return functions


cdef bint accept_minus_one(Tokens tokens) except -1:
    cdef Py_ssize_t position = tokens.position
    if tokens.integer("a default cost, or -1 before a keyword", -INT64_MAX, INT64_MAX) == -1:
        return True
    tokens.position = position
    return False


cdef int read_table(Tokens tokens, Builder builder, bint to_share, list shared, dict notes) except -1:
    cdef int64_t _, default = tokens.cost()
    cdef int64_t count = tokens.integer("the number of tuples", -INT64_MAX, INT64_MAX)
    cdef Py_ssize_t place, table, start = tokens.start
    cdef bint whole = builder.arity <= WHOLLY_SHARED
    if count < -len(shared):
        tokens.fail(f"the number of tuples, or minus the number of one of the {len(shared)} shared tables")
    if count < 0:
        source, shared_default = shared[-count - 1]
        table = builder.end_shared(source)
        if not whole:
            items64(builder.default)[table] = default
        elif default != shared_default:
            default = shared_default
            if "default" not in notes:
                notes["default"] = (
                    f"Line {tokens.line()} reuses a table with another default cost; the table's own counts."
                )
    else:
        for _ in range(count):
            for place in range(builder.arity):
                push32(builder.tuples, <int32_t>tokens.integer("a value", 0, size_at(builder, place) - 1))
            push64(builder.costs, tokens.cost())
        table = builder.end_sparse(default, whole or not to_share)
        if builder.conflicting and "repeat" not in notes:
            notes["repeat"] = f"A table on line {tokens.line(start)} gives a tuple two costs; the last wins."
    if to_share:
        shared.append((table, default))
    return 0
