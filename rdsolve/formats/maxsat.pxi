# Reads MaxSAT: DIMACS .cnf, and .wcnf with a ``p`` line or in the form of 2022.
#
# A clause is a table that lists the one tuple which falsifies it, whatever its length.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.model import Model


def read_maxsat(text, options):
    cdef Tokens tokens = Tokens(text, options.limits, comment=b"c")
    cdef Builder builder = Builder(tokens, Model())
    cdef int64_t cost, clauses = 0, announced = -1, variables = INT64_MAX
    cdef bint weighted = True
    if tokens.accept(b"p"):
        tokens.within_line = True
        weighted = tokens.accept(b"wcnf")
        if not weighted and not tokens.accept(b"cnf"):
            tokens.refuse_next("'cnf' or 'wcnf'")
        variables = tokens.count("the number of variables")
        add_booleans(builder, variables)
        announced = tokens.count("the number of clauses")
        if weighted and tokens.peek():
            tokens.forbid_from(tokens.big_integer("the weight of a hard clause"))
        tokens.next_line()
        tokens.within_line = False
    elif options.format == "cnf" and (options.told_by == "caller" or b"\nh" not in b"\n" + text.data):
        # A .cnf with hard clauses is weighted after all, but only a p line can say that one is not.
        tokens.refuse_next("the line 'p cnf VARIABLES CLAUSES'")
    elif not tokens.peek():
        tokens.refuse_next("a clause or a p line")

    while clauses != announced and tokens.peek() and tokens.peek() != c"%":
        if tokens.peek() == c"h" and tokens.accept(b"h"):
            cost = INT64_MAX
        else:
            cost = tokens.cost() if weighted else 1
        read_clause(tokens, builder, cost, variables)
        clauses += 1
    if clauses < announced:
        tokens.refuse_next(f"{announced} clauses, as the p line says, not {clauses}")
    if tokens.accept(b"%") and tokens.peek():
        tokens.integer("the 0 that may follow '%'", 0, 0)
    tokens.finish(f"the {announced} clauses that the p line announces" if announced >= 0 else "'%'")
    builder.name_by_number(1)
    builder.model.format = "wcnf" if weighted else "cnf"
    return builder.finish()


cdef int add_booleans(Builder builder, int64_t count) except -1:
    """Bring the number of variables up to `count`."""
    if count > builder.max_variables:
        builder.tokens.within_limit("variables", count, "variables")
    while builder.sizes.size < count:
        builder.add_variable(2)
    return 0


cdef int read_clause(Tokens tokens, Builder builder, int64_t cost, int64_t variables) except -1:
    cdef int64_t literal
    cdef int32_t variable, place
    cdef bint tautology = False
    while True:
        literal = tokens.integer("a literal, or the 0 that ends a clause", -variables, variables)
        if not literal:
            break
        add_booleans(builder, abs(literal))
        variable = <int32_t>(abs(literal) - 1)
        place = items32(builder.place)[variable]
        if not place:
            builder.add_to_scope(variable)
            push32(builder.tuples, literal < 0)
        elif items32(builder.tuples)[builder.first_value + place - 1] != (literal < 0):
            tautology = True
    if tautology:
        # It stays as a table of no cost, so that the others keep their numbers in messages.
        builder.drop_scope()
        builder.tuples.size = builder.first_value
        cost = 0
    push64(builder.costs, cost)
    builder.end_sparse(0, builder.arity < 2)
    return 0
